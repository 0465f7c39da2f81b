"""One file for whoever gives support: logs, versions, and the station file with no secrets."""

import json
import platform
import re
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import msgspec

from api.service.station_services import Service
from daq.bundles.container import pack_files
from drivers.ports.locate import describe, present_ports

LOG_FILE = Path("logs", "daq.log")  # in the data folder
_SECRET_KEYS = re.compile("password|username|url|pin|token|secret|key", re.I)


def pack_support_file(service: Service) -> bytes:
    """Give the ZIP file. It holds no test, no token and no key."""
    views = msgspec.to_builtins(service.instruments.list_views())
    about = {
        "system": f"{platform.system()} {platform.release()}, Python {platform.python_version()}",
        "packages": sorted(f"{each.name} {each.version}" for each in distributions()),
        "alarms": [each.en for each in service.alarms.list_standing()],
        "ports": [describe(each.device) for each in present_ports()],
        "instruments": [view | {"latest": None} for view in views],
        "station": _hide_secrets(service.running.read_data()),
    }
    files = {"about.json": json.dumps(about, ensure_ascii=False, indent=2, default=str).encode()}
    logs = (service.folder / LOG_FILE.parent).glob(f"{LOG_FILE.name}*")
    for path in (*logs, *service.folder.glob("damaged/*/report.txt")):
        files[path.relative_to(service.folder).as_posix()] = path.read_bytes()
    return pack_files(files, "support")


def _hide_secrets(data: Any) -> Any:
    if isinstance(data, dict):
        return {k: "***" if _SECRET_KEYS.search(k) else _hide_secrets(v) for k, v in data.items()}
    return [_hide_secrets(each) for each in data] if isinstance(data, list) else data
