"""Speed and memory, measured on real `daq` processes. See `docs/performance.md`."""
