"""Turn what a person types, imports, attaches or answers into a session's events."""
