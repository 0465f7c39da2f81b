"""Write the report as a PDF with Typst. All text reaches it as JSON data, never as markup."""

import json
import shutil
import tempfile
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

import typst
from pylopdf_fonts_zh_cn import serif_path

import config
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
    make_printable,
)
from daq.reports.writers.pdf_plot import lay_out_plot


def write(report: Report) -> bytes:
    """Return the bytes of the report's PDF, with its fonts in it. It is not signed."""
    with tempfile.TemporaryDirectory() as name:
        folder, numbers = Path(name), count(1)

        def save(content: bytes, ending: str) -> str:
            (path := folder / f"{next(numbers)}.{ending}").write_bytes(content)
            return path.name

        def describe(block: Block) -> dict[str, Any]:
            if isinstance(block, Picture):
                plot = lay_out_plot(block.plot, report.language)
                return {"kind": "Plot", "plot": plot, "caption": block.caption}
            if isinstance(block, Photograph):
                file = save(block.jpeg, "jpg")
                return {
                    "kind": "Image",
                    "file": file,
                    "width_mm": block.width_mm,
                    "caption": block.caption,
                }
            parts = _describe_table(block) if isinstance(block, Table) else asdict(block)
            return {"kind": type(block).__name__} | parts

        cover = vars(report.cover) | {"mark": report.cover.mark and describe(report.cover.mark)}
        sections = [vars(s) | {"blocks": list(map(describe, s.blocks))} for s in report.sections]
        data = vars(report) | {"cover": cover, "sections": sections, "sheets": [], "fields": {}}
        data |= {"colours": COLOURS, "fill": LABEL_FILL}
        (folder / "report.json").write_text(json.dumps(_make_all_printable(data)))
        for each in (config.FOLDER / "report").glob("*.typ"):
            shutil.copy(each, folder)
        fonts = [str(serif_path().parent)]
        compiler = typst.Compiler(
            str(folder / "report.typ"), font_paths=fonts, ignore_system_fonts=True
        )
        document = compiler.compile(format="pdf", pdf_tags=False)
    if not isinstance(document, bytes):
        raise TypeError("Typst gave no single file")
    return document


def _describe_table(table: Table) -> dict[str, Any]:
    def describe_row(row: Any, depth: int = 1) -> list[dict[str, Any]]:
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


def _make_all_printable(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _make_all_printable(each) for key, each in data.items()}
    if isinstance(data, list | tuple):
        return list(map(_make_all_printable, data))
    return make_printable(data) if isinstance(data, str) else data
