"""Scales. They sense `mass_kg`, and their flags are `unstable`, `net` and `out-of-range`."""

from simulators.scale import makers, yaohua
from simulators.simulator import Simulator

SIMULATORS: dict[str, type[Simulator]] = {
    "and-standard": makers.AndStandard,
    "kern-ew": makers.Kern,
    "mt-sics": makers.MtSics,
    "ohaus-print": makers.Ohaus,
    "sartorius-sbi": makers.Sartorius,
    "st-gs": makers.StGs,
    "toledo-continuous": makers.Toledo,
    "yaohua-a12": yaohua.A12,
    "yaohua-command": yaohua.Command,
    "yaohua-equals-forward": yaohua.EqualsForward,
    "yaohua-equals-reversed": yaohua.EqualsReversed,
    "yaohua-stx": yaohua.Stx,
}
