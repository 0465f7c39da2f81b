"""A capture holds just its own samples, waits for them, or says why it cannot."""

import time

import pytest

from tests.system.faults.rig import (
    daq_with,
    flowing,
    latest,
    outbox_numbers,
    outcome,
    settled,
    start_run,
    until,
    view,
)
from tests.system.faults.wires import Counter, Relay

CLOCK_ERROR_S = 1  # far more than the server can be wrong about another station's clock


def noise(server, session):
    return server.get(f"{session}/results")["items"]["noise"]


def reasons(item):
    return " ".join(reason["en"] for reason in item["reasons"])


def test_late_delivery_moves_no_sample_in_or_out_and_nothing_is_judged_before_it(rig):
    counter, relay = rig.counter(), rig.enter_context(Relay(rig.broker_port))
    unnoticed = daq_with({"daq.bus.connection.KEEPALIVE_S": 60})
    reader = rig.acquire(counter.instrument(), port=relay.port, command=unnoticed)
    server = rig.serve()
    flowing(server, counter)
    settled(server, counter)

    def hear(count):
        numbers = counter.send(count)
        until(lambda: numbers[-1] in outbox_numbers(reader.data) or latest(server) == numbers[-1])
        return list(numbers)

    # The first test is slow to open, and a start waits for a heartbeat with the reader's clock.
    server.call("DELETE", start_run(server)[1])
    relay.hang()
    hear(5)
    time.sleep(CLOCK_ERROR_S)
    session, capture = start_run(server)
    within = hear(20)
    time.sleep(CLOCK_ERROR_S)
    assert server.call("POST", f"{capture}/stop")["state"] == "pending"
    hear(5)
    waiting = noise(server, session)
    assert (waiting["verdict"], waiting["value"]) == ("missing", None)
    assert server.http.post(f"{session}/close").status_code == 409

    reader.kill()  # nor does a restart spoil a capture whose samples had reached the outbox
    relay.restore()
    reader.start()
    found = outcome(server, capture)
    numbers = [Counter.number(sample["values"]) for sample in server.samples("meter")]
    assert numbers[found["first_seq"] : found["last_seq"] + 1] == within
    assert found["samples"] == 20
    assert found["problems"] == []


@pytest.mark.parametrize("where", ["here", "at another station"])
def test_a_capture_says_that_its_port_was_unplugged_or_its_reader_died(rig, where):
    counter = rig.counter()
    if where == "here":
        reader = server = rig.serve(counter.instrument())
    else:
        reader, server = rig.acquire(counter.instrument()), rig.serve()
    flowing(server, counter)
    until(lambda: view(server)["state"] == "live")

    session, capture = start_run(server)
    flowing(server, counter)
    counter.unplug()
    flowing(server, counter)
    server.call("POST", f"{capture}/stop")
    assert outcome(server, capture)["problems"] == ["capture.unplugged"]
    assert noise(server, session)["verdict"] == "invalid"

    until(lambda: view(server)["state"] == "live")
    session, capture = start_run(server)
    flowing(server, counter)
    reader.kill()
    reader.start()
    assert outcome(server, capture)["problems"] == ["capture.interrupted"]
    assert noise(server, session)["verdict"] == "invalid"
    assert "stopped during the capture" in reasons(noise(server, session))
