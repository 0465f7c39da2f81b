"""The ways in: command line, HTTP, the field page, and the start-up that wires the parts."""
