"""Frames from manuals and real instruments, or built from a documented layout, and their meaning.

The Modbus frames are in test_modbus.py.
"""

import json

import pytest

from tests.drivers.decoding import bare_decoder, read_file
from tests.support import REFERENCE

FRAMES = json.loads((REFERENCE / "frames.json").read_text(encoding="utf-8"))
UNITS = {
    "dB": ("level_db", 1),
    "kg": ("mass_kg", 1),
    "g": ("mass_kg", 0.001),
    "lb": ("mass_kg", 0.45359237),
    "N": ("force_n", 1),
    "kgf": ("force_n", 9.80665),
    "lbF": ("force_n", 4.4482216152605),
}
KEYS = {key for key, _ in UNITS.values()}
FORCE_GAUGES = ("mark-10", "sauter-fh", "imada-ds2")


def list_flags(meaning):
    flags = {meaning.get(key) for key in ("weighting", "response", "kind")}
    flags.add({True: "stable", False: "unstable"}.get(meaning.get("stable")))
    if meaning.get("range_status") in ("over", "under", "out"):
        flags.add("out-of-range")
    if meaning.get("hold") or meaning.get("mode") in ("MAX", "peak"):
        flags.add("hold")
    return flags - {None}


@pytest.mark.parametrize("frame", FRAMES, ids=lambda frame: frame["protocol"])
def test_a_frame_reads_as_it_is_meant(frame):
    name, meaning = frame["protocol"], frame["expect"]
    data = bytes.fromhex(frame["hex"]) if "hex" in frame else frame["text"].encode("latin-1")
    unit = meaning.get("unit") or ("N" if name in FORCE_GAUGES else "kg")
    never_says_unit = name.startswith("yaohua") and name != "yaohua-a12"
    needs_unit = never_says_unit or (meaning["value"] is not None and not meaning.get("unit"))
    samples = read_file(bare_decoder(name, **({"unit": unit} if needs_unit else {})), data * 3)
    readings = [each for each in samples if KEYS & each.values.keys()]

    if meaning["value"] is None or unit not in UNITS:
        assert not readings
        if "out-of-range" in list_flags(meaning):
            assert "out-of-range" in samples[-1].flags
    elif readings or b"lb:oz" not in data:  # pounds with ounces may be refused
        key, factor = UNITS[unit]
        sign = -1 if name == "sauter-fh" else 1  # this gauge shows a push as negative
        assert readings[-1].values[key] == pytest.approx(sign * factor * meaning["value"], abs=1e-5)
        assert list_flags(meaning) <= set(readings[-1].flags)
