"""When a study expires. No study is lost to a restored backup, or to a server that was off."""

import json
import os
import time
from contextlib import suppress

from .. import log
from ..environment import data_folder
from ..messages import GaugeplanError
from ..storage.store import SHORT_ID, write_safely
from ..times import DAY_S
from . import operator

_GRACE_DAYS = 14
_FAR_S = 1000 * 365 * DAY_S
_CLOCK = "clock.json"


def warning_s() -> float:
    """So long before a study expires, its user is warned."""
    return DAY_S * min(_GRACE_DAYS, operator.retention_days() / 2)


def expires_s(stat: os.stat_result) -> float:
    """A restored file has its old time of modification, but a new time of change."""
    used_s = max(stat.st_mtime, stat.st_ctime)
    return max(used_s + DAY_S * operator.retention_days(), _spared_until_s())


def day_of(time_s: float) -> str:
    return time.strftime("%Y-%m-%d", time.localtime(time_s)) if time_s < _FAR_S else "never"


def _spared_until_s() -> float:
    """Users get back the time of a pause, in which nobody was warned, up to that of the warning.

    A restored snapshot of the disk looks like a pause, and so does a volume without a clock.
    """
    now_s = time.time()
    try:
        clock = json.loads((data_folder() / _CLOCK).read_bytes())
        pause_s = now_s - clock["seen_s"]
        until_s = float(clock["spared_until_s"])
    except (OSError, ValueError, LookupError, TypeError):
        return now_s + warning_s()
    return until_s if pause_s < DAY_S else max(until_s, now_s + min(pause_s, warning_s()))


def expire() -> None:
    """Delete the studies that nobody has opened or changed for the time that they are kept."""
    store = operator.store()
    if not store.root.is_dir():
        return
    clock = {"seen_s": time.time(), "spared_until_s": _spared_until_s()}
    with suppress(OSError):  # A volume that cannot be written is reported by itself.
        write_safely(data_folder() / _CLOCK, json.dumps(clock).encode())
    for id in store.ids():
        with suppress(OSError, GaugeplanError):
            if expires_s(store.stat(id)) < time.time():
                store.delete(id)
                log.event("expiry", study=id[:SHORT_ID])
