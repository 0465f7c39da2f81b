"""The way from a closed test to an issued report."""
