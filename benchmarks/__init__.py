"""Speed and memory, measured on real `daq` processes. See `docs/reference/performance.md`."""
