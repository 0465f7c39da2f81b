"""Cut a byte stream into frames, so that a driver only says what one frame means."""

from drivers.framing.framer import REPLY_PAUSE_S, Damaged, Unusable, xor
from drivers.framing.frames import Frames
from drivers.framing.lines import Lines

__all__ = ["REPLY_PAUSE_S", "Damaged", "Frames", "Lines", "Unusable", "xor"]
