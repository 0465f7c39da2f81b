"""Virtual instruments that speak real bytes. No simulator uses a decoder to build a frame."""
