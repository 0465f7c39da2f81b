"""Made-up formats, which stand for instruments that we have never seen."""

import json
import operator
import random
from decimal import Decimal
from functools import reduce
from itertools import product

import pytest

from daq.base.errors import InputError
from drivers import settings_form
from drivers.line.answers import describe_frame, foresee_reading
from drivers.line.settings import LineSettings
from drivers.line.teaching import Example, list_gaps, work_out_settings
from drivers.registry import check_driver_settings, find_driver, load_drivers
from simulators.registry import get_example_settings
from tests.drivers.decoding import bare_decoder, read_paced
from tests.support import shared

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


def show(*pairs):
    """Examples, from a frame and what the display showed. A list of frames is a moving load."""
    return [
        Example(
            "".join(f"{x}\r\n" for x in ["", *([line] * 5 if shown else line)]).encode(),
            shown and Decimal(shown),
        )
        for line, shown in pairs
    ]


def learn(*pairs, unit="kg", **more):
    return work_out_settings(show(*pairs), "mass_kg", unit, **more)


def read(keys, line):
    """What a frame gives after it has stood for 3 s: kg and the first flag, or None."""
    readings = read_paced(bare_decoder("line", **keys), [f"{line}\r\n".encode()] * 4, 1)
    return (readings[-1].values.get("mass_kg"), readings[-1].flags[0]) if readings else None


def answer(keys, line, meaning, shown=None):
    form = describe_frame(LineSettings(**keys), line, meaning, shown and Decimal(shown))
    return keys | {"meanings": keys.get("meanings", {}) | {form: meaning}}


@pytest.mark.parametrize(
    ("form", "kg"),
    [
        ("WT: {} g", 0.5),
        ("WT: {} lb", 226.796185),
        ("{}LBS G", 226.796185),
        ("{} KG G", 500),
        ("{}KGG", 500),
        ("G {}", 500),
        ("g {}", 0.5),
        ("GSlb {}", 226.796185),
        ("{}gS", 0.5),
        ("{} grams", 0.5),
        ("No.7 Net {} t", 500_000),
        ("净重 {} 克", 0.5),
        ("{} 斤", 250),
        ("{} 市斤", 250),
        ("{} ｇ", 0.5),
        ("{}gnet", 0.5),
        ("重量克: {}", 0.5),
        ("{} net", 500),
        ("{} N/A", 500),
    ],
)
def test_the_unit_in_the_line_wins(form, kg):
    keys = learn((form.format("125.5"), "125.5"), (form.format("20.0"), "20.0"))
    assert read(keys, form.format("500.0")) == (kg, "stable")


def test_a_letter_that_may_be_a_unit_is_asked_about_and_a_count_is_no_mass():
    loads = ("125.5 G", "125.5"), ("20.0 G", "20.0")
    with pytest.raises(InputError, match="may be in the unit g"):
        learn(*loads)
    assert read(learn(*loads, unit="g"), "500.0 G")[0] == 0.5
    assert read(learn(*loads, is_unit_sure=True), "500.0 G")[0] == 500
    with pytest.raises(InputError, match="may be in the unit g"):
        learn(("012500 g", "12.500"), ("003750 g", "3.750"))
    with pytest.raises(InputError, match="may be in the unit g"):
        learn(("1,250 g", "1.250"), ("2,500 g", "2.500"))
    with pytest.raises(InputError, match="No number"):
        learn(("1,250 g", "1.250"), ("2,500 g", "2.500"), is_unit_sure=True)
    assert read(learn(("12500 g", "12.500"), ("3750 g", "3.750")), "500 g")[0] == 0.5
    with pytest.raises(InputError, match="'PCS' is not a unit"):
        learn(("125 PCS", "125"), ("20 PCS", "20"))


@pytest.mark.parametrize(
    ("name", "expected"), [("tail-overload", [33.5] * 3), ("motion-question-mark", [])]
)
def test_a_mark_that_was_not_taught_is_withheld(name, expected):
    body = json.loads(shared(f"faults/files/teach-{name}.json").read_text())
    examples = [Example(bytes.fromhex(x["hex"]), Decimal(x["shown"])) for x in body["heard"]]
    decoder = bare_decoder("line", **work_out_settings(examples, body["value"], body["unit"]))
    readings = decoder.feed(shared(f"faults/files/teach-{name}.bin").read_bytes(), 0)
    assert [each.values["mass_kg"] for each in readings] == expected
    asked = [" ".join(each.split()) for each in decoder.unlike_frames.values()]
    assert asked == (["61.0 KG G OC", "12.5 KG G EE"] if expected else ["318.40 g ?"])


@pytest.mark.parametrize(
    ("line", "meaning", "shown", "other", "expected"),
    [
        ("0.0 KG G CZ", "zero", None, "0.0 KG G CZ", (0, "stable")),
        ("0.0 KG G CZ", "zero", None, "5.0 KG G CZ", None),
        ("61.0 KG G OC", "over", None, "-62.5 KG G OC", (None, "out-of-range")),
        ("------", "over", None, "------", (None, "out-of-range")),
        ("7.5 KG G M", "moving", None, "-8.5 KG G M", (-8.5, "unstable")),
        ("7.5- KG G M", "moving", None, "8.5- KG G M", (None, "unstable")),
        ("TOTAL 3 61.0 KG G", "total", None, "TOTAL 4 99.0 KG G", None),
        ("7.5 KG N", "reading", None, "8.5 KG N", (8.5, "stable")),
        ("7.5 LB G", "reading", None, "100.0 LB G", (45.359237, "stable")),
        ("7.5- KG G", "reading", "-7.5", "8.5- KG G", (-8.5, "stable")),
        ("(7.5) KG G", "reading", "-7.5", "(8.5) KG G", (-8.5, "stable")),
    ],
)
def test_an_answer_holds_for_frames_of_its_form(line, meaning, shown, other, expected):
    keys = learn(("20.0 KG G", "20.0"), ("33.5 KG G", "33.5"))
    assert read(keys, line) is None
    keys = answer(keys, line, meaning, shown)
    assert LineSettings(**keys).forms.fit(line).meaning == meaning
    assert read(keys, other) == expected


@pytest.mark.parametrize(
    ("line", "meaning", "words"),
    [
        ("7.5 KG G CZ", "zero", "not 0"),
        ("7.5- KG G", "reading", "sign is not clear"),
        ("7.5E3 KG G", "reading", "sign is not clear"),
        ("75 KG G", "reading", "sign is not clear"),
        ("7.5 KG G 2.5 KG T", "reading", "sign is not clear"),
        ("7.5 TL G", "reading", "unit of this line"),
        ("7.5 PCS G", "reading", "not a unit"),
    ],
)
def test_an_answer_cannot_make_a_doubtful_value_plain(line, meaning, words):
    keys = learn(("20.0 KG G", "20.0"), ("33.5 KG G", "33.5"))
    with pytest.raises(InputError, match=words):
        answer(keys, line, meaning)
    assert meaning == "zero" or foresee_reading(LineSettings(**keys), line) is None


@pytest.mark.parametrize("word", ["tl", "两", "GN", "#", "kg/h"])
def test_an_unknown_unit_is_not_taken_for_the_chosen_one(word):
    with pytest.raises(InputError, match=word):
        learn((f"125.5 {word}", "125.5"), (f"20.0 {word}", "20.0"))


@pytest.mark.parametrize(
    ("taught", "later"),
    [
        ("15.06.2026 10:11:12 {} kg", "16.06.2026 08:00:00 {} kg"),
        ("2026-06-15T10:11:12.037 {} kg", "2026-06-16T08:00:00.500 {} kg"),
        ("2026年6月15日 {} kg", "2026年6月16日 {} kg"),
        ("01:{} kg", "01:{} kg"),
        ("{} kg 23.5 C", "{} kg 23.6 C"),
    ],
)
def test_a_date_an_address_or_a_temperature_does_not_hide_the_weight(taught, later):
    keys = learn((taught.format("12.5"), "12.5"), (taught.format("33.0"), "33.0"))
    assert (read(keys, later.format("45.5")), keys.get("checksum")) == ((45.5, "stable"), None)


@pytest.mark.parametrize(
    ("loads", "line"),
    [
        ([("00 12.5", "12.5"), ("10 33.0", "33.0")], "04 61.0"),
        ([("12.5 kg T 0.0", "12.5"), ("33.0 kg T 0.0", "33.0")], "33.0 kg T 2.0"),
        ([("T -2.0 P 12.5", "12.5"), ("T -2.0 N 3.0", "-3.0")], "T 2.0 N 5.0"),
    ],
)
def test_another_number_is_not_passed_over(loads, line):
    assert read(learn(*loads), line) is None


def test_a_code_after_the_digits_is_no_part_of_the_number():
    with pytest.raises(InputError, match="No number"):  # the last 1 is the count of decimals
        learn(("+000125011", "12.5"), ("+000330011", "33.0"))


def test_a_number_with_zeros_shows_a_lost_digit():
    keys = learn(("001250", "12.50"), ("003300", "33.00"))
    lines = ("000500", "-00500", "1234500", "00050", "000500000500")
    assert [(read(keys, each) or [None])[0] for each in lines] == [5, -5, 12345, None, None]


def test_a_checksum_hides_no_sign_and_no_digit():
    keys = learn(("  125.5 3A", "125.5"), ("   20.0 41", "20.0"))
    lines = ("   33.5 7C", "   12.5-7C", "1,234.5 7C", "   12.55", "   1255 7C")
    assert [(read(keys, each) or [None])[0] for each in lines] == [33.5, None, 1234.5, None, None]


def test_a_status_in_digits_is_no_checksum_and_no_counter():
    keys = learn(("01 0.0", "0.0"), ("00 20.0", "20.0"), ("00 33.5", "33.5"))
    assert [read(keys, each) for each in ("01 0.0", "02 61.0")] == [(0, "stable"), None]


def test_a_sign_before_the_status_is_taught():
    keys = learn(("+ GS 0125.5kg", "125.5"), ("- GS 0020.0kg", "-20.0"))
    assert [read(keys, f"{sign} GS 0007.5kg")[0] for sign in "+-"] == [7.5, -7.5]
    with pytest.raises(InputError, match="No number"):  # the minus was not typed
        learn(("+ GS 0125.5kg", "125.5"), ("+ GS 0020.0kg", "-20.0"))


def test_what_was_not_shown_is_said():
    def list_codes(*pairs):
        return [each.code for each in list_gaps(show(*pairs), learn(*pairs))]

    loads = ("20.0 S", "20.0"), ("33.5 S", "33.5")
    assert list_codes(*loads) == [f"setup.teach_no_{x}" for x in ("empty", "negative", "moving")]
    loads += ("0.0 S", "0.0"), ("-5.0 S", "-5.0")
    assert list_codes(*loads, (["1.0 U", "7.5 U", "9.0 U"], None)) == []
    assert list_codes(*loads, (["1.0 S", "7.5 S"], None)) == ["setup.teach_motion_unmarked"]


def test_a_true_checksum_is_verified():
    """The frames are those of an XK3190-A12, whose last two digits are an XOR."""
    keys = learn(("WG004.139kg3D", "4.139"), ("WN-012.50kg20", "-12.50"))
    assert [read(keys, f"WG004.{x}kg3D") for x in (139, 138)] == [(4.139, "stable"), None]


def test_an_unlike_frame_leaves_its_mark_in_a_noise_run():
    keys = work_out_settings(show(("84.0 dB", "84.0"), ("60.5 dB", "60.5")), "level_db", "dB")
    (reading,) = decode(keys, b"130.0 dB OV\r\n")
    assert (reading.values, reading.flags) == ({}, ("unlike",))


def test_a_description_of_release_1_1_reads_as_it_did():
    pattern = r"(?P<mass_kg>(?:[+-] *)?[0-9]+(?:\.[0-9]*)?)(?![0-9])\s*KG\s*G\s*.*"
    keys = {"kind": "mass", "pattern": pattern, "units": {"mass_kg": "kg"}}
    assert read(keys, "   33.5 KG G    ") == (33.5, "stable")
    assert LineSettings(**keys).needs_teaching
    assert not LineSettings(**keys | {"pattern": r"(?P<mass_kg>[0-9.]+) KG"}).needs_teaching


class MadeUpScale:
    """Sign, number, unit, status, counter and checksum, in any order and with any separator."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.mark, self.decimals = rng.choice([".", ".", ",", ""]), rng.randint(1, 3)
        self.padding = rng.choice(["8", "08", ""]) if self.mark else "07"
        self.unit, self.kg = rng.choice(
            [("kg", "1"), ("g", "0.001"), ("LB", "0.45359237"), ("", "1")]
        )
        self.signs = rng.choice(["+-", " -", "PN"])
        self.statuses = rng.choice(
            [("ST", "US", "OL"), ("S", "U", "E"), (" ", "?", "!"), ("0", "1", "2")]
        )
        self.method = rng.choice([operator.xor, operator.add, operator.mul])
        self.parts = [
            "sign",
            "number",
            "unit",
            "status",
            *rng.sample(["sum", "count"], rng.randint(0, 2)),
        ]
        rng.shuffle(self.parts)
        self.separator, self.count = rng.choice([" ", ";", "|", "  ", " " if self.mark else ","]), 0

    def draw(self, sign):
        return Decimal(sign * self.random.randint(11, 99999)).scaleb(-self.decimals)

    def write(self, amount, status=0):
        self.count += 1
        number = f"{abs(amount):{self.padding}.{self.decimals}f}".replace(".", self.mark)
        texts = {"sign": self.signs[amount < 0], "number": number, "unit": self.unit, "sum": "\0"}
        texts |= {"status": self.statuses[status], "count": f"{self.count:04d}"}
        line = self.separator.join(texts[each] for each in self.parts)
        data = line.replace("\0", "").encode()
        total = (
            sum(n * b for n, b in enumerate(data))
            if self.method is operator.mul
            else reduce(self.method, data)
        )
        return line.replace("\0", f"{total % 256:02X}")

    def show(self, amount):
        lines = [
            self.write(self.draw(1), 1) if amount is None else self.write(amount) for _ in range(7)
        ]
        return Example("".join(f"\r\n{each}" for each in lines).encode(), amount)


@pytest.mark.parametrize("shows_all", [True, False])
def test_every_frame_of_a_made_up_format_is_right_or_withheld(shows_all):
    plain = []
    for seed in range(shows_all, 30, 2):
        scale = MadeUpScale(seed)
        loads = [scale.draw(1), scale.draw(1), *[scale.draw(0), scale.draw(-1), None] * shows_all]
        unit = "g" if scale.unit == "g" and not scale.mark else "kg"  # only that one is asked
        keys = work_out_settings([*map(scale.show, loads)], "mass_kg", unit)
        decoder = bare_decoder("line", **keys)
        for sign, status in product((1, 1, 0, -1), range(3)):
            line = scale.write(amount := scale.draw(sign), status)
            readings = decoder.feed(f"{line}\r\n".encode(), 0)
            if status == 0 and (shows_all or sign > 0):
                plain.append(len(readings))
            right = {"mass_kg": float(amount * Decimal(scale.kg))}
            for each in readings:
                is_moving = status == 1 and each.flags == ("unstable",)
                assert status == 0 or is_moving, (seed, line)
                assert each.values == right or (is_moving and not each.values), (seed, line)
    assert sum(plain) >= 0.95 * len(plain)  # to withhold everything is not enough


def cut(lines, *texts):
    """Examples, each of the recorded lines that hold a text, with what was shown."""
    return [
        Example(
            b"\n".join([b"", *[x for x in lines if text.encode() in x][:5], b""]), Decimal(shown)
        )
        for text, shown in texts
    ]


def test_the_kern_recordings_are_right_or_withheld():
    paths = sorted(shared("instruments/recordings/kern-ew-6200-2nm").glob("*.bin"))
    lines = [each for path in paths for each in path.read_bytes().split(b"\n")[:-1]]
    keys = work_out_settings(cut(lines, ("0.00 G S", "0"), ("27.20 G S", "127.2")), "mass_kg", "g")
    told = answer(answer(keys, "+0026.90 G U", "moving"), "+0000.00 G E", "over")
    for line in (each.decode().strip() for each in lines):
        kg = float(Decimal(line.split()[0].removesuffix("CT")) / 1000)
        meant = {"G S": (kg, "stable"), "G U": (kg, "unstable"), "G E": (None, "out-of-range")}
        assert read(keys, line) == (meant["G S"] if line.endswith("G S") else None)
        assert read(told, line) == meant.get(line[-3:])


@pytest.mark.parametrize(("name", "loads"), [("nhb", ("85.5", "106.2")), ("qhw", ("8.2", "7.6"))])
def test_the_t_scale_recordings_are_right(name, loads):
    lines = shared(f"faults/files/tscale-{name}.bin").read_bytes().split(b"\n")[:-1]
    steady = [each for each in lines if each.startswith(b"ST")]
    keys = work_out_settings(cut(steady, *zip(loads, loads, strict=True)), "mass_kg", "kg")
    readings = decode(keys, b"\n".join(lines))
    assert [(each.values["mass_kg"], each.flags) for each in readings] == [
        (
            float(Decimal(x[6:14].decode().strip("g ")) / 1000),
            ("stable" if x in steady else "unstable",),
        )
        for x in lines
    ]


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
