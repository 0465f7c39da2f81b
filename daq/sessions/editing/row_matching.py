"""Find which row of a session's table each row of a file belongs to, by who or what it is."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.specification import fold_text
from daq.appraisal.record.values import format_value, is_blank
from daq.base.errors import Choice, ConflictError, InputError, Question
from daq.base.text import Message, Text, join_texts, say

Row = Mapping[str, Any]
NEW, IN_ORDER = "new", "order"
#: These say who or what a row is, and so does a table's first text or time if it is required.
_NAMING_KEYS = ("user", "phone", "serial_number", "design_model", "found_model")
_ANSWER = re.compile(r"(\w+\.\w+(?:\[\d{1,4}\])?)=(\d{1,4}|new|order)", re.ASCII)


def parse_answers(text: str) -> dict[str, str]:
    """Read answers such as `survey.answers[2]=6,survey.answers[3]=new,production.log=order`."""
    found = [_ANSWER.fullmatch(each.strip()) for each in text.split(",") if each.strip()]
    if None in found:
        raise InputError(say("imports.bad_rows"), "rows")
    return {each[1]: each[2] for each in found if each}


class RowMatcher:
    """Matches the `new` rows of the table at the dotted `place` with its `old` ones.

    Rows that nothing names, such as soil samples, go by their numbers.
    """

    def __init__(self, place: str, table: FormField, old: Any, new: Any) -> None:
        self._place, self._table = place, table
        self._old, self._new = (
            {at: row for at, row in enumerate(rows or ()) if not is_blank(row)}
            for rows in (old, new)
        )
        words = [key for key, each in table.columns.items() if each.shape in ("text", "datetime")]
        first = [key for key in words if not table.columns[key].optional][:1]
        self._keys = [key for key in words if key in (*_NAMING_KEYS, *first)]
        self._old_names, self._new_names = (
            {at: self._find_names(row) for at, row in rows.items()}
            for rows in (self._old, self._new)
        )
        self._places: dict[int, int] = {}

    def find_places(self, answers: Mapping[str, str], source: str) -> dict[int, int]:
        """Give each new row's index in the table. Raise a question if one cannot be told."""
        given = {at: answers.get(f"{self._place}[{at}]", "") for at in self._new}
        for at in (at for at, answer in given.items() if answer.isdigit()):
            if int(given[at]) not in self._list_unclaimed():
                raise InputError(say("imports.bad_rows"), "rows")
            self._places[at] = int(given[at])
        self._match_by_names([at for at in self._new if not given[at].isdigit()])
        is_same_order = bool(self._places) and all(a == b for a, b in self._places.items())
        for at in (at for at in self._new if at not in self._places):
            answer = given[at] or answers.get(self._place)
            if answer == NEW or not (possible := self._list_possible(at, is_same_order)):
                continue
            if at in possible and (answer == IN_ORDER or self._is_in_place(at)):
                self._places[at] = at
            elif answer != IN_ORDER and (
                at in self._old or any(map(self._old_names.get, possible))
            ):
                raise self._ask(at, possible, answers, source)
        return self._add_other_rows()

    def describe_moves(self, places: Mapping[int, int]) -> Iterator[Message]:
        """Say which rows are added to a table that had some, and which go to another number."""
        for at, to in places.items() if self._old and self._keys else ():
            if at != to or to not in self._old:
                code = "imports.row_matched" if to in self._old else "imports.row_added"
                name = self._name_row(self._new[at])
                yield say(code, field=self._table.label, n=at + 1, name=name, to=to + 1)

    def _name_row(self, row: Row) -> Text:
        """Say who or what a row is. With no name, give its first values."""
        named = [key for key in (*self._keys, "address") if row.get(key)]
        plain = [key for key, each in row.items() if isinstance(each, str | int | float)]
        columns = self._table.columns
        if named:
            return join_texts(format_value(columns[key], row[key]) for key in named)
        return (
            join_texts(
                say(
                    "imports.labelled",
                    label=columns[k].label,
                    value=format_value(columns[k], row[k]),
                )
                for k in plain[:3]
            )
            if plain
            else say("imports.no_name")
        )

    def _find_names(self, row: Row) -> dict[str, str]:
        """Fold a row's names, so that 138 0000 and 138-0000 are one. 无 or a dash is no name."""
        names = {}
        for key in self._keys:
            text = fold_text(row.get(key) or "")
            if self._table.columns[key].shape == "datetime":
                text = text[:19]  # a sheet's times have no zone
            elif key == "phone":
                text = re.sub(r"^(\+|00)86|\D", "", text)
            if re.search(r"[^\W_无]", text):
                names[key] = text.replace("-", "")
        return names

    def _compare(self, at: int, other: int) -> tuple[int, int]:
        """Count the names that agree and that differ. Namesakes may differ in address alone."""
        new, old = self._new_names[at], self._old_names[other]
        same = [new[key] == old[key] for key in new if key in old]
        if same == [True] and "user" in new and "user" in old:
            one, two = (
                fold_text(r.get("address") or "") for r in (self._new[at], self._old[other])
            )
            same += [False] * (one not in two and two not in one)
        return sum(same), len(same) - sum(same)

    def _match_by_names(self, waiting: list[int]) -> None:
        """Pair the rows that fit each other better than any other, the best first."""
        pairs: dict[tuple[int, int, bool], list[tuple[int, int]]] = {}
        for at, other in ((a, b) for a in waiting for b in self._list_unclaimed()):
            agree, differ = self._compare(at, other)
            if agree > differ:
                is_repeat = at == other and _holds(self._new[at], self._old[other])
                pairs.setdefault((-differ, agree, is_repeat), []).append((at, other))
        tied: set[int] = set()
        for rank in sorted(pairs, reverse=True):
            free = set(self._list_unclaimed())
            left = [(a, b) for a, b in pairs[rank] if a not in self._places and b in free]
            news, olds = Counter(a for a, _ in left), Counter(b for _, b in left)
            for at, other in left:
                if news[at] > 1 or olds[other] > 1:
                    tied.add(at)
                elif at not in tied:
                    self._places[at] = other

    def _list_unclaimed(self) -> list[int]:
        return sorted(self._old.keys() - self._places.values())

    def _list_possible(self, at: int, is_same_order: bool) -> list[int]:
        """List the old rows that this one may be. In a sheet sent again, a name may be mended."""
        compared = {other: self._compare(at, other) for other in self._list_unclaimed()}
        if alike := [other for other, (agree, _) in compared.items() if agree]:
            return alike
        return [o for o, (_, differ) in compared.items() if differ <= (is_same_order and o == at)]

    def _is_in_place(self, at: int) -> bool:
        """Say whether the row is surely the old one of its number."""
        old, new, has_name = self._old[at], self._new[at], bool(self._old_names[at])
        if not self._new_names[at]:
            return not has_name or _holds(old, new)
        return not has_name and _holds(new, old)

    def _add_other_rows(self) -> dict[int, int]:
        """Give each row that is not in the table its own number if that is free, or a free one."""
        rest = [at for at in self._new if at not in self._places]
        self._places |= {at: at for at in rest if at not in self._old}
        taken = {*self._old, *self._places.values()}
        free = (index for index in count() if index not in taken)
        return {at: self._places[at] if at in self._places else next(free) for at in self._new}

    def _ask(
        self, at: int, possible: list[int], answers: Mapping[str, str], source: str
    ) -> ConflictError:
        own = f"{self._place}[{at}]"
        offered = [
            (own, str(n), say("imports.row_n", n=n + 1, name=self._name_row(self._old[n])))
            for n in possible
        ]
        offered.append((own, NEW, say("imports.row_is_new")))
        if not any(self._compare(at, other)[0] for other in possible):
            offered += [(self._place, k, say(f"imports.rows_{k}")) for k in (IN_ORDER, NEW)]
        choices = tuple(
            Choice(",".join(f"{k}={v}" for k, v in {**answers, key: value}.items()), text)
            for key, value, text in offered
        )
        name = self._name_row(self._new[at])
        message = say("imports.which_row", field=self._table.label, n=at + 1, name=name)
        return ConflictError(message, source, Question("rows", choices))


def _holds(whole: Any, part: Any) -> bool:
    """Say whether `whole` has each value that `part` has."""
    if isinstance(part, list) and isinstance(whole, list):
        whole, part = dict(enumerate(whole)), dict(enumerate(part))
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(_holds(whole.get(key), each) for key, each in part.items())
    return is_blank(part) or bool(whole == part)
