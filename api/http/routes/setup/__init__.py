"""Routes that set a station up: instruments, equipment, people, phones and backups."""
