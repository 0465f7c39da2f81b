"""Pass an instrument's checks against its display on to the tests that are open."""

from daq.bus.wire import Header
from daq.sessions.captures.planning import find_equipment
from daq.sessions.editing.entry import set_instruments
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Event
from daq.sessions.history.model import Author, Capture
from daq.sessions.history.state import SessionState
from daq.station.equipment import DisplayCheck
from daq.station.station_file import select_decoding
from daq.store.reader import SampleReader


def pass_checks_on(
    archive: SessionArchive, instrument: str, header: Header, checks: tuple[DisplayCheck, ...]
) -> None:
    """Give the checks to each open test's copy of the instrument. `header` is from before them.

    A check that differs then makes the captures invalid. It says nothing of captures that were
    read with other settings, so a copy that has such captures is left alone.
    """
    reader = SampleReader(archive.database)

    def is_read_alike(capture: Capture) -> bool:
        then = next((each.header for each in reader.streams(*capture.stream_name)), None)
        return then is not None and _get_decoding(then) == _get_decoding(header)

    def add_checks(state: SessionState) -> list[Event]:
        copy, is_new = find_equipment(state, instrument, header)
        captures = (each for each in state.captures.values() if each.equipment == copy.id)
        if state.closing or is_new or not all(map(is_read_alike, captures)):
            return []
        checked = [
            each.model_copy(update={"display_checks": checks}) if each.id == copy.id else each
            for each in state.instruments
        ]
        return set_instruments(state, checked, state.instruments_used, Author(who=checks[-1].who))

    for summary in archive.search():
        if summary.stage == "open":
            archive.change(summary.id, add_checks)


def _get_decoding(header: Header) -> tuple[str, dict[str, object]]:
    return header.driver, select_decoding(header.settings)
