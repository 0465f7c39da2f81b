"""A filter is honoured, or named in the answer."""

import asyncio
import json

import pytest

from daq.bus import wire
from daq.collector.collector import find_unknown_keys
from daq.collector.live_feed import LiveFeed
from tests.daq.store.support import batch


@pytest.mark.parametrize(
    ("path", "ignored"),
    [
        ("/sessions?q=x&limit=5&limit=5", None),
        ("/sessions?since=2026&q=x&型号=1", "since, %E5%9E%8B%E5%8F%B7"),
        ("/sessions?limit=5&limit=9", "limit=5"),
        ("/sessions.xlsx?lang=en&limit=5", "limit"),
        ("/instruments?kind=mass", "kind"),
        ("/outlines/patting-ridger?outline_id=x", "outline_id"),
    ],
)
def test_what_a_route_does_not_use_is_named_and_not_refused(central, path, ignored):
    answer = central.http.get(path)
    assert (answer.status_code, answer.headers.get("x-daq-ignored")) == (200, ignored)


def test_a_body_that_is_not_read_is_named(central):
    stray = central.http.request("GET", "/sessions", json={"q": "x"})
    assert stray.headers["x-daq-ignored"] == "(body)"
    opened = central.http.post("/sessions?who=A", json={"outline": "patting-ridger"})
    assert (opened.status_code, opened.headers.get("x-daq-ignored")) == (201, None)


@pytest.mark.parametrize("query", ["instrument=nope&instrument=other", "station=nope"])
def test_a_live_filter_that_names_nothing_is_refused(central, query):
    answer = central.http.get(f"/live?{query}")
    assert (answer.status_code, answer.headers.get("x-daq-ignored")) == (404, None)
    assert "'nope'" in answer.json()["detail"]


def test_the_keys_of_a_batch_that_are_not_read_are_found():
    sound = wire.encode_batch(batch(0))
    assert find_unknown_keys(sound) == set()
    assert find_unknown_keys(sound.replace(b'"samples"', b'"sample"')) == {"sample"}
    assert find_unknown_keys(sound.replace(b'"flags"', b'"unit":"g","flags"')) == {"unit"}


def test_a_watcher_gets_only_its_own_instruments():
    names = [("field-1", "scale"), ("field-1", "noise"), ("field-2", "scale")]

    async def watch(*chosen):
        feed = LiveFeed()
        events = feed.watch(*chosen)
        await anext(events)
        for name in names:
            feed.send_samples(*name, [batch(0, 1)])
        feed.send_list("instruments", {name: name for name in names})
        lines = (await anext(events)).decode().splitlines()
        *samples, listed = [json.loads(line[6:]) for line in lines if line.startswith("data: ")]
        assert [[each["station"], each["instrument"]] for each in samples] == listed
        return [tuple(each) for each in listed]

    assert asyncio.run(watch()) == names
    assert asyncio.run(watch(None, {"scale"})) == names[::2]
    assert asyncio.run(watch("field-1", {"scale"})) == names[:1]
