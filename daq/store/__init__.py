"""The database: samples with their raw bytes, and sessions."""
