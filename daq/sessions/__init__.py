"""The test of one machine against one outline, kept as a history that only grows."""
