"""Headers for responses that a browser saves as a file."""

import re
from urllib.parse import quote


def make_download_headers(
    stem: str, ending: str, disposition: str = "attachment"
) -> dict[str, str]:
    """Make the header that names the file. `stem` may be anything that a user typed."""
    name = re.sub(r"[^\w-]+", "_", stem)[:100].strip("_") + f".{ending}"
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    value = f"{disposition}; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
    return {"content-disposition": value}
