import pytest

from daq.base.errors import InputError
from drivers.modbus import DRIVERS
from drivers.registry import check_driver_settings
from simulators.modbus import Device, append_crc

SOIL = {"preset": "dfrobot-sen0600"}
AIR = {"preset": "xy-md02"}
WIND = {"preset": "dfrobot-sen0483"}
NOISE = {"preset": "renke-rs-zs"}
WEIGHT = {"preset": "laumas", "unit": "kg", "scale": 0.1}
SOIL_REPLY = bytes.fromhex("01 03 04 02 92 FF 9B 5A 3D")


def decoder(keys):
    return DRIVERS[0].decoder(check_driver_settings(DRIVERS[0], keys, "station.toml"))


def one_register(name, **register):
    return {"function": 3, "registers": {name: {"at": 0, **register}}}


@pytest.mark.parametrize(
    ("keys", "request_hex", "reply_hex", "values", "flags"),
    [
        (SOIL, "010300000002C40B", SOIL_REPLY.hex(),
         {"moisture_percent": 65.8, "soil_temperature_c": -10.1}, ()),
        (AIR, "010400010002200B", "010404011801A1BA57",
         {"air_temperature_c": 28.0, "humidity_percent": 41.7}, ()),
        (WIND, "0203000000018439", "02030200253D9F", {"wind_m_s": 3.7}, ()),
        ({"preset": "renke-rs-fsjt", "function": "3"}, "010300000001840A", "0103020056387A",
         {"wind_m_s": 8.6}, ()),
        (NOISE, "010300000001840A", "0103020361795C", {"level_db": 86.5}, ()),
        (NOISE | {"weighting": "A", "response": "slow"}, "010300000001840A", "01030202C97972",
         {"level_db": 71.3}, ("A", "slow", "inferred")),
    ],
)  # fmt: skip
def test_documented_exchanges(keys, request_hex, reply_hex, values, flags):
    request, reply, listener = bytes.fromhex(request_hex), bytes.fromhex(reply_hex), decoder(keys)
    assert listener.poll(0) == request
    heard = request + reply[:-1] + reply  # the adapter's echo, and a reply cut short
    (reading,) = [each for byte in heard for each in listener.feed(bytes([byte]), 0)]
    assert (reading.values, reading.flags, listener.rejected) == (values, flags, 1)
    device = Device(keys)
    device.values = values
    assert device.respond(request[:3]) + device.respond(request[3:]) == reply


@pytest.mark.parametrize(
    ("reply", "values", "flags"),
    [
        (bytes.fromhex("01030A08000001117000011170AB62"), {"mass_kg": 7000}, ("stable", "gross")),
        (bytes.fromhex("01030A0500000000640000001984A4"), {"mass_kg": 10}, ("unstable", "gross")),
        (bytes.fromhex("01030A000400000000000000001676"), {}, ("out-of-range",)),
        (append_crc(bytes.fromhex("01030A08800000001900000019")), {"mass_kg": -2.5},
         ("stable", "gross")),
    ],
)  # fmt: skip
def test_weights(reply, values, flags):
    listener = decoder(WEIGHT)
    assert listener.poll(0) == bytes.fromhex("01030006000565C8")
    (reading,) = listener.feed(reply, 0)
    assert (reading.kind, reading.values, reading.flags) == ("mass", values, flags)


def test_a_weight_with_no_status_word_is_stable_by_time():
    listener = decoder(one_register("net_mass", scale=1) | {"unit": "lb"})
    readings = [listener.feed(append_crc(b"\1\3\2\0\x64"), at_s)[0] for at_s in (1, 2, 3)]
    assert [each.flags[0] for each in readings] == ["unstable", "unstable", "stable"]
    assert (readings[-1].values, readings[-1].flags[-1]) == ({"mass_kg": 45.359237}, "inferred")


@pytest.mark.parametrize(
    ("register", "data", "value"),
    [
        ({"scale": 0.1}, "02FFEB", -2.1),
        ({"type": "int32", "scale": 0.01}, "04FFFFFF83", -1.25),
        ({"type": "float32"}, "0441BB3333", 23.4),
        ({"type": "float32", "low_word_first": True}, "04333341BB", 23.4),
    ],
)
def test_number_types(register, data, value):
    keys, reply = (
        one_register("soil_temperature_c", **register),
        append_crc(bytes.fromhex("0103" + data)),
    )
    assert decoder(keys).feed(reply, 0)[0].values == {"soil_temperature_c": value}
    device = Device(keys)
    device.values = {"soil_temperature_c": value}
    assert device.frame() == reply


@pytest.mark.parametrize(
    ("keys", "message", "code"),
    [
        (SOIL, "018302", "bad_registers"),
        (SOIL, "018301", "bad_function"),
        (SOIL, "018304", "exception"),
        (SOIL, "010304FFFF00B9", "impossible"),
        (AIR, "010404806501A1", "impossible"),
        (one_register("soil_temperature_c", type="uint16"), "010302FFEB", "impossible"),
        (one_register("wind_m_s", type="float32"), "0103047FC00000", "impossible"),
        (one_register("wind_m_s", type="float32"), "0103047F800000", "impossible"),
        (WEIGHT, "01030A08010000006400000064", "fault"),
    ],
)
def test_refusals_and_impossible_values_are_notices(keys, message, code):
    listener = decoder(keys)
    assert listener.feed(append_crc(bytes.fromhex(message)), 0) == []
    assert listener.notice.code == f"modbus.{code}"


def test_only_a_given_address_must_match():
    assert decoder(SOIL | {"address": 2}).feed(SOIL_REPLY, 0) == []
    assert decoder(WIND).feed(bytes.fromhex("0103020056387A"), 0)[0].values == {"wind_m_s": 8.6}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({}, "preset: give a preset"),
        ({"preset": "xy-md2"}, "xy-md02"),
        ({"preset": "rika-rk900-09"}, "function"),
        ({"preset": "laumas"}, "unit: a weight"),
        ({"preset": "laumas", "unit": "kg"}, "scale: a weight"),
        (SOIL | {"scale": 10}, "scale: applies only"),
        (SOIL | {"count": 1}, "span 2"),
        (SOIL | {"address": 0}, "address"),
        (one_register("wind_ms"), "wind_m_s"),
        ({"function": 3, "registers": {"wind_m_s": {"at": 0}, "level_db": {"at": 1}}}, "one kind"),
    ],
)
def test_mistakes_in_the_map(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        decoder(keys)
