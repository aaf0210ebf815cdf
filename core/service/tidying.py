"""What the server does by itself, once a minute."""

import threading
import time
from functools import cache

from .. import log
from ..environment import volume_problem
from . import expiry, lists, studies


def tidy() -> None:
    """Drop the studies of those who have left from memory, and expired ones from the disk."""
    studies.close_idle()
    studies.make_room()
    studies.return_memory()
    expiry.expire()
    lists.tidy()


@cache
def start_tidying() -> None:
    log.start()
    if unsealed := lists.unsealed():
        remedy = "run `gaugeplan studies seal` once you keep this release"
        log.trouble("unsealed", lists=len(unsealed), remedy=remedy)
    threading.Thread(target=_forever, daemon=True).start()


def _forever() -> None:
    """A trouble is logged when it begins, not in every round."""
    known_problem = known_fault = None
    while True:
        time.sleep(60)
        if (problem := volume_problem()) != known_problem:
            log.trouble("volume", problem=problem or "none any more")
            known_problem = problem
        try:
            tidy()
        except Exception as error:
            if repr(error) != known_fault:
                log.own_fault(error, "Tidying")
            known_fault = repr(error)
