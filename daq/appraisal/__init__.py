"""Outlines, records, and the pure function that judges one by the other."""
