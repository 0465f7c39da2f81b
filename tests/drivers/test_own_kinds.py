"""Kinds that a station file declares, from the bytes to a captured value."""

import pytest

from daq.appraisal.outline.forms import FormField
from daq.base.errors import InputError
from daq.base.samples import Reading
from daq.base.validation import check_data
from daq.sessions.captures.captured_values import read_evidence
from daq.sessions.captures.evidence import Evidence
from daq.store.packing import extract_samples
from simulators.modbus import append_crc
from tests.daq.sessions.support import at, batch, codes
from tests.drivers.decoding import bare_decoder, read_file

UNITS = {"flow_l_h": "L/h"}
LINE = {"kind": "fuel", "columns": ["flow_l_h"], "units": UNITS}
MODBUS = {"kind": "fuel", "function": 3, "registers": {"flow_l_h": {"at": 0}}, "units": UNITS}


def test_a_line_gives_each_value_with_its_unit():
    units = {"torque_n_m": "N·m", "turns": ""}
    decoder = bare_decoder("line", kind="shaft", columns="torque_n_m,_,turns", units=units)
    expected = Reading("shaft", {"torque_n_m": -310.5, "turns": 12}, (), units=units)
    assert read_file(decoder, b"-310.5,x,12\r\n") == [expected]


@pytest.mark.parametrize(
    ("register", "sent", "flows"),
    [
        ({}, b"\x00\x7e", [12.6]),
        ({"type": "int16"}, b"\xff\xfb", [-0.5]),
        ({"type": "uint16"}, b"\xff\xfb", [6553.1]),
        ({}, b"\xff\xfb", []),
    ],
)
def test_a_register_is_scaled_and_its_sign_is_never_guessed(register, sent, flows):
    registers = {"flow_l_h": {"at": 0, "scale": 0.1, **register}}
    decoder = bare_decoder("modbus", **MODBUS | {"registers": registers})
    readings = read_file(decoder, append_crc(b"\x01\x03\x02" + sent))
    assert readings == [Reading("fuel", {"flow_l_h": each}, (), units=UNITS) for each in flows]
    assert flows or decoder.notice.code == "modbus.sign_unknown"


@pytest.mark.parametrize(("driver", "keys"), [("line", LINE), ("modbus", MODBUS)])
@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"kind": "sond"}, "did you mean 'sound'"),
        ({"kind": "Sound"}, "did you mean 'sound'"),
        ({"kind": "wieght"}, "did you mean 'mass'"),
        ({"kind": "msas"}, "did you mean 'mass'"),
        ({"kind": "enviroment"}, "did you mean 'environment'"),
        ({"kind": "燃油"}, "cannot be a name"),
        ({"kind": ""}, "cannot be a name"),
        ({"units": {}}, "give the unit that 'flow_l_h' is sent in"),
        ({"units": {"flow_lh": "L/h"}}, "did you mean 'flow_l_h'"),
        ({"units": {"flow_l_h": "L\n/h"}}, "on one line"),
    ],
)
def test_a_slip_is_refused(driver, keys, change, said):
    with pytest.raises(InputError, match=said):
        bare_decoder(driver, **keys | change)


@pytest.mark.parametrize("kind", ["speed", "height", "rotation", "pressure", "gas", "ground"])
def test_an_ordinary_word_is_no_slip(kind):
    assert read_file(bare_decoder("line", **LINE | {"kind": kind}), b"1\n")[0].kind == kind


def test_a_built_in_value_keeps_its_kind():
    with pytest.raises(InputError, match='write kind = "mass"'):
        bare_decoder("line", kind="scale", columns=["mass_kg"], units={"mass_kg": "g"})


def capture(unit, *readings, value="flow_l_h"):
    spec = {"kind": readings[0].kind, "value": value}
    field = check_data(FormField, {"unit": unit, "capture": spec}, "")
    entries = [at(second, each) for second, each in enumerate(readings)]
    samples = list(extract_samples("", "", batch(0, *entries)))
    return read_evidence(field.capture.mode, field, Evidence(0, 10**6, entries, samples), False)


def flow(amount, unit):
    return Reading("fuel", {"flow_l_h": amount}, (), units={"flow_l_h": unit})


@pytest.mark.parametrize(
    ("sent", "wanted", "mean"),
    [("L/h", "L/h", 0.21), ("L/min", "L/h", 12.6), ("g/s", "kg/h", 0.756)],
)
def test_a_mean_is_converted_to_the_unit_of_the_field(sent, wanted, mean):
    assert capture(wanted, flow(0.2, sent), flow(0.22, sent)).values == [mean]


def test_a_built_in_value_is_converted_too():
    wind = Reading("environment", {"wind_m_s": 2.5}, ())
    assert capture("km/h", wind, value="wind_m_s").values == [9]


@pytest.mark.parametrize(
    "reading", [flow(1, "kg/h"), flow(1, ""), Reading("fuel", {"flow_l_h": 1}, ())]
)
def test_a_unit_of_another_quantity_enters_nothing(reading):
    found = capture("L/h", reading)
    assert (found.values, codes(found.problems)) == ([], ["kinds.cannot_convert"])


@pytest.mark.parametrize(
    ("field", "said"),
    [
        ({"unit": "kg", "capture": {"kind": "wieght", "value": "x"}}, "did you mean 'mass'"),
        ({"unit": "L", "capture": {"kind": "fuel", "value": "x", "mode": "run"}}, "as a mean"),
        ({"entry": {"unit": "L"}, "capture": {"kind": "fuel", "value": "x"}}, "in its 'entry'"),
    ],
)
def test_an_outline_cannot_ask_for_a_capture_that_would_never_work(field, said):
    with pytest.raises(InputError, match=said):
        check_data(FormField, field, "")
