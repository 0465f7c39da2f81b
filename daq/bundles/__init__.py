"""One session as one file: its history, and the bytes that its captures rest on."""
