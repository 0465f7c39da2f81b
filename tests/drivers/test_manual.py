"""The page on instruments agrees with the drivers."""

import re
import tomllib

import pytest

from drivers.registry import load_drivers
from tests.drivers.decoding import bare_decoder, read_file
from tests.support import ROOT

PAGE = (ROOT / "docs/reference/instruments.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("driver", load_drivers().values(), ids=load_drivers())
def test_each_driver_has_its_row_and_its_keys(driver):
    row = re.search(rf"^\| `{driver.name}` \|(.*)\|$", PAGE, re.M)[1]
    _, line, evidence = (cell.strip(" *") for cell in row.split("|"))
    assert (line, evidence) == (str(driver.line), driver.evidence)
    text = " ".join(PAGE.split())
    offers = re.findall(r"((?:`[\w-]+`(?:,| and)? )+)have (zero(?: and tare)?)\.", text)
    commands = "".join(offer for names, offer in offers if f"`{driver.name}`" in names)
    assert commands == " and ".join(driver.commands)
    if driver.name not in ("nmea", "modbus"):  # these have pages of their own
        assert all(re.search(rf"`{key}`|\n{key} =", PAGE) for key in driver.settings.model_fields)


def test_the_examples_read_what_they_say():
    text = "\n".join(re.findall(r"```toml\n(.*?)```", PAGE, re.S))
    sent = {"scale": b"\x02+00003301B\x03", "cone": b"75,0.412\n", "bench": b"-  29.182 g\r\n"}
    sent["flow-meter"] = b"12.6\r\n"
    sent["platform"] = b"   20.0 KG G    \r"
    found = [
        read_file(bare_decoder(keys["driver"], **keys), sent[keys["id"]])[0].values
        for keys in tomllib.loads(text)["instrument"]
    ]
    assert found == [
        {"mass_kg": 33},
        {"depth_cm": 7.5, "pressure_kpa": 412},
        {"mass_kg": -0.029182},
        {"mass_kg": 20},
        {"flow_l_h": 12.6},
    ]
