"""What follows for the dashboard from the operator's settings."""

import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from ..environment import data_folder
from ..environment import number as number
from ..environment import setting as setting
from ..storage.store import Store
from ..times import HOUR_S

_ROOT = Path("/")


def radar_folder() -> Path | None:
    """The read-only folder of radar archives, if there is one."""
    return Path(folder) if (folder := setting("RADAR_FOLDER")) else None


def store() -> Store:
    return Store(data_folder() / "studies", radar_folder())


def without_paths(text: str) -> str:
    """A library's error may name a file by where it lies on the server."""
    folders = filter(None, [radar_folder(), data_folder(), Path(tempfile.gettempdir())])
    spelled = {str(path) for folder in folders for path in (folder.absolute(), folder.resolve())}
    for path in sorted(spelled, key=len, reverse=True):
        text = re.sub(rf"(?<![\w./-]){re.escape(path)}/", "", text)
    return text


def retention_days() -> float:
    return number("RETENTION_DAYS", 90)


def sign_in_has_ended(issued_at_s: object) -> bool:
    """Whether the provider's token is older than the operator allows. One without a time is."""
    if not setting("SIGN_IN_HOURS"):
        return False
    longest_s = HOUR_S * number("SIGN_IN_HOURS", 0)
    return not isinstance(issued_at_s, int | float) or time.time() - issued_at_s > longest_s


def memory_bytes() -> float:
    """What open studies and simulations may hold: by default half of what there is."""
    total = min([psutil.virtual_memory().total, *_cgroup_limits()])
    return 1e9 * number("MEMORY_GB", total / 2e9)


def _cgroup_limits() -> Iterator[int]:
    """Those of this process's control group and of the groups above it, in versions 2 and 1.

    A container sees its own group at the top, and a service of the host sees it under its path.
    """
    groups = [line.split(":", 2) for line in _text(_ROOT / "proc/self/cgroup").splitlines()]
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        paths = (path for _, listed, path in groups if controller in listed.split(","))
        own = Path(next(paths, "").lstrip("/"))
        for group in (own, *own.parents):
            if (limit := _text(_ROOT / "sys/fs/cgroup" / controller / group / name)).isdigit():
                yield int(limit)


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
