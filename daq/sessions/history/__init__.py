"""A session's events, the state that they give, and the archive that keeps them."""
