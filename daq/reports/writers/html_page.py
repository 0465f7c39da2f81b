"""Write the report as one HTML file that needs no other file and runs no script."""

from base64 import b64encode

from markupsafe import Markup

from daq.reports.model import Report, make_printable
from daq.reports.writers.layouts import fill_layout
from daq.reports.writers.plots import draw_plot

_COUNTERS = {"{page}": "counter(page)", "{pages}": "counter(pages)"}


def write(report: Report) -> bytes:
    """Return the report as an HTML page in UTF-8, with its plots inside it."""
    paging = (_COUNTERS.get(part) or _quote_for_css(part) for part in report.split_paging())
    page = fill_layout(
        "report.html",
        report=report,
        paging=Markup(" ").join(paging),
        draw_plot=draw_plot,
        to_base64=lambda content: b64encode(content).decode(),
        quote=_quote_for_css,
    )
    return str(page).encode()


def _quote_for_css(text: str) -> Markup:
    """Quote text as a CSS string, with all but letters and digits escaped."""
    escaped = (each if each.isalnum() else f"\\{ord(each):06x}" for each in make_printable(text))
    return Markup('"{}"').format("".join(escaped))
