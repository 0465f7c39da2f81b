"""A whole station on simulated instruments, with tests to look at."""
