"""Serial protocols and the runner that keeps their ports open.

Public: the names in `__all__`, for writing a driver. Every submodule is internal.
"""

from daq.base.samples import Reading
from daq.base.text import Message, Text
from drivers.driver import Decoder, Driver, Line, Settings
from drivers.framing import DamagedFrameError, FrameDecoder, LineDecoder, UnusableFrameError
from drivers.stability import StabilityDetector, StabilitySettings

__all__ = [
    "DamagedFrameError",
    "Decoder",
    "Driver",
    "FrameDecoder",
    "Line",
    "LineDecoder",
    "Message",
    "Reading",
    "Settings",
    "StabilityDetector",
    "StabilitySettings",
    "Text",
    "UnusableFrameError",
]
