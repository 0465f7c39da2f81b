"""Hand the drivers' decoders to the parts of `daq` that need one, since `daq` lies below them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record
from daq.imports.logs.positions import PositionDecoder
from daq.imports.records import Listener, read_record

if TYPE_CHECKING:
    from daq.bundles.bundle import Bundle


def make_position_decoder() -> PositionDecoder:
    """Make a decoder for a receiver's log."""
    from drivers.gnss.nmea import NmeaDecoder  # slow to import, and most records name no log

    return NmeaDecoder()


def load_record(
    path: Path,
    outlines: Mapping[str, Outline],
    *,
    outline: str | None = None,
    measurement: str | None = None,
    listener: Listener | None = None,
) -> tuple[Outline, Record]:
    """Read a record and the files that it names. See `read_record`."""
    return read_record(
        path,
        outlines,
        make_position_decoder,
        outline=outline,
        measurement=measurement,
        listener=listener,
    )


def require_trustworthy(bundle: "Bundle", source: str) -> None:
    """Compute a bundle's results again, and refuse it if they differ."""
    from daq.bundles.verification import require_reproduced
    from drivers.redecode import redecode_stream

    require_reproduced(bundle, redecode_stream, source)
