"""Find the columns of a table. Each filled cell is used, passed over with a note, or refused."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import islice, pairwise

from daq.base.errors import InputError
from daq.base.text import join_texts, say
from daq.imports.tables.csv_text import HEAD_ROWS, MAX_CELLS, make_size_error
from daq.imports.tables.headings import ASIDE, NUMBERING, PART, SKIP, ColumnMeaning, HeadingReader
from daq.imports.tables.places import TITLE, Column, Labels
from daq.imports.values.cells import InputCell, Row, get_first, is_answer
from daq.imports.values.stated_units import list_stated_units, refuse_other_weighting
from daq.imports.values.summaries import names_summary
from daq.imports.values.upload import Target, Upload
from daq.imports.values.words import close_up, find_scale, find_unit, narrow_text, squeeze

_NUMBERED = re.compile(r"[0-9①-⑳]|^第?[一二三四五六七八九十]+[点次组行个号]?$|^[a-zA-Z]$|^[IVX]+$")
_FOOTNOTE = re.compile(r"(?:[*※]|注|备注|附注|说明|单位|notes?\b|remarks?\b|units?\b)", re.I)
_SIGNATURE = re.compile(
    r"(?:.{0,4}(?:[人员者]|人员|签[名字]|日期|地点)|记录|校核|审核|复核|天气"
    r"|(?:\w+ )?(?:by|date)|tester|operator|signed|signature) ?(?::|$)",
    re.I,
)
_RUN_TOGETHER = re.compile(r"[0-9] ?[,;、\t ] ?[-+]?[0-9]")


class TableLayout:
    """Sorts the rows of one table into columns, and text that may state their units."""

    def __init__(self, upload: Upload, target: Target, headings: HeadingReader) -> None:
        self._upload, self._target, self._headings = upload, target, headings
        self._texts: list[InputCell] = []
        self._title: Labels = {}  # the last one, which may name the side or pass of what follows

    def find_columns(self, rows: list[Row], title: str) -> list[Column]:
        """Find the columns, each with its unit. `title` is the name of the table's tab."""
        self._texts = [InputCell(title, f"{self._upload.source}: {title}")] if title else []
        self._title = {TITLE: self._texts[0]} if title else {}
        columns = self._sort_rows(rows)
        if any(each.meaning.field.unit == "dB(A)" for each in columns):
            refuse_other_weighting([*self._texts, *(each.heading for each in columns)])
        self._apply_stated_units([each for each in columns if each.meaning.field.unit])
        return columns

    def _sort_rows(self, rows: list[Row]) -> list[Column]:
        """Take first any rows that begin with a name, and then the columns under the header."""
        headings = self._headings
        columns: list[Column] = []
        unknown: list[Row] = []
        labels: dict[str, Row] = {}  # by role, the rows that number the named rows below them
        for index, row in enumerate(rows):
            first, *rest = row.values()
            if is_named_row(headings, row) or (columns and _is_unfilled(headings, rows, index)):
                columns.append(self._read_named_row(row, labels))
            elif is_header(headings, rows, index):
                for each in unknown:
                    self._pass_over(each, "title")
                for header, body in self._split_tables(row, rows[index + 1 :]):
                    columns += self._read_under_header(header, body)
                return columns
            elif self._target.form.free and len(rest) == 1:
                self._upload.put(self._target.name, (first.text,), rest[0].text, rest[0].place)
            elif index > HEAD_ROWS and not columns:
                break
            elif rest and headings.is_name(first.name):
                role = headings.find_meaning(first).role
                labels.pop(role, None)
                if role == ASIDE:
                    self._upload.note("footnote_passed_over", row=first.row, text=first.text[:40])
                else:
                    labels[role] = row
                self._texts += rest
            elif rest and _is_signature(row):
                self._pass_over(row, "footnote")
            elif rest and names_summary(first.text):
                self._pass_over(row, "summary")
            elif has_number(row) or (columns and rest):
                unknown.append(row)
            else:
                self._pass_over(row, "title")
        if not columns and not self._upload.values:
            self._texts = self._texts[: len(self._texts) if unknown else 0]
            return _read_without_header(headings, rows, self._upload.source)
        if unknown:
            headings.find_meaning(get_first(unknown[0]))
        return columns

    def _read_named_row(self, row: Row, labels: dict[str, Row]) -> Column:
        column = Column(self._headings.find_meaning(get_first(row)), get_first(row))
        last = next(reversed(labels.values()), {})
        numbers = range(min(row) + 1, max(row) + 1)
        is_numbered = _are_numbered([last.get(n) for n in numbers])
        for number in numbers:
            label, cell = last.get(number), row.get(number)
            role = self._headings.find_role(label) if label else ""
            if label and cell and squeeze(label.text) in ("单位", "unit"):
                self._texts.append(replace(cell, value=f"unit: {cell.text}"))
            elif label and cell and (role == ASIDE or names_summary(label.text)):
                self._upload.note("column_passed_over", name=label.text[:60])
            elif cell and is_numbered and not _is_numbered(label):
                raise (label or cell).make_error("imports.label_misfit")
            else:
                own = {role: each[number] for role, each in labels.items() if number in each}
                column.add(cell, self._title | own)
        return column

    def _split_tables(self, header: Row, rows: list[Row]) -> Iterator[tuple[Row, list[Row]]]:
        """Yield each header with its rows. Another header may follow further down."""
        headings = self._headings
        body: list[Row] = []
        for row in rows:
            cells = row.values()
            is_names = not has_number(row) and all(headings.is_name(c.text) for c in cells)
            is_other = is_names and _list_texts(row) != _list_texts(header)
            is_as_wide = len(row) > 1 or len(header) == 1
            if is_other and is_as_wide and any(map(headings.holds_values, cells)):
                yield from self._unfold(header, body)
                header, body = row, []
                continue
            body.append(row)
        yield from self._unfold(header, body)

    def _unfold(self, header: Row, rows: list[Row]) -> Iterator[tuple[Row, list[Row]]]:
        """Yield the tables that stand side by side, each of which begins with the same label."""
        find_role, first = self._headings.find_role, get_first(header)
        is_label = find_role(first) not in ("", ASIDE) and not self._headings.holds_values(first)
        starts = [
            n for n, cell in header.items() if is_label and find_role(cell) == find_role(first)
        ]
        valued = [n for n, cell in header.items() if self._headings.holds_values(cell)]
        starts = [n for before, n in pairwise(starts) if any(before < each < n for each in valued)]
        if len(starts) * len(rows) > MAX_CELLS:
            raise make_size_error(self._upload.source)
        for left, right in pairwise([0, *starts, MAX_CELLS]):
            parts = []
            for row in (header, *rows):
                is_whole = row is not header and not get_first(row).is_number
                is_whole &= not any(
                    _is_numbered(row.get(n)) and len(row[n].text) < 9 for n in starts
                )
                if is_whole and _list_texts(row) != _list_texts(header):  # a summary or a note
                    parts.append({} if left else row)
                else:
                    parts.append({n: cell for n, cell in row.items() if left <= n < right})
            yield parts[0], [each for each in parts[1:] if each]

    def _read_under_header(self, header: Row, rows: list[Row]) -> list[Column]:
        if len(header) * len(rows) > MAX_CELLS:
            raise make_size_error(self._upload.source)
        used = {number for row in rows for number in row}
        columns = {n: self._start_column(cell) for n, cell in header.items() if n in used}
        unused = (cell for n, cell in header.items() if n not in used)
        self._texts += [cell for cell in unused if not self._headings.is_name(cell.name)]
        valued = {n for n, each in columns.items() if each.meaning.holds_values}
        roles = {n: each.meaning.role for n, each in columns.items() if n not in valued}
        label_at = min(roles.keys() | ({1} & used) - valued, default=0)
        role = roles.setdefault(label_at, NUMBERING)
        body = [row.get(label_at) for row in rows if len(row) > 1]
        is_numbered = role != ASIDE and _are_numbered(body)
        for index, (above, row) in enumerate(pairwise([header, *rows])):
            first, label = get_first(row), row.get(label_at)
            if _list_texts(row) == _list_texts(header):
                continue  # the header again, as on a second page
            if not index and row.keys() <= columns.keys() and _take_units(columns, row):
                continue
            if self._is_passed_over(row, columns, label, is_numbered):
                continue
            is_continued = label is None and role != NUMBERING  # as under a merged cell
            if is_numbered and not is_continued and not _is_numbered(label):
                raise (label or first).make_error("imports.label_misfit")
            for number in row.keys() - columns.keys():
                numbers_the_rows = number == 1 and row[number].text in (str(index), str(index + 1))
                if not numbers_the_rows:
                    raise row[number].make_error("imports.no_heading")
            labels = {each: row[n] for n, each in roles.items() if n in row and each != ASIDE}
            lines = 1 + sum(cell.text.count("\n") for cell in above.values())
            gap = max(first.row - get_first(above).row - lines, 0) if get_first(above).row else 0
            for number, column in columns.items():
                column.add(row.get(number), self._title | labels, gap)
        for column in (each for each in columns.values() if each.meaning.role == ASIDE):
            self._upload.note("column_passed_over", name=column.heading.text[:60])
            self._texts += [c for c in column.cells[:HEAD_ROWS] if c and _FOOTNOTE.match(c.text)]
        return list(columns.values())

    def _start_column(self, heading: InputCell) -> Column:
        if names_summary(heading.text) and not self._headings.is_name(heading.name):
            return Column(ColumnMeaning(role=ASIDE), heading)
        return Column(self._headings.find_meaning(heading), heading)

    def _is_passed_over(
        self, row: Row, columns: dict[int, Column], label: InputCell | None, is_numbered: bool
    ) -> bool:
        """Pass over a summary or a footnote, with a note. Refuse a value in the wrong place."""
        first = get_first(row)
        valued = {n: each.meaning.field for n, each in columns.items() if each.meaning.holds_values}
        others = [cell for number, cell in row.items() if number not in valued]
        if any(
            len(each.text) <= 20 and names_summary(each.text)
            for each in others
            if each is label or each is first or _is_bare_summary(each)
        ):
            self._pass_over(row, "summary")
            return True
        has_reading = any(
            valued[n].shape != "number" or re.match(r"\W*约?\s*\d", row[n].text)
            for n in row
            if n in valued
        )
        is_text = label and is_numbered and len(row) > len(others) and not has_reading
        is_signed = _is_signature(row) and (first is label or ":" in narrow_text(first.text))
        if (
            first is label
            and is_numbered
            and not re.search("日期|date", close_up(first.text), re.I)
        ):
            is_signed &= not any(row[n].is_number for n in row if n in valued)  # as 复核,12.5
        if (
            (len(row) == 1 and _FOOTNOTE.match(close_up(first.text)))
            or (is_signed and (is_numbered or not has_reading or first is not label))
            or (is_text and not _is_numbered(label))
        ):
            self._pass_over(row, "footnote")
            return True
        if len(others) < len(row):
            return False
        if label and _RUN_TOGETHER.search(narrow_text(label.text)) and len(label.text) < 20:
            raise label.make_error("imports.run_together")
        is_awaited = False  # a row that is still to be filled in
        for cell in others:
            column = columns.get(cell.column)
            role = column.meaning.role if column else ASIDE
            if cell is label or role != ASIDE:
                is_short = len(cell.text) <= 8 and not self._headings.names_part(cell)
                is_awaited |= (is_short and _is_numbered(cell)) or role == PART
            elif column and column.heading.meant == SKIP:
                continue
            elif is_answer(cell) and not isinstance(cell.value, date):
                raise cell.make_error("imports.beside_values")
        if not is_awaited:
            self._pass_over(row, "footnote" if _FOOTNOTE.match(close_up(first.text)) else "title")
        return not is_awaited

    def _pass_over(self, row: Row, kind: str) -> None:
        first = get_first(row)
        self._upload.note(f"{kind}_passed_over", row=first.row, text=first.text[:40])
        if kind != "summary":  # "单位" and "mm" may stand in two cells
            joined = " ".join(cell.text for cell in row.values())
            self._texts.append(replace(first, value=joined))
        if kind == "title" and self._headings.mentions_part(joined):
            self._title = {TITLE: self._texts[-1]}

    def _apply_stated_units(self, columns: Sequence[Column]) -> None:
        """Give each column the one unit that the text around the table states for it."""
        stated = list(list_stated_units(self._texts))
        placed = set()
        for column in columns:
            meaning, wanted = column.meaning, column.meaning.field.unit
            fitting = {find_scale(each.text, wanted): each for each in stated}
            fitting.pop(None, None)
            has_own = meaning.unit or squeeze(column.heading.text).endswith(squeeze(wanted))
            own_scale = find_scale(meaning.unit, wanted)
            if has_own and own_scale in fitting:
                placed.add(fitting[own_scale].text)
            elif fitting and not has_own:
                if len(fitting) > 1:
                    first, *_, last = fitting.values()
                    raise last.cell.make_error("imports.two_units", one=first.text, other=last.text)
                (only,) = fitting.values()
                column.meaning = replace(meaning, unit=only.text)
                placed.add(only.text)
        taken = {find_unit(each) for each in placed} - {None}
        for each in stated if columns else ():
            fits = (find_scale(each.text, column.meaning.field.unit) for column in columns)
            could_be_meant = each.is_explicit or any(fits)
            if could_be_meant and find_unit(each.text) not in taken:
                raise each.cell.make_error("imports.unit_unplaced", unit=each.text)


def _list_texts(row: Row) -> list[tuple[int, str]]:
    return [(number, cell.text) for number, cell in row.items() if cell.text]


def _is_signature(row: Row) -> bool:
    """Say whether a row tells who measured, or when or where, as in 记录人：王伟."""
    return bool(_SIGNATURE.match(close_up(get_first(row).text[:60])))


def _is_bare_summary(cell: InputCell) -> bool:
    """Say whether a note is no more than the name of a statistic."""
    return len(squeeze(cell.text)) <= (7 if cell.text.isascii() else 3)


def _is_numbered(label: InputCell | None) -> bool:
    return label is not None and bool(_NUMBERED.search(narrow_text(label.text[:60])))


def _are_numbered(labels: Sequence[InputCell | None]) -> bool:
    """Say whether the labels are numbers, such as 1 or 左3, as their first two show."""
    given = list(islice(filter(None, labels), 2))
    return bool(given) and all(map(_is_numbered, given))


def is_named_row(headings: HeadingReader, row: Row) -> bool:
    """Tell whether a row is a field's name followed by its values."""
    first, *rest = row.values()
    if not rest or not headings.holds_values(first):
        return False
    if rest[0].is_number and not rest[0].meant:
        return True
    if any(headings.is_name(cell.name) for cell in rest):
        return False
    meaning = headings.find_meaning(first)
    is_single = meaning.line is not None and not meaning.line.depth
    return (is_single and len(rest) == 1) or rest[0].text[:1].isdigit()


def _is_unfilled(headings: HeadingReader, rows: list[Row], index: int) -> bool:
    """Tell whether a row is a name with nothing beside it and no values under it."""
    first, *rest = rows[index].values()
    below = [get_first(row) for row in rows[index + 1 : index + 2]]
    return not rest and headings.holds_values(first) and not any(c.is_number for c in below)


def is_header(headings: HeadingReader, rows: list[Row], index: int) -> bool:
    """Tell whether a row is the header. A title above the header may be a known name too."""
    if not any(map(headings.holds_values, rows[index].values())):
        return False
    if len(rows[index]) > 1:  # unless it only groups the headings below it
        named = [
            sum(headings.is_name(c.name) for c in row.values()) for row in rows[index : index + 2]
        ]
        return named[0] == len(rows[index]) or named[0] >= named[-1]
    for row in rows[index + 1 : index + HEAD_ROWS]:
        if any(map(headings.holds_values, row.values())):
            return False
        if get_first(row).is_number:
            break
    return True


def _take_units(columns: dict[int, Column], row: Row) -> bool:
    """If this is a row of units, set them on the columns and return True."""
    fields = {n: columns[n].meaning.field for n in row if columns[n].meaning.holds_values}
    if not fields or not all(find_unit(row[n].text, each.unit) for n, each in fields.items()):
        return False
    for number in fields:
        cell = row[number]
        if find_scale(cell.text, fields[number].unit) is None:
            raise cell.make_error("imports.other_unit", unit=cell.text, wanted=fields[number].unit)
        columns[number].meaning = replace(columns[number].meaning, unit=cell.text)
    return True


def _read_without_header(headings: HeadingReader, rows: list[Row], source: str) -> list[Column]:
    """Read one column or one row of bare numbers, if only one field could be meant."""
    if not rows:
        return []
    first = get_first(rows[0])
    if not first.is_number:
        worded = [row for row in islice(rows, HEAD_ROWS) if not has_number(row)]
        for cell in (worded or rows[:1])[-1].values():
            headings.find_meaning(cell)
    is_straight = len(rows) == 1 or len({number for row in rows for number in row}) == 1
    if not headings.only or not is_straight:
        names = join_texts(headings.list_labels()[:12])
        raise InputError(say("imports.no_header", names=names), source)
    column = Column(ColumnMeaning(headings.only), first)
    for before, cell in pairwise([first, *(cell for row in rows for cell in row.values())]):
        column.add(cell, {}, max(cell.row - before.row + cell.column - before.column - 1, 0))
    return [column]


def has_number(row: Row) -> bool:
    return any(cell.is_number for cell in row.values())
