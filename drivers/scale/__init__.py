"""Scales and weighing indicators."""

from drivers.scale import kern, mt_sics, ohaus, sartorius, status_lines, toledo, yaohua

DRIVERS = (
    kern.DRIVER,
    mt_sics.DRIVER,
    ohaus.DRIVER,
    sartorius.DRIVER,
    *status_lines.DRIVERS,
    toledo.DRIVER,
    *yaohua.DRIVERS,
)
