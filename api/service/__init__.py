"""Start-up and shut-down: the parts wired together, in order."""
