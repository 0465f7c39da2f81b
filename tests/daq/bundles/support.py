"""Sessions recorded from simulators on a made-up clock, and ways to alter their bundles."""

import hashlib
import io
import json
import zipfile

from daq.base import clock
from daq.bundles.bundle import build_bundle
from daq.bundles.file import read_bundle, write_bundle
from daq.bus import wire
from daq.bus.stream import Stream
from daq.collector.collector import stamp_batch
from daq.sessions.captures.evidence import gather_evidence
from daq.sessions.captures.placement import find_target, settle_capture
from daq.sessions.editing import entry
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Started, Stopped
from daq.sessions.history.model import Plan
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from drivers.registry import check_driver_settings, find_driver
from simulators.registry import find_simulator, get_example_settings
from tests.daq.sessions.support import NOBODY, new_session

STATION = "field-1"


class Instrument:
    """A simulator, its driver and a stream. Every `run` stores what it read."""

    def __init__(self, database, name, driver, **keys):
        keys = get_example_settings(driver) | keys
        found = find_driver(driver)
        settings = check_driver_settings(found, keys, "")
        kind = found.kind or settings.kind
        self.name, self.now_us, self.deliveries = name, 0, []
        self.simulator = find_simulator(driver, keys)
        self.stream = Stream(name, wire.Header(driver, keys, kind=kind), lambda: self.now_us)
        self._database, self._decoder = database, found.decoder(settings)
        self._decoder.opened(0.0)
        self.stream.note(event="opened")
        self._cut()

    def run(self, seconds, **sensed):
        self.simulator.values = self.simulator.values | sensed
        step_us = round(1e6 * (self.simulator.interval_s or self._decoder.poll_interval_s))
        stored, end_us = len(self.deliveries), self.now_us + round(seconds * 1e6)
        while self.now_us < end_us:
            self.now_us += step_us
            if self.simulator.interval_s:
                self._hear(self.simulator.emit())
            if self._decoder.poll_interval_s:
                self._tell(self._decoder.poll(self.now_us / 1e6))
            if self.now_us % 1_000_000 < step_us:
                self._cut()
        self._cut()
        SampleWriter(self._database).add(self.deliveries[stored if stored > 1 else 0 :])

    def _hear(self, data):
        for piece in filter(None, (data[:3], data[3:])):  # as a port splits frames
            self.stream.receive(piece, self._decoder.decode)
        self._tell(self._decoder.answer())

    def _tell(self, request):
        if request:
            self.stream.note(wrote=request)
            self._hear(self.simulator.respond(request))

    def _cut(self):
        for batch in self.stream.cut():
            encoded = wire.encode_batch(batch)
            self.deliveries.append(stamp_batch(STATION, self.name, encoded, clock.now()))


class Bench:
    def __init__(self, database, outline="electric-rotary-tiller"):
        self.database, self.archive = database, SessionArchive(database)
        self.archive.add(state := new_session(outline))
        self.id = state.id

    @property
    def state(self):
        return self.archive.load(self.id)

    def type_in(self, name, **values):
        self.archive.change(
            self.id, lambda state: entry.replace_forms(state, {name: values}, NOBODY)
        )

    def close(self):
        self.archive.change(self.id, lambda state: entry.close_session(state, NOBODY))

    def start(self, instrument, measurement, *path):
        path, target, mode = find_target(self.state, measurement, path)
        plan = Plan(
            id=len(self.state.captures) + 1,
            measurement=measurement,
            path=path,
            kind=target.capture.kind,
            mode=mode,
            station=STATION,
            instrument=instrument.name,
            equipment=instrument.name,
            origin="instrument",
            stream=instrument.stream.id,
            from_us=instrument.now_us + 1,
            limit_us=instrument.now_us + 10**9,
        )
        self.archive.change(self.id, lambda _: [Started(plan=plan)])
        return plan.id

    def capture(self, instrument, place, seconds, interrupted=False, **sensed):
        number = self.start(instrument, *place)
        instrument.run(seconds, **sensed)
        to_us = instrument.now_us + (10**8 if interrupted else 0)
        state = self.archive.change(self.id, lambda _: [Stopped(capture=number, to_us=to_us)])
        if not interrupted:
            instrument.run(1)
        capture = state.get_capture(number)
        evidence = gather_evidence(capture, (each.batch for each in instrument.deliveries))
        self.archive.change(
            self.id, lambda _: [settle_capture(state, capture, evidence, interrupted)]
        )

    def exported(self):
        return exported(self.database, self.id)


def exported(database, session_id):
    return write_bundle(
        build_bundle(SessionArchive(database).load(session_id), SampleReader(database))
    )


def weighed(database):
    """Loads of 612.5 and 87.5 kg, minutes apart, on a scale that does not say when it is stable."""
    bench, scale = Bench(database), Instrument(database, "scale", "yaohua-stx", unit="kg")
    for mass_kg in (612.5, 87.5):
        scale.run(100, mass_kg=0)
        bench.capture(scale, ("ground_pressure", "masses_kg"), 3, mass_kg=mass_kg)
    scale.run(20, mass_kg=0)
    return bench, scale


def opened(data):
    return read_bundle(data, "test.zip")


def files_in(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def resealed(files):
    """As a forger would: with every file's digest computed anew."""
    manifest = json.loads(files["manifest.json"])
    for name in manifest["sha256"]:
        manifest["sha256"][name] = hashlib.sha256(files[name]).hexdigest()
    return zipped(files | {"manifest.json": json.dumps(manifest)})


def altered(data, name, change):
    """Resealed, after `change` has had the JSON of a file, or the list of its lines."""
    files = files_in(data)
    is_lines = name.endswith(".jsonl")
    content = (
        list(map(json.loads, files[name].splitlines())) if is_lines else json.loads(files[name])
    )
    change(content)
    lines = (
        json.dumps(each, separators=(",", ":")) for each in (content if is_lines else [content])
    )
    return resealed(files | {name: "".join(f"{line}\n" for line in lines).encode()})


def events(history, kind):
    return [each for each in history if each.get("type") == kind]
