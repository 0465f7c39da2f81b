"""An instrument keeps its own id, samples, check and certificate, and never gets another's."""

import re
from contextlib import asynccontextmanager, closing
from datetime import UTC, datetime

import httpx
import pytest
from msgspec.json import encode

from api.http.app import create_app
from api.service.startup import run_service
from daq.bus.outbox import Outbox, OutboxBatch
from daq.collector.collector import stamp_batch
from daq.sessions.captures.display_checks import pass_checks_on
from daq.station.station_file import load_station
from daq.store.database import Database
from daq.store.writer import SampleWriter
from drivers.ports import plan_channels
from drivers.ports.plan import digest_settings, digest_setup
from tests.daq.store.support import START, STREAM, batch
from tests.support import free_port
from tests.system.support import station_file

CERTIFICATE = {"name": "台秤", "serial_number": "7", "certificate": "C-1", "expires": "2999-01-01"}
DIGGER = {"outline": "pit-digger"}

# The application silences this when it is made, and here one is shared.
pytestmark = pytest.mark.filterwarnings("ignore:The 'alias' attribute with value")


class Bench:
    """A station in this process. Its ports are paths that do not exist."""

    def __init__(self, folder, service, http):
        self.folder, self.service, self.http = folder, service, http

    def scale(self, port, **settings):
        keys = {"driver": "yaohua-stx", "port": str(self.folder / port), "name": "台秤"}
        return keys | {"settings": {"unit": "kg"} | settings}

    async def call(self, method, path, body=None, status=None, **params):
        answer = await self.http.request(method, path, json=body, params=params)
        assert answer.status_code == status if status else answer.is_success, answer.text
        return answer.json() if answer.content else None

    async def add_checked(self, port, digest=digest_setup):
        (name,) = await self.call("POST", "/setup/instruments", self.scale(port))
        await self.call("PUT", f"/equipment/{name}", CERTIFICATE)
        await self.check(digest)
        return name

    async def check(self, digest=digest_setup):
        check = {"value": "mass_kg", "shown": "20.5", "read": "20.5", "agrees": True}
        check["time"] = datetime(2026, 6, 15, tzinfo=UTC)
        check["settings"] = digest(self.service.station.instruments[-1])
        await self.service.running.change(
            lambda data, _: data["instrument"][-1]["calibration"].update(display_checks=[check])
        )

    async def standing(self, name, test=None):
        """The certificate and the number of checks that a capture would be judged by."""
        test = test or await self.call("POST", "/sessions", DIGGER)
        found = await self.call("GET", f"/sessions/{test['id']}/instruments/{name}")
        return found["certificate"], len(found["display_checks"])


@pytest.fixture(scope="module")
def app():
    return create_app(None, None)


@asynccontextmanager
async def serving(app, folder, more=""):
    broker = f'[broker]\nlisten = "127.0.0.1:{free_port()}"\n'
    file = station_file(folder / "station.toml", more=broker + more)
    station = load_station(file)
    async with run_service(station, plan_channels(station, ""), folder, file) as service:
        app.state.service = service
        address = "http://localhost/api/v1"
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url=address) as http:
            yield Bench(folder, service, http)


@pytest.fixture
async def bench(app, tmp_path):
    async with serving(app, tmp_path) as running:
        yield running


async def test_what_is_removed_keeps_its_id_and_its_history(bench):
    (bare,) = await bench.call("POST", "/setup/instruments", bench.scale("a"))
    await bench.call("DELETE", f"/setup/instruments/{bare}")
    name = await bench.add_checked("a")
    renewal = CERTIFICATE | {"certificate": "C-2", "expires": "3000-01-01"}
    await bench.call("PUT", f"/equipment/{name}", renewal)
    tape = {"name": "卷尺", "quantity": "length", "range": [0, 5]}
    tool = (await bench.call("POST", "/equipment", tape))["equipment"]["id"]
    earlier = await bench.call("POST", "/sessions", DIGGER)
    await bench.call("DELETE", f"/setup/instruments/{name}", who="王工")
    await bench.call("DELETE", f"/equipment/{tool}")

    assert await bench.call("GET", "/equipment") == []
    retired = await bench.call("GET", "/equipment/retired")
    assert [each["of"] for each in retired] == ["length", "mass-2", "mass"]
    assert (retired[1]["who"], retired[1]["calibration"]["serial_number"]) == ("王工", "7")
    assert [each["number"] for each in retired[1]["certificates"]] == ["C-1", "C-2"]
    copy = await bench.call("POST", "/sessions", copy_of=earlier["id"])
    assert (await bench.call("GET", f"/sessions/{copy['id']}/record"))["instruments"] == []
    assert (await bench.call("POST", "/equipment", tape))["equipment"]["id"] == "length-2"


async def test_ids_that_an_earlier_release_removed_are_not_given_again(app, tmp_path):
    """They are left in the store, the outbox, an open test and the list of certificates."""
    with closing(Database(tmp_path)) as database, closing(Outbox(tmp_path)) as outbox:
        SampleWriter(database).add([stamp_batch("field-1", "mass", encode(batch(0)), START)])
        # It is damaged, so it never gets to the store.
        outbox.write([OutboxBatch(1, "field-1", "mass-2", STREAM, 0, 3, b"{")], [])
    async with serving(app, tmp_path, '[[certificate]]\nof = "mass-4"\nnumber = "C-9"') as bench:
        await bench.call("POST", "/sessions", DIGGER | {"instruments": [{"id": "mass-3"}]})
        assert [*await bench.call("POST", "/setup/instruments", bench.scale("a"))] == ["mass-5"]
        (retired,) = await bench.call("GET", "/equipment/retired")
        assert (retired["of"], retired["certificates"][0]["number"]) == ("mass-4", "C-9")


async def test_a_change_asks_which_instrument_it_is_and_voids_the_check(bench):
    name = await bench.add_checked("a", digest_settings)  # as release 1.1.0 made it
    path, test = f"/setup/instruments/{name}", await bench.call("POST", "/sessions", DIGGER)
    await bench.call("PUT", path, bench.scale("a"), identity="ask")
    for changed in (bench.scale("b"), bench.scale("a", unit="g"), bench.scale("a", baud="1200")):
        question = await bench.call("PUT", path, changed, 409, identity="ask")
        assert question["message"]["code"] == "setup.same_instrument"
    assert await bench.standing(name, test) == ("C-1", 1)

    await bench.call("PUT", path, bench.scale("b"), identity="same")
    assert await bench.standing(name, test) == ("C-1", 0)
    await bench.call("PUT", path, bench.scale("a"), identity="same")
    assert await bench.standing(name, test) == ("C-1", 0)

    (new,) = await bench.call("POST", f"{path}/replacement", bench.scale("a"))
    assert (new, await bench.standing(new, test)) == ("mass-2", ("", 0))
    (retired,) = await bench.call("GET", "/equipment/retired")
    assert (retired["of"], retired["replaced_by"]) == (name, new)


async def test_with_no_answer_a_new_port_withholds_the_certificate(bench):
    name = await bench.add_checked("a")
    path, test = f"/setup/instruments/{name}", await bench.call("POST", "/sessions", DIGGER)
    await bench.call("PUT", path, bench.scale("a", unit="g"))
    assert await bench.standing(name, test) == ("C-1", 0)
    for port in "bc":
        await bench.call("PUT", path, bench.scale(port) | {"name": ""})
        assert await bench.standing(name, test) == await bench.standing(name) == ("", 0)
    (entry,) = await bench.call("GET", "/equipment")
    assert (entry["standing"], entry["unconfirmed"]["certificate"]) == ("unknown", "C-1")
    moved = CERTIFICATE | {"certificate": " c-1", "expires": "3000-01-01"}
    assert (await bench.call("PUT", f"/equipment/{name}", moved, 422))["place"] == "why"

    await bench.call("PUT", path, bench.scale("c"), identity="same")
    assert await bench.standing(name, test) == ("C-1", 0)
    await bench.call("PUT", path, bench.scale("d"))
    assert (await bench.call("PUT", f"/equipment/{name}", CERTIFICATE))["unconfirmed"] is None


async def test_a_check_lapses_with_a_port_that_is_changed_by_hand(bench):
    (name,) = await bench.call("POST", "/setup/instruments", bench.scale("a"))
    await bench.call("PUT", f"/equipment/{name}", CERTIFICATE)
    test = await bench.call("POST", "/sessions", DIGGER)  # it copies the scale before its check
    header = bench.service.runner.channels[name].stream.header
    await bench.check()
    checks = bench.service.station.instruments[0].calibration.display_checks
    pass_checks_on(bench.service.archive, name, header, checks)
    assert await bench.standing(name, test) == ("C-1", 1)
    port = bench.scale("b")["port"]
    await bench.service.running.change(lambda data, _: data["instrument"][0].update(port=port))
    assert await bench.standing(name, test) == ("C-1", 0)


async def test_the_meaning_of_a_new_frame_is_no_change_of_instrument(bench):
    heard = [
        {"line": {}, "hex": (f"{shown:>6} KG G   \r\n" * 6).encode().hex(), "shown": shown}
        for shown in ("12.5", "20.0")
    ]
    lesson = {"port": str(bench.folder / "a"), "value": "mass_kg", "unit": "kg", "heard": heard}
    taught = await bench.call("POST", "/setup/teach", lesson)
    (name,) = await bench.call("POST", "/setup/instruments", taught)
    await bench.call("PUT", f"/equipment/{name}", CERTIFICATE)
    await bench.check()
    path = f"/setup/instruments/{name}"
    await bench.call("POST", f"{path}/frames", {"line": "  61.0 KG G OC", "meaning": "over"})
    form = (await bench.call("GET", "/setup/instruments"))[name]
    await bench.call("PUT", path, form | {"name": "蓝秤"}, identity="ask")
    assert await bench.standing(name) == ("C-1", 1)
    assert [*(await bench.call("GET", f"{path}/frames"))["meanings"].values()] == ["over"]


async def test_a_mistake_is_named_in_the_users_words(bench):
    (name,) = await bench.call("POST", "/setup/instruments", bench.scale("a") | {"name": "蓝秤"})
    probe = bench.scale("b") | {"driver": "modbus", "name": "探头"}
    probe["settings"] = {"function": "3", "registers": "{ humidity_percent = { at = 0 } }"}
    await bench.call("POST", "/setup/instruments", probe)
    test = "/sessions/" + (await bench.call("POST", "/sessions", DIGGER))["id"]
    gap = bench.scale("c") | {"driver": "line", "settings": {"columns": "depth_cm,,force_n"}}
    listed = {"instruments": [{"id": "a", "accuracy": "0.5%FS"}], "instruments_used": {}}
    for method, path, body, words in (
        ("POST", "/setup/instruments", bench.scale("a"), "端口：.*已由“蓝秤”使用"),
        ("POST", "/setup/instruments", probe, "探头 · 地址：.*必须填写地址"),
        ("POST", "/setup/instruments", bench.scale("c", baud="-1"), "波特率"),
        ("POST", "/setup/instruments", bench.scale("c", baud="96#00"), "波特率：无法识别"),
        ("POST", "/setup/instruments", gap, "各列名称.*无法识别"),
        ("POST", "/setup/instruments", bench.scale("c") | {"port": "ftp://a"}, "端口：应为"),
        ("POST", "/setup/instruments", bench.scale("c") | {"name": " "}, "名称：不能只填空格"),
        ("POST", f"/equipment/{name}/checks", {"value": "a", "shown": "12 5"}, "显示屏上的数值："),
        ("POST", "/equipment", {"name": "\u3000"}, "名称：不能只填空格"),
        ("POST", "/equipment", {"range": [5, 0]}, "量程：.*下限应小于上限"),
        ("PATCH", "/setup/station", {"name": " \u200b"}, "机构名称：不能只填空格"),
        ("PUT", "/setup/people", {"name": " ", "role": "approver", "pin": "1234"}, "人员姓名："),
        ("PUT", f"{test}/instruments", listed, "仪器设备 · .*1.* · 准确度：.*满量程"),
        ("PUT", f"{test}/measurements/depth", {"depths_cm": [1, "x"]}, "深.*2.*：应为数字"),
    ):
        refusal = await bench.call(method, path, body, 422)
        said = f"{refusal['label']['zh']}：{refusal['message']['zh']}"
        assert re.search(words, said), said
        assert not re.search("station.toml|[a-z]_[a-z]|baud", re.sub("“.*”|/\\S+", "", said))
