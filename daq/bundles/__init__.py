"""Bundles: a session in one file, with its history and the instruments' bytes for its captures."""
