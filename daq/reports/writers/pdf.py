"""Write the report as a PDF, which config/report/report.typ lays out."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from daq.reports.model import (
    ABOVE,
    COLOURS,
    LABEL_FILL,
    Block,
    Photograph,
    Picture,
    Report,
    Table,
    TableCell,
)
from daq.reports.typesetting import typeset
from daq.reports.writers.plots import lay_out_plot


def write(report: Report) -> bytes:
    """Return the bytes of the report's PDF, with its fonts in it. It is not signed."""
    files: dict[str, bytes] = {}

    def describe(block: Block) -> dict[str, Any]:
        parts: dict[str, Any]
        match block:
            case Picture(plot, caption):
                parts = {"plot": lay_out_plot(plot, report.language), "caption": caption}
            case Photograph(jpeg, width_mm, _, caption):
                name = f"{len(files)}.jpg"
                files[name] = jpeg
                parts = {"file": name, "width_mm": width_mm, "caption": caption}
            case Table():
                parts = _describe_table(block)
            case _:
                parts = asdict(block)
        return {"kind": type(block).__name__} | parts

    cover = vars(report.cover) | {"mark": report.cover.mark and describe(report.cover.mark)}
    sections = [vars(s) | {"blocks": list(map(describe, s.blocks))} for s in report.sections]
    data = vars(report) | {"cover": cover, "sections": sections, "sheets": [], "fields": {}}
    data |= {"colours": COLOURS, "fill": LABEL_FILL}
    return typeset("report.typ", data, "pdf", files)[0]


def _describe_table(table: Table) -> dict[str, Any]:
    def describe_row(row: Sequence[TableCell], depth: int = 1) -> list[dict[str, Any]]:
        return [
            _describe_cell(cell) | {"align": align, "depth": 1 if index else depth}
            for index, align, cell in table.place_cells(row)
            if cell is not ABOVE
        ]

    rows = (describe_row(row, table.count_spanned_rows(at)) for at, row in enumerate(table.rows))
    return {
        "caption": table.caption,
        "shares": table.shares,
        "head": describe_row(table.head),
        "cells": [cell for row in rows for cell in row],
        "is_unbroken": table.is_unbroken and sum(len(c.text) for r in table.rows for c in r) < 1500,
    }


def _describe_cell(cell: TableCell) -> dict[str, Any]:
    return {"text": cell.text, "note": cell.note, "tone": cell.tone, "span": cell.span}
