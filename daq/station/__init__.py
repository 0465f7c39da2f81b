"""What a station has: its station file and its equipment."""
