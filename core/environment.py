"""What the operator sets, through the environment. docs/operating.md lists it."""

import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from .messages import GaugeplanError

_PREFIX = "GAUGEPLAN_"
_NUMBERS = "RETENTION_DAYS JOBS QUEUE MEMORY_GB QUOTA_GB IDLE_MINUTES SIGN_IN_HOURS".split()
_COUNTS = ("JOBS", "QUEUE")
"""The other numbers may be `inf`."""
_TEXTS = "DATA RADAR_FOLDER SCHEDULER TILES TILES_CREDIT SIGN_IN USER_HEADER".split()
_LEAST_FREE_BYTES = 50_000_000


def setting(name: str) -> str | None:
    return os.environ.get(_PREFIX + name, "").strip() or None


def number(name: str, default: float) -> float:
    if (text := setting(name)) is None:
        return default
    try:
        if (value := float(text)) > 0 and (math.isfinite(value) or name not in _COUNTS):
            return value
    except ValueError:
        pass
    raise _refused(name, "a number above 0")


def data_folder() -> Path:
    home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "gaugeplan"
    return Path(setting("DATA") or home)


def check_settings() -> list[str]:
    """Refuse at the start what would break a page later, and return what is only doubtful."""
    for name in _NUMBERS:
        number(name, 1)
    if setting("SIGN_IN") not in (None, "proxy", "oidc"):
        raise _refused("SIGN_IN", '"proxy" or "oidc"')
    fields = set(re.findall(r"\{[^}]*\}", setting("TILES") or ""))
    if "{z}" in fields and not ("{x}" in fields and fields & {"{y}", "{-y}"}):
        raise _refused("TILES", "an address with {z}, {x} and {y}, or that of a MapLibre style")
    doubts = list(_misspelt())
    if (folder := setting("RADAR_FOLDER")) and not os.path.isdir(folder):
        doubts.append(f"{_PREFIX}RADAR_FOLDER names no folder.")
    return doubts


def _misspelt() -> Iterator[str]:
    """Other names are let pass: Kubernetes, for one, sets GAUGEPLAN_PORT by itself."""
    given = {key.removeprefix(_PREFIX) for key in os.environ if key.startswith(_PREFIX)}
    for name in sorted(given - {*_NUMBERS, *_TEXTS}):
        for meant in get_close_matches(name, [*_NUMBERS, *_TEXTS], n=1, cutoff=0.75):
            problem = f"{_PREFIX}{name} is no setting of Gaugeplan. Write {_PREFIX}{meant}."
            if meant == "SIGN_IN" and not setting(meant):  # It would leave the app open to all.
                raise GaugeplanError(problem)
            yield problem


def _refused(name: str, rule: str) -> GaugeplanError:
    return GaugeplanError(
        f'The operator\'s setting {_PREFIX}{name} is "{setting(name)}", and must be {rule}.'
    )


def volume_problem() -> str | None:
    """Why studies cannot be saved, found by writing a file; None if they can."""
    studies = data_folder().absolute() / "studies"
    try:
        folder = next(path for path in (studies, *studies.parents) if path.exists())
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(4096))
            probe.flush()
            os.fsync(probe.fileno())
        free_bytes = shutil.disk_usage(folder).free
    except OSError as error:
        return f"The data volume cannot be written: {error.strerror}."
    if free_bytes < _LEAST_FREE_BYTES:
        return f"The data volume is full: under {_LEAST_FREE_BYTES / 1e6:.0f} MB are free."
    return None
