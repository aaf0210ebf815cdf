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
    """After a pause, nobody has been warned. A restored snapshot of the disk looks like one."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        clock = json.loads((data_folder() / _CLOCK).read_bytes())
        if time.time() < clock["seen_s"] + DAY_S:
            return float(clock["spared_until_s"])
    return time.time() + warning_s()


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
