"""Start the parts of a station in order, connect them, and stop them."""
