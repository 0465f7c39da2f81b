"""Hand the drivers' decoders to the parts of `daq` that need one, since `daq` lies below them."""

from functools import partial
from typing import TYPE_CHECKING

from daq.imports.logs.positions import PositionDecoder
from daq.imports.records import read_record

if TYPE_CHECKING:
    from daq.bundles.bundle import Bundle


def make_position_decoder() -> PositionDecoder:
    """Make a decoder for a receiver's log."""
    from drivers.gnss.nmea import NmeaDecoder  # slow to import, and most records name no log

    return NmeaDecoder()


#: Reads a record and the files that it names.
load_record = partial(read_record, make_decoder=make_position_decoder)


def require_trustworthy(bundle: "Bundle", source: str) -> None:
    """Compute a bundle's results again, and refuse it if they differ."""
    from daq.bundles.verification import require_reproduced
    from drivers.redecode import redecode_stream

    require_reproduced(bundle, redecode_stream, source)
