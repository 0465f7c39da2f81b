"""Captures: periods of an instrument's samples that become a session's values."""
