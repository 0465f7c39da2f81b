"""What all readers share: cells read as values, their units, and what a file holds for a record."""
