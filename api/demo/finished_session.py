"""The demo's finished test. Its noise is captured from simulated bytes, so it can be replayed."""

import io
from datetime import timedelta

from PIL import Image, ImageDraw

from api.demo.instruments import compute_expiry, load_example
from api.service.station_services import Service
from daq.appraisal.record.model import Record
from daq.base import clock
from daq.bundles.bundle import Bundle, StreamExcerpt
from daq.bundles.importing import import_bundle
from daq.bundles.seals import seal_approval
from daq.bus.stream import Stream
from daq.bus.wire import Batch
from daq.printing.pages import draw_pages
from daq.sessions.captures.evidence import gather_evidence
from daq.sessions.captures.placement import settle_capture
from daq.sessions.editing import entry
from daq.sessions.editing.attachments import describe_file
from daq.sessions.history import events as ev
from daq.sessions.history.model import Author, Plan
from daq.sessions.history.state import SessionState
from daq.sessions.issuing import stages
from drivers.ports import Channel
from simulators.registry import find_simulator

OUTLINE = "patting-ridger"

_TESTER, _REVIEWER, _APPROVER = (
    Author(who=f"demo {each}") for each in ("tester", "reviewer", "approver")
)
_LEVELS_DB = {
    ("background_db",): 62.0,
    ("runs_db", 0): 87.2,
    ("runs_db", 1): 87.9,
    ("runs_db", 2): 87.5,
}
_RUN_US = 4_000_000


def store_finished_test(service: Service) -> None:
    """Store a test that went the whole way: captured, photographed, reviewed and approved."""
    state = entry.open_session(service.outlines[OUTLINE], _load_record(service), (), _TESTER)
    meter, station = service.runner.channels["noise"], service.station.identity
    stream, batches, starts_us = _record_noise(meter)
    for number, (path, from_us) in enumerate(zip(_LEVELS_DB, starts_us, strict=True), 1):
        plan = Plan(
            id=number,
            measurement="noise",
            path=path,
            kind="sound",
            mode="run",
            station=station.id,
            instrument=meter.id,
            equipment=meter.id,
            origin="simulator",
            stream=stream,
            from_us=from_us,
            limit_us=from_us + _RUN_US,
        )
        equipment = meter.stream.header.make_equipment(meter.id) if number == 1 else None
        started = ev.Started(who=_TESTER.who, plan=plan, equipment=equipment)
        state = state.apply_events([started, ev.Stopped(capture=number, to_us=plan.limit_us)])
        evidence = gather_evidence(capture := state.get_capture(number), batches)
        state = state.apply_events([settle_capture(state, capture, evidence, interrupted=False)])
    shots = {view: _draw(view) for view in state.outline.photographs}
    photographs = [
        describe_file(each, draw_pages(each, view), f"{view}.png", view)
        for view, each in shots.items()
    ]
    state = state.apply_events(
        ev.Attached(who=_TESTER.who, attachment=each) for each, _ in photographs
    )
    state = _issue(service, state.apply_events(entry.close_session(state, _TESTER)))
    excerpts = {(station.id, meter.id, stream): StreamExcerpt(batches)}
    files = {
        k: v for each, kept in photographs for k, v in zip(each.list_kept(), kept, strict=True)
    }
    import_bundle(Bundle(state, excerpts, b"", b"", files=files), service.archive, "demo")


def _load_record(service: Service) -> Record:
    record = load_example(OUTLINE)
    noise = {
        k: v for k, v in record.values("noise").items() if k not in ("runs_db", "background_db")
    }
    tools = (each for each in record.instruments if each.quantity != "sound")
    number = f"DEMO-{len(service.archive.search()):03}"  # a kept folder has those of earlier runs
    return record.model_copy(
        update={
            "report": record.report
            | {"number": number, "reviewed_by": None, "approved_by": None, "issued_on": None},
            "measurements": record.measurements | {"noise": noise},
            "instruments": [
                each.model_copy(update={"expires": compute_expiry()}) for each in tools
            ],
            "instruments_used": {},
        }
    )


def _record_noise(meter: Channel) -> tuple[str, list[Batch], list[int]]:
    """Run the simulator into the real decoder, on a clock that need not be waited for."""
    now_us, starts_us = 0, []
    simulator, decoder = find_simulator(meter.driver.name, {}), meter.driver.decoder(meter.settings)
    stream = Stream(meter.id, meter.stream.header, lambda: now_us)
    stream.started = meter.stream.started - timedelta(hours=1)
    decoder.opened(stream.note(event="opened").elapsed_us / 1e6)
    for level_db in _LEVELS_DB.values():
        starts_us.append(now_us + 500_000)
        while now_us < starts_us[-1] + _RUN_US + 200_000:
            now_us += 100_000
            simulator.values = {"level_db": level_db + now_us // 100_000 % 7 / 10}
            stream.receive(simulator.emit(), decoder.decode)
    for batch in (batches := stream.cut()):
        batch.received = clock.now()
    return stream.id, batches, starts_us


def _issue(service: Service, closed: SessionState) -> SessionState:
    if closed.results.verdict == "incomplete":  # the laptop's clock is before the example's days
        return closed
    reviewed = closed.apply_events(stages.review(closed, [], _REVIEWER))
    approval = stages.approve(reviewed, [], _APPROVER)
    return reviewed.apply_events([seal_approval(reviewed, approval, service.load_key())])


def _draw(view: str) -> bytes:
    """Draw a card that stands in for a photograph."""
    picture, file = Image.new("RGB", (600, 400), "#dfe6e0"), io.BytesIO()
    ImageDraw.Draw(picture).text((300, 200), f"DEMO: {view}", "#48544d", anchor="mm", font_size=44)
    picture.save(file, "PNG")
    return file.getvalue()
