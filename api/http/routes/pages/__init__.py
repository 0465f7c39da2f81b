"""Routes that serve pages for a browser."""
