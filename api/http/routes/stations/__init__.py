"""Routes that describe a running station: its instruments, their samples, and its metrics."""
