"""The HTTP API. A module in `routes` is found by itself."""
