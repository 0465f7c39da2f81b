"""The receiving end of the bus: the collector, the live feed and the status of instruments."""
