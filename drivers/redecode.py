"""Decode a stream's stored bytes again, as its reader did."""

from collections.abc import Iterable, Iterator

from daq.bus.wire import Batch, Header, Redecoded
from drivers.driver import MEMORY_S, Decoder, Driver, Settings
from drivers.registry import check_driver_settings, find_driver


def find_recorded_driver(header: Header, source: str) -> tuple[Driver, Settings]:
    """Keys that no header of ours holds are passed over: a file must not name a caster to call."""
    driver = find_driver(header.driver, source)
    private = {f.alias or name for name, f in driver.settings.model_fields.items() if f.exclude}
    keys = {key: value for key, value in header.settings.items() if key not in private}
    return driver, check_driver_settings(driver, keys, source)


def mark_fresh_starts(batches: Iterable[Batch]) -> Iterator[tuple[Batch, bool]]:
    """Yield each batch, and whether a decoder must start afresh because one is absent."""
    expected = None
    for batch in batches:
        yield batch, batch.number != expected
        expected = batch.number + 1


def redecode(driver: Driver, settings: Settings, batches: Iterable[Batch]) -> Iterator[Redecoded]:
    def opened(at_s: float) -> Decoder:
        decoder = driver.decoder(settings)
        decoder.opened(at_s)
        return decoder

    for batch, is_fresh in mark_fresh_starts(batches):
        seq = batch.first_seq
        if is_fresh:
            at_s = batch.entries[0].elapsed_us / 1e6
            decoder, warm_at_s = opened(at_s), at_s + MEMORY_S
        for entry in batch.entries:
            at_s = entry.elapsed_us / 1e6
            if entry.event == "opened":
                decoder, warm_at_s = opened(at_s), at_s
            elif entry.event == "lost":
                warm_at_s = at_s + MEMORY_S
            try:
                samples = decoder.feed(entry.read, at_s) if entry.read else []
            except Exception:  # a plug-in's fault, from which its reader also got nothing
                samples = []
            yield Redecoded(entry, seq, samples, at_s >= warm_at_s)
            seq += len(entry.samples) + entry.lost_samples


def redecode_stream(header: Header, batches: Iterable[Batch]) -> Iterator[Redecoded]:
    """Decode batches again with the driver that `header` names. Raises at once if there is none."""
    return redecode(*find_recorded_driver(header, ""), batches)
