"""A filter is honoured, or named in the answer."""

import asyncio
import json
import re
from contextlib import closing
from itertools import islice
from types import SimpleNamespace

import pytest
from fastapi import FastAPI
from fastapi.middleware import Middleware
from httpx import ASGITransport, AsyncClient

from api.http.errors import install_handlers
from api.http.routes.stations import instruments
from api.http.unused_input import UnusedInputNamer
from daq.bus import wire
from daq.collector.collector import find_unknown_keys
from daq.collector.live_feed import LiveFeed
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from tests.daq.store.support import batch, delivery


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


def test_an_object_names_them_too_unless_it_is_one_to_send_back(central):
    opened = central.http.post("/sessions?型号=1", json={"outline": "patting-ridger"}).json()
    assert opened["ignored_parameters"] == ["型号"]
    assert central.http.get(f"/sessions/{opened['id']}/forms/noise?_=1").json() == {}
    record = central.http.get(f"/sessions/{opened['id']}/record?_=1").json()
    assert central.http.post("/evaluate", json=record).status_code == 200


@pytest.mark.parametrize("name", ["instrument", "station"])
def test_a_live_filter_that_names_nothing_yet_is_answered_with_a_note(central, name):
    with central.http.stream("GET", f"/live?{name}=nope") as answer:
        assert answer.status_code == 200
        event, data = islice(filter(None, answer.iter_lines()), 1, 3)
    assert event == "event: note"
    assert f"no {name} 'nope'" in json.loads(data.removeprefix("data: "))["en"]


@pytest.mark.parametrize(
    ("period", "expected", "cause"),
    [
        ({"from": "2026-06-15T08:00:00.1 08:00", "to": ""}, [1, 2], None),
        ({"from": "946684800000"}, [0, 1, 2], None),  # the year 2000, in milliseconds
        ({"from": "2026-06-15T08:00:00"}, [0, 1, 2], "应带时区"),
        ({"to": "202606150800"}, [0, 1, 2], "不是有效的时间"),
        ({"from": "0000-01-01T00:00Z"}, [0, 1, 2], "应为时间"),
        ({"to": "June"}, [0, 1, 2], "应为时间"),
        ({"from": "2026-06-16T00:00Z", "to": "2026-06-15T00:00Z"}, [0, 1, 2], "早于起点"),
    ],
)
def test_a_period_of_samples_is_honoured_or_named(scale, period, expected, cause):
    answer = scale("samples", period)
    page = answer.json()
    assert [sample["seq"] for sample in page["samples"]] == expected
    assert page.get("ignored_parameters") == (cause and list(period))
    if cause:
        refusal = scale("chart", period | {"value": "mass_kg"}).json()
        assert page["note"] == refusal["message"]
        assert cause in page["note"]["zh"]
        assert not re.search("[a-z]{2}", page["note"]["zh"].replace("June", ""))


@pytest.fixture(scope="module")
def scale(tmp_path_factory):
    """Asks about a scale that has three stored samples."""
    with closing(Database(tmp_path_factory.mktemp("scale"))) as database:
        SampleWriter(database).add([delivery(batch(0))])
        app = FastAPI(middleware=[Middleware(UnusedInputNamer)])
        app.include_router(instruments.router)
        install_handlers(app)
        app.state.service = SimpleNamespace(
            reader=SampleReader(database),
            instruments=SimpleNamespace(find=lambda name, _: ("field-1", name)),
            station=SimpleNamespace(instruments=()),
        )

        async def ask(route, query):
            async with AsyncClient(transport=ASGITransport(app), base_url="http://daq") as client:
                return await client.get(f"/instruments/scale/{route}", params=query)

        yield lambda *asked: asyncio.run(ask(*asked))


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
