"""Sound-level meters."""

from drivers.sound import bswa, cem, colead, nti, pce, rion, tondaj

DRIVERS = tuple(each.DRIVER for each in (bswa, cem, colead, nti, pce, rion, tondaj))
