"""Serial protocols and the runner that keeps their ports open.

Public: the names in `__all__`, for writing a driver. Every submodule is internal.
"""

from daq.base.samples import Reading
from daq.base.text import Message, Text
from drivers.driver import Decoder, Driver, Line, Settings

__all__ = ["Decoder", "Driver", "Line", "Message", "Reading", "Settings", "Text"]
