"""Run the Typst programs of config/report. All text reaches them as JSON data, never as markup."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import config
from daq.printing.fonts import find_missing, load_fonts, write_code
from daq.reports.model import make_printable


def typeset(
    program: str,
    data: object,
    form: Literal["pdf", "png", "svg"],
    files: Mapping[str, bytes] = {},
    ppi: int = 220,
) -> list[bytes]:
    """Return one PDF, or a picture of each page. Raise ValueError if Typst refuses.

    The program finds `data` as data.json, and `files` by their names. The system's fonts are
    used only if ours lack a character. One that no font has is printed as its code.
    """
    import typst

    text = json.dumps(_make_all_printable(data), ensure_ascii=False)
    missing = find_missing(text)
    fonts = load_fonts(with_system=missing != find_missing(text, with_system=False))
    text = text.translate({ord(each): write_code(each) for each in missing})
    with tempfile.TemporaryDirectory() as folder:
        for each in (config.FOLDER / "report").glob("*.typ"):
            shutil.copy(each, folder)
        Path(folder, "data.json").write_text(text, "utf-8")
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            compiler = typst.Compiler(str(Path(folder, program)), font_paths=fonts)
            made = compiler.compile(format=form, ppi=ppi, pdf_tags=False)
        except typst.TypstError as error:
            raise ValueError(error) from error
    return [made] if isinstance(made, bytes) else made or []


def _make_all_printable(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _make_all_printable(each) for key, each in data.items()}
    if isinstance(data, list | tuple):
        return list(map(_make_all_printable, data))
    return make_printable(data) if isinstance(data, str) else data
