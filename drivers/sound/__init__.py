"""Sound-level meters."""

from drivers.sound import bswa, cem, colead, pce, tondaj

DRIVERS = (bswa.DRIVER, cem.DRIVER, colead.DRIVER, pce.DRIVER, tondaj.DRIVER)
