from concurrent.futures import ThreadPoolExecutor

import pytest

import config
from tests.system.support import Server, station_file

PRESSURE = {"masses_kg": [298.5, 301.5], "track_widths_m": [0.175, 0.175], "contact_length_m": 0.84}
TILLER = {"outline": "electric-rotary-tiller", "design": {"running_gear": "tracked"}}
JSON = {"content-type": "application/json"}


@pytest.fixture
def session(central):
    return "/sessions/" + central.call("POST", "/sessions", TILLER)["id"]


def test_a_sessions_record_evaluates_to_the_sessions_results(central, session):
    central.call("PUT", f"{session}/measurements/ground_pressure", PRESSURE)
    results = central.get(f"{session}/results")
    assert results["items"]["ground_pressure"]["value"] == 20  # 9.8 × 600 / 0.294 / 1000
    assert results["items"]["ground_pressure"]["verdict"] == "pass"
    assert central.call("POST", "/evaluate", central.get(f"{session}/record")) == results


def test_a_session_keeps_a_copy_of_the_stations_tools(central, session):
    (tape,) = central.get(f"{session}/record")["instruments"]
    assert (tape["id"], tape["certificate"]) == ("tape", "C-7")


def test_corrections_are_listed_with_their_author(central, session):
    central.call("PUT", f"{session}/forms/machine", {"model": "1GDL-80"})
    cell = {"path": ["model"], "value": "1GDL-80A"}
    central.call("PATCH", f"{session}/forms/machine", [cell], who="检验员甲", why="see the plate")
    (correction,) = central.get(f"{session}/corrections")
    assert (correction["old"], correction["who"]) == ("1GDL-80", "检验员甲")


def test_a_put_at_a_stale_revision_is_refused(central, session):
    revision = central.get(session)["revision"]
    url = f"{session}/measurements/depth?revision={revision}"
    assert central.http.put(url, json={"depths_cm": [10]}).status_code == 200
    assert central.http.put(url, json={"depths_cm": [11]}).status_code == 409
    assert central.get(f"{session}/measurements/depth") == {"depths_cm": [10]}


def test_cells_entered_at_the_same_time_all_arrive(central, session):
    def enter(index):
        cell = {"path": ["depths_cm", index], "value": 10 + index, "old": None}
        central.call("PATCH", f"{session}/measurements/depth", [cell])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(enter, range(22)))
    assert central.get(f"{session}/measurements/depth") == {"depths_cm": list(range(10, 32))}


def test_a_closed_session_is_frozen(central, session):
    assert central.call("POST", f"{session}/close")["verdict"] == "incomplete"
    for method, path, body in (
        ("PUT", "measurements/depth", {"depths_cm": [10]}),
        ("PUT", "instruments", {"instruments": []}),
        ("POST", "captures", {"measurement": "ground_pressure"}),
    ):
        answer = central.http.request(method, f"{session}/{path}", json=body)
        assert (answer.status_code, answer.json()["message"]["code"]) == (409, "session.closed")


def test_search_takes_its_words_as_text(central):
    machine = {"maker": "红星机械 100%_Works'--"}
    found = central.call("POST", "/sessions", TILLER | {"machine": machine})["id"]
    for words, ids in (
        ("红星 works'--", [found]),
        ("0%_w", [found]),
        ("红%械", []),
        ("红星 x\0y", []),
    ):
        assert [each["id"] for each in central.get("/sessions", q=words)] == ids


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (b'{"masses_kg": [1, -2]}', "measurements.ground_pressure.masses_kg[1]"),
        (b'{"masses_kg": [NaN]}', "masses_kg[0]"),
        (b'{"mases_kg": [1]}', "did you mean 'masses_kg'"),
        (b'{"masses_kg": [1], "masses_kg": [2]}', "given twice"),
        (b'{"masses_kg": [1,', "not valid JSON"),
        (b'{"\\ud800": 1}', "not valid JSON"),
        (b"[1]", "body"),
    ],
)
def test_bad_values_are_refused_with_their_place(central, session, body, said):
    answer = central.http.put(f"{session}/measurements/ground_pressure", content=body, headers=JSON)
    assert answer.status_code == 422
    assert said in answer.json()["detail"]
    assert answer.json()["message"]["zh"]
    assert central.get(f"{session}/measurements/ground_pressure") == {}


@pytest.mark.parametrize("route", ["/evaluate", "/sessions"])
def test_a_record_cannot_make_the_server_read_a_file(central, tmp_path, route):
    log = tmp_path / "run.nmea"
    log.write_text("$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n")
    record = TILLER | {"measurements": {"straight_line": {"runs": [{"nmea": str(log)}]}}}
    answer = central.http.post(route, json=record)
    assert answer.status_code == 422
    assert "straight_line.runs[0]" in answer.json()["place"]


@pytest.mark.process
def test_a_session_keeps_the_outline_that_it_was_opened_with(tmp_path):
    text = (config.FOLDER / "outlines" / "electric-rotary-tiller.toml").read_text(encoding="utf-8")
    own = tmp_path / "outlines" / "electric-rotary-tiller.toml"
    own.parent.mkdir()
    own.write_text(text, encoding="utf-8")
    file = station_file(tmp_path / "s.toml", more='outlines = "outlines"')
    record = TILLER | {"measurements": {"ground_pressure": PRESSURE}}
    with Server("serve", file, "--data", tmp_path) as server:
        earlier = server.call("POST", "/sessions", record)["id"]
        server.kill()
        own.write_text(text.replace("max = 20", "max = 19"), encoding="utf-8")
        server.start()
        later = server.call("POST", "/sessions", record)["id"]
        items = [server.get(f"/sessions/{each}/results")["items"] for each in (earlier, later)]
    assert [each["ground_pressure"]["verdict"] for each in items] == ["pass", "fail"]
