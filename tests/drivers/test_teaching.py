"""Made-up formats, which stand for instruments that we have never seen."""

from decimal import Decimal

import pytest

from daq.base.errors import InputError
from drivers import settings_form
from drivers.line.teaching import Example, work_out_settings
from drivers.registry import check_driver_settings, find_driver, load_drivers
from simulators.registry import get_example_settings

FORMATS = {
    "plain": lambda kg, n: f"{kg:.2f}\r\n",
    "words": lambda kg, n: f"WT: {kg:8.2f} kg\r\n",
    "sign apart": lambda kg, n: f"{'-' if kg < 0 else ' '}{abs(kg):9.2f}kg\n",
    "no point": lambda kg, n: f"\x02{round(kg * 100):+07d}\x03",
    "grams": lambda kg, n: f"{kg * 1000:.1f} g\r",
    "comma": lambda kg, n: f"N;{kg:.2f};kg\r\n".replace(".", ","),
    "counter": lambda kg, n: f"{n + 100:04d} 10:15:{n:02d} {kg:.2f}\r\n",
    "sum": lambda kg, n: f"$W,{kg:.2f}*{n * 37 % 256:02X}\r\n",
    "no line end": lambda kg, n: f"={kg:08.2f}",
    "chinese": lambda kg, n: f"净重 {kg:.2f} 公斤\r\n",
}


def hear(write, kg):
    """Listening starts in the middle of a line."""
    return "".join(write(kg, n) for n in range(12)).encode("gbk")[2:]


def teach(write, *loads_kg):
    examples = [Example(hear(write, float(each)), Decimal(each)) for each in loads_kg]
    return work_out_settings(examples, "mass_kg", "kg")


def decode(keys, data):
    driver = find_driver("line")
    return driver.decoder(check_driver_settings(driver, keys, "")).feed(data, 0)


@pytest.mark.parametrize("name", FORMATS)
def test_two_loads_teach_it_all_others(name):
    keys = teach(FORMATS[name], "12.50", "3.75")
    for kg in (0, 0.05, 987.65, -41.2):
        readings = decode(keys, hear(FORMATS[name], kg))[1:]
        assert len(readings) >= 9
        assert {each.values["mass_kg"] for each in readings} == {kg}


def test_another_unit_or_word_is_refused_and_not_misread():
    keys = teach(lambda kg, n: f"ST,GS,{kg:+8.2f}kg\r\n", "12.50", "0.00")
    lines = b"ST,GS,  +27.56lb\r\nOL,GS, +999.99kg\r\nUS,GS,   +5.00kg\r\nST,GS,   +6.00kg\r\n"
    read = [(each.values["mass_kg"], each.flags) for each in decode(keys, lines)]
    assert read == [(5, ("unstable",)), (6, ("stable",))]


@pytest.mark.parametrize(
    ("write", "loads", "words"),
    [
        (FORMATS["plain"], ("12.50", "12.5"), "Two different"),
        (lambda kg, n: f"G {kg:.2f} N {kg:.2f}\r\n", ("12.50", "3.75"), "gross and net"),
        (lambda kg, n: f"{kg:07.2f}"[::-1] + "\r\n", ("12.50", "3.75"), "No number"),
        (lambda kg, n: f"{kg * 2.2046:.2f}\r\n", ("12.50", "3.75"), "No number"),
        (lambda kg, n: f"{n}\r\n", ("5", "7"), "No number"),
        (lambda kg, n: "", ("12.50", "3.75"), "Too little"),
    ],
)
def test_it_does_not_guess(write, loads, words):
    with pytest.raises(InputError, match=words):
        teach(write, *loads)


@pytest.mark.parametrize("name", load_drivers())
def test_every_form_is_in_chinese_and_gives_back_its_keys(name):
    form, keys = settings_form.describe_driver(find_driver(name)), get_example_settings(name)
    assert [each.key for each in form.fields if each.label.zh == each.key] == []
    keys |= {"baud": 4800, "dtr": False} | ({"request": "P\r\n"} if name == "line" else {})
    assert settings_form.read_texts(form, settings_form.write_texts(form, keys), {}) == keys


def test_a_password_is_not_shown_and_not_lost():
    form = settings_form.describe_driver(find_driver("nmea"))
    keys = {"ntrip": {"host": "h", "mountpoint": "M", "password": "secret"}}
    texts = settings_form.write_texts(form, keys)
    assert "secret" not in str(texts)
    assert settings_form.read_texts(form, texts, keys) == keys
    assert settings_form.read_texts(form, {}, keys) == {}
