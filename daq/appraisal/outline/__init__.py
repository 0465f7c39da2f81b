"""Outline files: their model, and how they are read and checked. Nothing here knows a record."""
