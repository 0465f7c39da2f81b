"""The main path in Firefox. Playwright drives only its own build, so this speaks WebDriver BiDi."""

import json
from itertools import count

import pytest
from websockets.sync.client import connect

from tests.support import free_port, program, until
from tests.system.support import Process
from tests.web.support import Session, finished_record

pytestmark = pytest.mark.release

ENTER = "\ue007"


class Firefox:
    def __init__(self, socket):
        self._socket, self._numbers = socket, count(1)
        self._call("session.new", capabilities={})
        self._tab = self._call("browsingContext.create", type="tab")["context"]
        self._call(
            "browsingContext.setViewport",
            context=self._tab,
            viewport={"width": 1366, "height": 800},
        )
        watch = """() => {
          window.faults = [];
          onerror = onunhandledrejection = (each) => faults.push(String(each.reason ?? each));
        }"""
        self._call("script.addPreloadScript", functionDeclaration=watch)

    def _call(self, method, **params):
        self._socket.send(
            json.dumps({"id": next(self._numbers), "method": method, "params": params})
        )
        answer = json.loads(self._socket.recv(120))
        assert answer["type"] == "success", answer
        return answer["result"]

    def _act(self, kind, actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self._call("input.performActions", context=self._tab, actions=[source])

    def open(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, script):
        asked = {"expression": script, "target": {"context": self._tab}, "awaitPromise": True}
        return self._call("script.evaluate", **asked)["result"].get("value")

    def find(self, selector, text=""):
        """Wait until an element with this text stands still in view, and give its middle."""
        script = f"""(async () => {{
          const found = [...document.querySelectorAll({selector!r})]
            .find((each) => each.checkVisibility() && each.textContent.includes({text!r}));
          found?.scrollIntoView({{ block: "center" }});
          const place = () => JSON.stringify(found?.getBoundingClientRect());
          const before = place();
          await new Promise((done) => setTimeout(done, 300));
          return found?.isConnected && before === place() && before;
        }})()"""
        box = json.loads(until(lambda: self.evaluate(script), 60))
        return {"x": int(box["x"] + box["width"] / 2), "y": int(box["y"] + box["height"] / 2)}

    def click(self, selector, text=""):
        presses = [{"type": each, "button": 0} for each in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", **self.find(selector, text)}, *presses])

    def type(self, selector, text):
        self.click(selector)
        self._act(
            "key", [{"type": t, "value": c} for c in text + ENTER for t in ("keyDown", "keyUp")]
        )


@pytest.fixture
def firefox(tmp_path):
    port = free_port()
    # A proxy that is not there keeps Firefox from every host but this one.
    settings = {"type": 1, "http": "127.0.0.1", "ssl": "127.0.0.1"}
    settings |= dict.fromkeys(("http_port", "ssl_port"), free_port()) | {"failover_direct": False}
    lines = (f'user_pref("network.proxy.{k}", {json.dumps(v)});\n' for k, v in settings.items())
    (tmp_path / "user.js").write_text("".join(lines))
    flags = ("--headless", "--no-remote", "--profile", tmp_path, "--remote-debugging-port", port)
    with Process(*flags, command=[program("firefox-esr")]) as process:
        until(lambda: "BiDi listening" in process.output, 120)
        with connect(f"ws://127.0.0.1:{port}/session", proxy=None) as socket:
            yield Firefox(socket)


def test_a_test_is_typed_captured_closed_and_issued(demo, firefox):
    record = finished_record("patting-ridger")
    record["report"]["number"] = "FIREFOX-1"
    record["measurements"]["noise"]["runs_db"].pop()
    del record["measurements"]["working_speed"]["length_m"]
    for each in record["instruments"]:
        each["expires"] = "2999-01-31"
    session = Session(demo, **record)
    firefox.open(session.url("step", "working_speed"))
    firefox.type("dialog input", "Tester A")
    firefox.type('[data-cell="working_speed.length_m"]', "20")
    firefox.click('[data-step="noise"]')
    firefox.click('[data-take="noise.runs_db.2"]')
    firefox.find('.met[data-gauge="duration"]')
    firefox.click(".recording button", "Stop")
    firefox.find('[data-place="noise.runs_db.2"] [data-verdict="valid"]')
    firefox.click('[data-step="results"]')
    firefox.find(".conclusion .badge", "Pass")
    firefox.click("main button", "Close the test")
    firefox.click("dialog button", "Close it")
    firefox.click('[data-step="issue"]')
    for step, who in (("Pass the review", "Reviewer B"), ("Approve and issue", "Approver C")):
        firefox.click("main button", step)
        firefox.type("dialog input", who)
    firefox.find(".note.good", "Its PDF is signed")
    assert firefox.evaluate("faults.join()") == ""
    assert session.get("record")["measurements"]["working_speed"]["length_m"] == 20
