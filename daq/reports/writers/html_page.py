"""Write the report as one HTML file that needs no other file and runs no script."""

import base64
import re

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

import config
from daq.reports.model import ABOVE, COLOURS, LABEL_FILL, Picture, Report, make_printable
from daq.reports.writers import plots


def write(report: Report) -> bytes:
    """Return the report as an HTML page in UTF-8, with its plots inside it."""

    def make_data_url(picture: Picture) -> str:
        svg = plots.draw_plot(picture.plot, report.language, "svg")
        return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"

    environment = Environment(
        loader=FileSystemLoader(config.FOLDER / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: make_printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "data_url": make_data_url,
        "base64": lambda content: base64.b64encode(content).decode(),
        "css": _quote_for_css,
        "kind": lambda block: type(block).__name__,
    }
    counters = {"{page}": "counter(page)", "{pages}": "counter(pages)"}
    parts = re.split(r"(\{pages?\})", report.paging)
    paging = Markup(" ").join(counters.get(part) or _quote_for_css(part) for part in parts)
    template = environment.get_template("report.html")
    return template.render(
        report=report, above=ABOVE, paging=paging, colours=COLOURS, fill=LABEL_FILL
    ).encode()


def _quote_for_css(text: str) -> Markup:
    """Quote text as a CSS string, with all but letters and digits escaped."""
    escaped = (each if each.isalnum() else f"\\{ord(each):06x}" for each in make_printable(text))
    return Markup('"{}"').format("".join(escaped))
