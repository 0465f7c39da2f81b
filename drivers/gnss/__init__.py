"""GNSS receivers: NMEA sentences in, NTRIP corrections out."""
