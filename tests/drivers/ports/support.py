import asyncio

from daq.base.validation import check_data
from daq.station.station_file import Station
from drivers.ports import plan_channels
from tests.support import until


def channels_for(*instruments):
    numbered = [{"id": f"i{number}", **each} for number, each in enumerate(instruments)]
    station = check_data(Station, {"station": {"id": "s"}, "instrument": numbered}, "station.toml")
    return plan_channels(station, "station.toml")


async def eventually(condition):
    return await asyncio.to_thread(until, condition)


class Tap:
    """All that a channel's stream has carried."""

    def __init__(self, channel):
        self.stream, self._entries = channel.stream, []

    @property
    def entries(self):
        self._entries += [entry for batch in self.stream.cut() for entry in batch.entries]
        return self._entries

    @property
    def readings(self):
        return [reading for entry in self.entries for reading in entry.samples]

    @property
    def events(self):
        return [entry.event for entry in self.entries if entry.event]

    async def hint(self, code):
        """Waits for this hint, and gives it with the state at that moment."""

        def shown():
            state, hint = self.stream.state, self.stream.hint
            return hint and hint.code == code and state == self.stream.state and (state, hint.en)

        return await eventually(shown)
