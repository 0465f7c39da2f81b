"""Draw an attached file as the pages that a report prints."""
