"""The way back from damaged files: repair, and the backups that a service makes by itself."""
