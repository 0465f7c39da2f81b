"""The routes of the HTTP API.

Each module has a `router`, served under `/api/v1`, or a `root_router`, served at `/`.
"""
