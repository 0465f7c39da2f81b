"""Links that hang, crawl or stay away, and readers of the live feed that stop."""

import socket

from tests.system.faults.rig import (
    PATIENCE_S,
    daq_with,
    flowing,
    outbox_numbers,
    settled,
    stored_runs,
    until,
    view,
)
from tests.system.faults.wires import Counter, Relay


def test_a_link_that_hangs_is_given_up_at_both_ends_and_nothing_is_lost(rig):
    counter, relay = rig.counter(), rig.enter_context(Relay(rig.broker_port))
    watchful = daq_with({"daq.bus.connection.KEEPALIVE_S": 2})
    reader = rig.acquire(counter.instrument(), port=relay.port, command=watchful)
    server = rig.serve()
    flowing(server, counter)
    warned = reader.output.count("cannot be reached")
    relay.hang()
    until(lambda: view(server)["state"] == "disconnected")
    assert view(server)["hint"]["code"] == "service.reader_gone"
    until(lambda: reader.output.count("cannot be reached") > warned)
    relay.restore()
    flowing(server, counter)
    until(lambda: view(server)["state"] == "live")
    settled(server, counter)
    assert len(stored_runs(server.data, "field-1")) == 1


def test_readings_stay_current_while_a_backlog_crawls_in_and_the_cursor_skips_none(rig):
    counter, relay = rig.counter(8000), rig.enter_context(Relay(rig.broker_port))
    relay.bytes_per_s = 100_000  # the backlog needs 40 s of this
    reader = rig.acquire(counter.instrument(), port=relay.port)
    until(lambda: counter.sent > 45_000)
    counter.per_s = 20
    mark = counter.sent
    until(lambda: mark in outbox_numbers(reader.data))
    server = rig.serve()
    for _ in range(3):
        flowing(server, counter)
    until(lambda: view(server)["waiting"])
    assert view(server)["stored"] < 40_000

    followed, query = [], {}

    def follow():
        while True:
            page = server.get("/instruments/meter/samples", limit=5000, **query)
            followed.extend(Counter.number(sample["values"]) for sample in page["samples"])
            query["after"] = page["resume"]
            if not page["next"]:
                return

    follow()
    assert max(followed) - min(followed) > len(followed) + 1000  # it has passed over a gap
    relay.bytes_per_s = None
    settled(server, counter)
    follow()
    (run,) = stored_runs(server.data, "field-1")
    assert sorted(followed) == list(run)


def test_a_browser_that_stops_reading_holds_up_neither_recording_nor_others_nor_ctrl_c(rig):
    counter = rig.counter(15_000)
    server = rig.serve(counter.instrument())
    port = server.http.base_url.port
    stalled = [rig.enter_context(socket.socket()) for _ in range(2)]
    for browser in stalled:
        browser.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        browser.settimeout(PATIENCE_S)
        browser.connect(("127.0.0.1", port))
        browser.sendall(b"GET /api/v1/live HTTP/1.1\r\nHost: 127.0.0.1:%d\r\n\r\n" % port)
        assert browser.recv(12) == b"HTTP/1.1 200"
    sent_bytes = 0
    while sent_bytes < 16 * 2**20:  # past the system's buffers and the service's
        with server.http.stream("GET", "/live") as feed:
            for piece in feed.iter_raw():
                if (sent_bytes := sent_bytes + len(piece)) >= 16 * 2**20:
                    break
    settled(server, counter)
    with stalled[0].makefile("rb") as late:  # its feed was ended, so a browser would reconnect
        assert any(line == b"0\r\n" for line in late)
    assert server.interrupt() == 0
    assert "Traceback" not in server.output
    assert len(stored_runs(server.data, "office")) == 1
