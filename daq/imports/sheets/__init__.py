"""Field sheets: write them to be filled in, and read them back."""
