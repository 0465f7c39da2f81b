import re

import pytest

from daq.appraisal.library import load_outlines, parse_outline
from daq.appraisal.methods import METHODS
from daq.appraisal.outline import reader
from daq.base.errors import InputError
from tests.daq.appraisal.support import IDS, OUTLINES, STRIP, codes, example, judged
from tests.support import ROOT

OWN = """\
id = "mini-tiller"
en = "Mini tiller"
zh = "微耕机"

[indicators]
suitability = { en = "Suitability", zh = "适用性评价" }

[design]
working_width_cm = {}

[measurements.depth]
clause = "4.3.1"
how = { en = "Measure the depth at ten points.", zh = "量 10 个点的耕深。" }
fields.depths_cm.count = 10

[items.depth]
clause = "4.3.1"
indicator = "suitability"
method = "mean"
of = "depth.depths_cm"
limit = [
  { when = { working_width_cm = { up_to = 100 } }, min = 10 },
  { when = { working_width_cm = { above = 100 } }, min = 15 },
]
"""


def depth_of(outline, width_cm=100, depths_cm=(14,) * 10):
    record = {"design": {"working_width_cm": width_cm}}
    record["measurements"] = {"depth": {"depths_cm": list(depths_cm)}}
    return judged({"outline": outline.id} | record, outline).items["depth"]


def test_the_manuals_outline_works_from_a_folder(tmp_path):
    (tmp_path / "mini-tiller.toml").write_text(OWN, encoding="gbk")
    outlines = load_outlines(tmp_path)
    assert set(outlines) == {*IDS, "mini-tiller"}
    own = outlines["mini-tiller"]
    assert (depth_of(own).verdict, depth_of(own, width_cm=101).verdict) == ("pass", "fail")


def test_a_broken_outline_does_not_stop_the_others(tmp_path):
    (tmp_path / "other.toml").write_text(OWN, encoding="utf-8")
    outlines = load_outlines(tmp_path)
    assert outlines[STRIP].id == STRIP
    with pytest.raises(InputError, match=r"other\.toml: id: must be the name of the file"):
        outlines["other"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"mean"', '"meen"', r"items\.depth\.method: .*did you mean 'mean'"),
        ('"depth.depths_cm"', '"depth.depth_cm"', r"items\.depth: .*'depth\.depths_cm'"),
        ('"mean"', '"compactness"', "must have the shape list of push"),
        ('indicator = "suitability"', 'indicator = "safety"', r"items\.depth\.indicator"),
        ("working_width_cm = { up_to", "width = { up_to", r"limit\.when: unknown name 'width'"),
        (", min = 15", "", "needs a 'limit'"),
        ("min = 15", "mim = 15", "did you mean 'min'"),
        ('method = "mean"', 'method = "mean"\nunit = "kg"', "'cm' cannot be converted to 'kg'"),
        (
            "working_width_cm = {}",
            "working_width_cm = {}\nmass = {}",
            r"design\.mass: needs a label",
        ),
        ("[measurements.depth]", "[measurements.design]", "reserved"),
    ],
)
def test_a_mistake_is_named_on_load(old, new, message):
    assert old in OWN
    with pytest.raises(InputError, match=f"^own.toml: .*{message}"):
        parse_outline(OWN.replace(old, new), "own.toml")


def test_a_design_that_no_limit_fits_does_not_pass():
    outline = parse_outline(OWN.replace("above = 100", "above = 120"), "own.toml")
    assert codes(depth_of(outline, width_cm=110).reasons) == ["reason.no_limit_fits"]


def test_an_outlines_text_outlives_a_change_to_the_standard(monkeypatch):
    kept, before = OUTLINES[STRIP].text, judged(example(STRIP))
    monkeypatch.setattr(reader, "_read_present_standard", lambda: "gone = true")
    again = parse_outline(kept, "a stored session")
    assert (again.text, judged(example(STRIP), again)) == (kept, before)


@pytest.mark.parametrize("name", IDS)
def test_forms_say_enough_for_a_page_or_a_sheet(name):
    outline = OUTLINES[name]
    for key, form in outline.measurements.items():
        assert form.clause, key
        assert form.how or {field.shape for field in form.fields.values()} == {"boolean"}, key
        for field in form.fields.values():
            for each in (field, *field.columns.values()):
                assert each.label.en, key
                assert re.search("[一-鿿]", each.label.zh), each.label


def test_the_manual_has_every_method_and_every_unclear_clause():
    methods = (ROOT / "docs/explanation/methods.md").read_text("utf-8")
    unclear = {key for name in IDS for key in OUTLINES[name].unclear}
    assert [key for key in (*METHODS, *unclear) if f"`{key}`" not in methods] == []
