"""Force gauges that carry a cone."""

from drivers.soil import imada, mark10, sauter

DRIVERS = (imada.DRIVER, mark10.DRIVER, sauter.DRIVER)
