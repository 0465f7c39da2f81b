"""The HTTP server and its API. Every module under `routes` is loaded automatically."""
