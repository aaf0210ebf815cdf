"""Lengths of time, and times in words. A time is seconds since 1970."""

import numpy as np

from .messages import counted

HOUR_S = 3600
DAY_S = 86400
YEAR_S = 365.25 * DAY_S


def as_text(seconds: int) -> str:
    """A stamp for a message."""
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ").removesuffix(" 00:00")


def duration_text(seconds: int) -> str:
    """A step in words.

    >>> duration_text(600), duration_text(86400)
    ('10 minutes', '1 day')
    """
    for size, name in ((DAY_S, "day"), (HOUR_S, "hour"), (60, "minute")):
        if seconds % size == 0:
            return counted(int(seconds // size), name)
    return counted(int(seconds), "second")
