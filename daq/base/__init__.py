"""Small helpers that every other package uses: text, errors, units, files and time."""
