"""A whole station on recorded bytes, which repeats a session."""
