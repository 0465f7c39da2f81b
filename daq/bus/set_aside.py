"""Keep data that cannot be used as files, where a person can look at it."""

import hashlib
import os
from pathlib import Path

from daq.base.alarms import Alarms
from daq.base.text import say

FOLDER_NAME = "set-aside"
MAX_FOREIGN_FILES = 200
MAX_FOREIGN_BYTES = 64 * 1024 * 1024
_ALARM_S = 600.0


class SetAside:
    """The folder of unusable data within a data folder. Each piece raises an alarm."""

    def __init__(self, data_folder: Path, alarms: Alarms) -> None:
        self.folder = data_folder / FOLDER_NAME
        self._alarms = alarms
        self._count = 0
        self._foreign_sizes: list[int] | None = None

    def keep(self, about: str, data: bytes, cause: object, is_foreign: bool = False) -> bool:
        """Write `data` to the disk, and say whether that worked.

        What others sent is `foreign`. Its room is bounded, so that a flood cannot fill the disk.
        """
        self._count += 1
        details = {"about": about[:120], "cause": str(cause)[:200], "folder": str(self.folder)}
        self._alarms.set("set_aside", say("repair.set_aside", n=self._count, **details), _ALARM_S)
        name = f"{'received' if is_foreign else 'own'}-{hashlib.sha256(data).hexdigest()[:16]}"
        path = self.folder / f"{name}.bin"
        try:
            if path.exists() and path.stat().st_size == len(data):
                return True
            if is_foreign and not self._take_room(len(data)):
                return False
            self.folder.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".txt").write_text("{about}\n{cause}\n".format(**details), "utf-8")
            with path.open("wb") as file:
                file.write(data)
                file.flush()
                if not is_foreign:
                    os.fsync(file.fileno())
        except OSError:
            return False
        return True

    def _take_room(self, size_bytes: int) -> bool:
        if self._foreign_sizes is None:
            self._foreign_sizes = [
                each.stat().st_size for each in self.folder.glob("received*.bin")
            ]
        sizes = self._foreign_sizes
        if len(sizes) >= MAX_FOREIGN_FILES or sum(sizes) + size_bytes > MAX_FOREIGN_BYTES:
            return False
        sizes.append(size_bytes)
        return True
