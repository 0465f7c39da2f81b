"""Load the Jinja layouts of config/report, which write the markup of HTML and Word."""

from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

import config
from daq.reports.model import ABOVE, COLOURS, LABEL_FILL, clip_line, make_printable, measure_width

_environment = Environment(
    loader=FileSystemLoader(config.FOLDER / "report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: make_printable(value) if type(value) is str else value,
)
_environment.filters["kind"] = lambda block: type(block).__name__
_environment.globals |= {"above": ABOVE, "colours": COLOURS, "fill": LABEL_FILL}
_environment.globals |= {f.__name__: f for f in (clip_line, make_printable, measure_width, round)}


def fill_layout(name: str, **values: object) -> Any:
    """Fill in a layout, escaping every text. `str` gives its markup, and its macros are methods."""
    return _environment.get_template(name).make_module(values)
