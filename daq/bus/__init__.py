"""Carry samples over MQTT: the wire format, outbox, publisher and embedded broker."""
