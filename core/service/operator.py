"""What the operator sets, through the environment. docs/operating.md lists it."""

import os
import time
from pathlib import Path

import psutil

from ..messages import GaugeplanError
from ..storage.store import Store
from ..times import HOUR_S


def setting(name: str) -> str | None:
    return os.environ.get(f"GAUGEPLAN_{name}", "").strip() or None


def number(name: str, default: float) -> float:
    text = setting(name)
    try:
        if (value := float(text or default)) > 0:
            return value
    except ValueError:
        pass
    raise GaugeplanError(
        f'The operator\'s setting GAUGEPLAN_{name} is "{text}", and must be a number above 0.'
    )


def radar_folder() -> Path | None:
    """The read-only folder of radar archives, if there is one."""
    return Path(folder) if (folder := setting("RADAR_FOLDER")) else None


def store() -> Store:
    home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "gaugeplan"
    return Store(Path(setting("DATA") or home) / "studies", radar_folder())


def retention_days() -> float:
    return number("RETENTION_DAYS", 90)


def sign_in_has_ended(issued_at_s: object) -> bool:
    """Whether the provider's token is older than the operator allows. One without a time is."""
    if not setting("SIGN_IN_HOURS"):
        return False
    longest_s = HOUR_S * number("SIGN_IN_HOURS", 0)
    return not isinstance(issued_at_s, int | float) or time.time() - issued_at_s > longest_s


def memory_bytes() -> float:
    """What all simulations together may hold: by default half the machine's or the container's."""
    limit = Path("/sys/fs/cgroup/memory.max")
    text = limit.read_text().strip() if limit.is_file() else ""
    total = min(psutil.virtual_memory().total, int(text) if text.isdigit() else float("inf"))
    return 1e9 * number("MEMORY_GB", total / 2e9)
