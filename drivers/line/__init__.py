"""Any instrument that sends a line of text for each reading, as the station file describes it."""

from daq.base.text import say
from drivers.driver import Driver
from drivers.line.decoder import TextLine
from drivers.line.settings import LineSettings

DRIVERS = (
    Driver(
        name="line",
        title="Lines of text, described in the station file",
        kind=None,
        decoder=TextLine,
        settings=LineSettings,
        setup=say("line.setup"),
        evidence="generic",
    ),
)
