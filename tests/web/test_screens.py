"""Every screen of every outline, and the files that make the page."""

import asyncio
import mimetypes
import os
import re
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from playwright.sync_api import expect

from api.http.app import create_app
from api.service.decoding import load_record
from daq.appraisal.library import load_outlines
from tests.support import ROOT
from tests.system.support import Server
from tests.web.support import BLANK, Session, finished_record

WEB = ROOT / "api" / "web"
AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"

# Opens each screen of the checklist with all its folds, and gives what is amiss there.
TOUR = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const links = [...document.querySelectorAll("[data-step]")].map((each) => each.hash);
  const faults = [];
  for (const hash of links) {
    await new Promise((done) => {
      addEventListener("hashchange", done, { once: true });
      location.hash = hash;
    });
    const folds = [...document.querySelectorAll("main [aria-expanded=false]")];
    (hash.endsWith("results") ? folds : folds.slice(0, 3)).forEach((each) => each.click());
    await frame();
    const main = document.querySelector("main");
    const junk = /undefined|NaN|\\[object|\\bnull\\b|\\{\\w+\\}/.exec(main.innerText);
    if (junk) faults.push(`${hash} shows ${junk[0]}`);
    if (document.documentElement.scrollWidth > innerWidth) faults.push(`${hash} is too wide`);
    if (main.querySelector(CONTROLS)) faults.push(`${hash} has a control`);
  }
  return [links.length, faults];
}"""


def example_session(server, outline):
    _, record = load_record(ROOT / "config" / "examples" / f"{outline}.toml", load_outlines())
    return Session(server, **record.model_dump(mode="json"))


def tour(tab, forbidden=":not(*)"):
    expect(tab.page.locator("[data-step]").first).to_be_visible()
    count, faults = tab.page.evaluate(TOUR.replace("CONTROLS", repr(forbidden)))
    assert count > 15
    assert not faults


@pytest.mark.parametrize("outline", load_outlines())
def test_every_screen_fits_a_phone(demo, visit, outline):
    full, empty = example_session(demo, outline), Session(demo, outline)
    tab = visit(full.url(), width=390, locale="zh-CN")
    expect(tab.page.locator(".standing")).to_contain_text(re.compile(r"已完成 (\d+)/\1 步合格"))
    tour(tab)
    tab.press("EN")
    tab.page.goto(empty.url())
    expect(tab.page.locator(".standing")).to_contain_text(re.compile(r"^0 of \d+ steps"))
    tour(tab)


@pytest.mark.parametrize("width", [390, 1366])
def test_axe_finds_nothing(demo, visit, width):
    if not AXE.exists():
        pytest.skip("axe-core is not installed: run npm install")
    session = Session(demo, **finished_record("patting-ridger"))
    steps = ("consistency", "noise", "survey", "production", "ridge_top_compactness", "report")
    screens = ("results", "issue", "attachments", "equipment", "corrections")
    own = ("", "new", "instruments", "station", "station/equipment", "station/verify")
    urls = [session.url(), *map(session.url, screens), *(session.url("step", s) for s in steps)]
    tab, found = visit(demo.url, width=width), set()
    tab.page.evaluate(AXE.read_text("utf-8") + ";0")
    for url in [*urls, *(f"{demo.url}/#/{each}" for each in own)]:
        tab.page.goto(url)
        expect(tab.page.get_by_role("heading").first).to_be_visible()
        expect(tab.page.locator(".loading, .behind")).to_have_count(0)
        for fault in tab.page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]:
            found.add((url.rpartition("/")[2], fault["id"], fault["nodes"][0]["html"][:100]))
    assert not found, "\n".join(map(str, sorted(found)))


def test_a_read_only_link_has_no_controls(visit):
    full, read = "f" * 20, "r" * 20
    tokens = os.environ | {"DAQ_TOKEN": full, "DAQ_READ_TOKEN": read}
    with Server("demo", "--no-tests", env=tokens) as server:
        server.http.headers["authorization"] = f"Bearer {full}"
        session = example_session(server, "patting-ridger")
        server.call(
            "POST",
            f"/sessions/{session.id}/captures",
            {"measurement": "noise", "path": ["runs_db"]},
        )
        tab = visit(f"{server.url}/?token={read}", operator=None)
        tab.sees("View only")
        expect(tab.page.get_by_text("New test")).to_have_count(0)
        tab.page.locator("a.test").click()
        tour(tab, "input, select, [data-take], button:not(.summary, [aria-busy], [data-user])")
        tab.go("noise")
        tab.sees("Energy mean")
        assert tab.page.locator("main button:not(.summary), .bars button").count() == 0
        tab.go("results")
        expect(tab.page.get_by_text("Close the test")).to_have_count(0)
        assert tab.download("Excel data").suggested_filename.endswith(".xlsx")
        tab.page.close()


def test_the_reference_lists_every_route(demo, visit):
    paths = demo.http.get(f"{demo.url}/openapi.json").json()["paths"]
    tab = visit(f"{demo.url}/docs")
    expect(tab.page.locator("details")).to_have_count(sum(map(len, paths.values())))
    expect(tab.page.locator("#Capture")).to_contain_text('"running" | "pending"')


def test_every_phrase_is_there_in_both_languages(demo, visit):
    page = visit(f"{demo.url}{BLANK}").page
    words = {}
    for file in (WEB / "words").iterdir():
        more = page.evaluate(f"import('/static/words/{file.name}').then((m) => m.default)")
        assert not words.keys() & more.keys()
        words |= more
    for key, (en, zh) in words.items():
        assert set(re.findall(r"{\w+}", en)) == set(re.findall(r"{\w+}", zh)), key
    source = "".join(file.read_text(encoding="utf-8") for file in WEB.rglob("*.js"))
    used = set(re.findall(r'\b(?:t|phrase)\("([^"]+)"', source))
    assert len(used) > 100
    assert used <= words.keys()


def test_files_have_their_types_whatever_the_system_says(monkeypatch):

    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")  # as on some Windows machines

    async def ask():
        transport = httpx.ASGITransport(create_app(None, None))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            script = await client.get("/static/main.js")
            assert script.headers["content-type"] == "text/javascript; charset=utf-8"
            known = {"if-none-match": script.headers["etag"]}
            assert (await client.get("/static/main.js", headers=known)).status_code == 304
            assert (await client.get("/static/%2e%2e/records.py")).status_code == 404

    with ThreadPoolExecutor() as pool:  # Playwright has this thread's event loop
        pool.submit(asyncio.run, ask()).result()
