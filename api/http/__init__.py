"""The HTTP API. Every module in `routes` is loaded automatically."""
