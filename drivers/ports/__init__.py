"""Opening, reading, polling and reopening every port, written once for all drivers."""

from drivers.ports.channel import Channel
from drivers.ports.plan import prepare
from drivers.ports.runner import Runner

__all__ = ["Channel", "Runner", "prepare"]
