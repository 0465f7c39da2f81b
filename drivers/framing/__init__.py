"""Cut a byte stream into frames, so that a driver only says what one frame means."""

from drivers.framing.framer import REPLY_PAUSE_S, DamagedFrameError, UnusableFrameError, compute_xor
from drivers.framing.frames import FrameDecoder
from drivers.framing.lines import LineDecoder

__all__ = [
    "REPLY_PAUSE_S",
    "DamagedFrameError",
    "FrameDecoder",
    "LineDecoder",
    "UnusableFrameError",
    "compute_xor",
]
