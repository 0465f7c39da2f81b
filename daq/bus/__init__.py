"""From a stream to the broker and back: wire format, outbox, publisher, embedded broker."""
