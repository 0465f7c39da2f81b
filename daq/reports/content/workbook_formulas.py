"""Write a workbook's formulas, from the cells of the readings to each result.

They are a second working of each method, for a reader who wants to follow or check it.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from daq.appraisal.maths.exact import format_number
from daq.appraisal.maths.expression import Expression
from daq.appraisal.methods import (
    formula,
    line,
    machine,
    noise,
    reliability,
    soil,
    statistics,
    survey,
)
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.leaves import list_profile
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import ItemResult, Results
from daq.appraisal.rulings import choose_items
from daq.base.units import find_factor, parse_unit
from daq.reports.content.wording import Wording
from daq.reports.model import Block, TableCell, name_cells

_SUMMARIES = {"sum": "SUM", "mean": "AVERAGE", "sd": "STDEV", "min": "MIN", "max": "MAX"}
_SUMMARIES |= {"count": "COUNT", "largest": "MAX"}


def compose_calculations(
    wording: Wording, outline: Outline, record: Record, results: Results, names: Collection[str]
) -> Iterator[Block]:
    """Yield each result's formulas beside its reported value. `names` are the named cells."""
    groups = {"items": choose_items(outline, record), "conditions": outline.conditions}
    rows = []
    for group, checks in groups.items():
        for key, check in checks.items():
            item = getattr(results, group).get(key)
            is_judged = item and item.value is not None and item.verdict in ("pass", "fail")
            if is_judged and not item.external:
                working = _ResultFormulas(
                    wording, outline, record, item, name_cells(group, key), names, []
                )
                with suppress(LookupError):  # it rests on a value that no sheet of readings has
                    rows += working.compose_rows(check)
    if rows:
        yield wording.make_note("calculations_note")
        yield wording.make_table("<item 50, <part 44, recomputed 30, unrounded 30, agrees 20", rows)


@dataclass
class _ResultFormulas:
    """The formulas of one result, whose cells are called `name`. Each step adds to `rows`."""

    wording: Wording
    outline: Outline
    record: Record
    item: ItemResult
    name: str
    names: Collection[str]
    rows: list[list[TableCell]]

    def compose_rows(self, check: Check) -> list[list[TableCell]]:
        text, wording = self._write(check), self.wording
        if (scale := find_factor(check.find_unit(self.outline.forms), self.item.unit) or 1) != 1:
            text = f"({text})*{_write_number(scale)}"
        result, stated = (name_cells(self.name, each) for each in ("result", "stated"))
        agrees = f'IF(ABS({result}-{stated})<0.0001,"{wording.say("yes")}","{wording.say("no_")}")'
        last = [
            TableCell(wording.add_unit(self.item.label, self.item.unit), tone="label"),
            TableCell(wording.say("result"), tone="label"),
            TableCell(name=result, formula=text),
            TableCell(name=stated, number=self.item.value),
            TableCell(formula=agrees),
        ]
        return [*self.rows, last]

    def _write(self, check: Check) -> str:
        def at(key: str = "", *steps: object) -> str:
            return self._find(check.at(key), *steps)

        match check:
            case statistics.Mean():
                return f"AVERAGE({at()})"
            case statistics.Range() if self.item.verdict == "pass":
                return f"MAX({at()})"
            case statistics.Variation():
                return "100-" * (check.method == "stability") + f"100*STDEV({at()})/AVERAGE({at()})"
            case statistics.ShareWithin():
                units = (self._get_field(each).leaf.unit for each in (check.target, check.of))
                target = f"{self._find(check.target)}*{_write_number(find_factor(*units) or 1)}"
                low, high = (f"ROUND({target}{sign}{check.tolerance},9)" for sign in "-+")
                return f'100*COUNTIFS({at()},">="&{low},{at()},"<="&{high})/COUNT({at()})'
            case statistics.Flatness():
                found = self._add_steps((n, f"STDEV({at('', n)})") for n in self._list(check.of))
                return f"{_SUMMARIES[check.combine]}({found})"
            case noise.Noise():
                runs = {n: at("runs_db", n) for n in self._list(check.at("runs_db"))}
                found = self._add_steps(
                    (n, f"10*LOG10(SUMPRODUCT(10^({run}/10))/COUNT({run}))")
                    for n, run in runs.items()
                )
                return f"{_SUMMARIES[check.combine]}({found})"
            case soil.Disturbance():
                widths, strips, whole = map(at, check.reads)
                return f"100*{strips}*AVERAGE({widths})/(2*{whole})"
            case soil.Cover():
                return f"100*(1-AVERAGE({at('after_g')})/AVERAGE({at('before_g')}))"
            case soil.Clods():
                return self._average_rows(
                    check.at("samples"), "100*{0}/({0}+{1})", "fine_kg", "coarse_kg"
                )
            case soil.Moisture() if self.item.figures:
                table = check.at("moisture_samples")
                return self._average_rows(
                    table, "100*({0}-{1})/({1}-{2})", "wet_g", "dry_g", "tin_g"
                )
            case soil.Moisture():
                return f"AVERAGE({at('moisture_percent')})"
            case soil.Compactness():
                points = self._list(check.of).items()
                found = self._add_steps((n, self._write_push(check.of, n, p)) for n, p in points)
                return f"AVERAGE({found})"
            case line.StraightLine():
                return self._write_line(check)
            case machine.GroundPressure():
                gear = self.record.design.get("running_gear")
                has_area = self._has(check.at("contact_area_m2"))
                is_wheeled = gear == "wheeled" or (gear != "tracked" and has_area)
                if is_wheeled:
                    area = at("contact_area_m2")
                else:  # each track has a row, and so a name, of its own
                    tracks = self._list(check.at("track_widths_m"))
                    widths = ",".join(at("track_widths_m", n) for n in tracks)
                    area = f"SUM({widths})*{at('contact_length_m')}"
                return f"9.8*SUM({at('masses_kg')})/({area})/1000"
            case machine.Speed():
                speeds = (
                    (n, f"3.6*{at('length_m')}/INDEX({at('times_s')},{n})")
                    for n in self._list(check.at("times_s"))
                )
                return f"AVERAGE({self._add_steps(speeds)})"
            case machine.Trials() | machine.Parking() | machine.TractorPower():
                return at(next(iter(check.reads)))
            case reliability.Availability():
                working, repair = (self._write_hours(check, each) for each in ("working", "repair"))
                if check.max_repair_h is not None:
                    repair = f"MIN({repair},{check.max_repair_h})"
                return f"100*{working}/({working}+{repair})"
            case reliability.Faults():
                own, asked = (
                    [self._add_up(of, key) for key in reliability.COUNTS]
                    for of in (check.of, check.survey)
                )
                log = check.at("log")
                fault = self._get_field(log).columns["fault"]
                logged = self._count(name_cells(log, "fault"), fault, reliability.GRAVE)
                return f"MAX({'+'.join(own)},{logged})+{'+'.join(asked)}"
            case survey.Satisfaction():
                return f"20*AVERAGE({at('satisfaction')})"
            case survey.Opinion() | survey.WeightedScore():
                return self._write_ratings(check)
            case formula.Formula():
                size = _write_number(parse_unit(check.unit).size)
                return f"({self._write_part(check, check.expression, 0)})/{size}"
        raise LookupError(check.method)

    def _has(self, *steps: object) -> bool:
        return name_cells(*steps) in self.names

    def _find(self, *steps: object) -> str:
        if not self._has(*steps):
            raise LookupError(steps)
        return name_cells(*steps)

    def _add_up(self, *steps: object) -> str:
        return f"SUM({name_cells(*steps)})" if self._has(*steps) else "0"

    def _count(self, cells: str, field: Any, choices: Iterable[str]) -> str:
        words = (self.wording.translate(field.choices[c]) for c in choices if c in field.choices)
        counts = (f'COUNTIF({cells},"{each.replace(chr(34), chr(34) * 2)}")' for each in words)
        return f"({'+'.join(counts) or 0})" if cells in self.names else "0"

    def _get_field(self, name: str) -> Any:
        form, key = name.split(".")
        return self.outline.forms[form].fields[key]

    def _list(self, name: str) -> dict[int, Any]:
        entries = self.record.get_value(tuple(name.split("."))) or ()
        return {number: each for number, each in enumerate(entries, 1) if not is_blank(each)}

    def _add_steps(self, steps: Iterable[tuple[object, str]]) -> str:
        """Add a row for each step, and give the name of their cells."""
        found, name = list(steps), name_cells(self.name, "step", len(self.rows) + 1)
        label = self.wording.make_cell(self.item.label, tone="quiet")
        self.rows += [
            [label, TableCell(str(part)), TableCell(name=name, formula=text), TableCell(span=2)]
            for part, text in found
        ]
        return name if found else "0"

    def _average_rows(self, table: str, pattern: str, *columns: str) -> str:
        cells = {
            n: [f"INDEX({self._find(table, c)},{n})" for c in columns] for n in self._list(table)
        }
        return f"AVERAGE({self._add_steps((n, pattern.format(*row)) for n, row in cells.items())})"

    def _write_push(self, name: str, number: int, push: Any) -> str:
        layers_cm = self._get_field(name).leaf.layers_cm
        if list_profile(push):
            depth, pressure, counts = (
                self._find(name, number, key) for key in ("depth_cm", "pressure_kpa", "counts")
            )
            layers = [
                f'AVERAGEIFS({pressure},{depth},">"&{top},{depth},"<="&{bottom},{counts},1)'
                for top, bottom in layers_cm
            ]
        else:
            layers = [
                f"INDEX({self._find(name, 'layer', n)},{number})"
                for n in range(1, len(layers_cm) + 1)
            ]
        return f"AVERAGE({','.join(layers)})"

    def _write_line(self, check: line.StraightLine) -> str:
        """It starts from the offsets at the stations: a sheet cannot choose and project fixes."""
        is_unsigned = (check.offsets or self.record.get_value((check.of, "offsets"))) == "unsigned"
        runs = {
            n: self._find("plotted", check.at("runs"), n - 1) for n in self._list(check.at("runs"))
        }
        unsigned = "SQRT((SUMSQ({0})-SUMPRODUCT(ABS({0}))^2/COUNT({0}))/(COUNT({0})-1))"
        pattern = unsigned if is_unsigned else "STDEV({0})"
        return f"MAX({self._add_steps((n, pattern.format(cells)) for n, cells in runs.items())})"

    def _write_hours(self, check: Check, activity: str) -> str:
        if not (log := self._list(check.at("log"))):
            return self._add_up(check.at(f"{activity}_h"))

        def write_moment(key: str, number: int) -> str:
            cell = f"INDEX({self._find(check.at('log'), key)},{number})"
            return f"(DATEVALUE(LEFT({cell},10))+TIMEVALUE(MID({cell},12,8)))"

        periods = (n for n, row in log.items() if row.get("activity") == activity)
        hours = ((n, f"24*({write_moment('end', n)}-{write_moment('start', n)})") for n in periods)
        return f"SUM({self._add_steps(hours)})"

    def _write_ratings(self, check: survey.Opinion | survey.WeightedScore) -> str:
        ratings = self._get_field(check.of).columns["ratings"]
        asked = [each.part for each in self.item.figures]
        slots = {
            self._find(check.at("ratings"), n): s
            for n, s in enumerate(ratings.slots, 1)
            if s.label in asked
        }
        steps = []
        for cells, slot in slots.items():
            text = f"AVERAGE({cells})*{slot.weight}"
            if isinstance(check, survey.Opinion):
                content = self._count(cells, ratings.entry, survey.CONTENT)
                text = f"100*{content}/{self._count(cells, ratings.entry, ratings.entry.choices)}"
            steps.append((self.wording.translate(slot.label), text))
        if isinstance(check, survey.Opinion):
            return f"{'MIN' if check.combine == 'weakest' else 'AVERAGE'}({self._add_steps(steps)})"
        return f"SUM({self._add_steps(steps)})/{sum(each.weight for each in slots.values())}"

    def _write_part(self, check: formula.Formula, part: Expression, number: int) -> str:
        """Write a part of an outline's formula, in SI units, for its lists' entry `number`."""
        forms = self.outline.forms
        if part.operation in _SUMMARIES:
            (inner,) = part.operands
            lists = (
                check.locate(name, forms).name
                for name in inner.list_names()
                if check.find_type(name, forms).is_list
            )
            steps = [(n, self._write_part(check, inner, n)) for n in self._list(next(lists))]
            return f"{_SUMMARIES[part.operation]}({self._add_steps(steps)})" if steps else "0"
        operands = [self._write_part(check, each, number) for each in part.operands]
        if part.operation:
            sign = part.operation.replace("**", "^")
            return f"ABS({operands[0]})" if sign == "abs" else f"({sign.join(operands)})"
        if part.number is not None:
            return _write_number(part.number)
        unit, is_list = check.find_type(part.text, forms)
        if part.text in check.constants:
            cell = format_number(check.constants[part.text].value)
        elif (operand := check.locate(part.text, forms)).form in self.outline.measurements:
            cell = self._find(*filter(None, operand))
        else:
            cell = format_number(self.record.get_value((operand.form, operand.key)))
        return f"({f'INDEX({cell},{number})' if is_list else cell}*{_write_number(unit.size)})"


def _write_number(number: Fraction | int) -> str:
    return f"({float(number)!r})"
