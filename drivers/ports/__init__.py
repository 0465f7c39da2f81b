"""Opening, reading, polling and reopening every port, written once for all drivers."""

from drivers.ports.channel import Channel
from drivers.ports.plan import plan_channels
from drivers.ports.runner import PortRunner

__all__ = ["Channel", "PortRunner", "plan_channels"]
