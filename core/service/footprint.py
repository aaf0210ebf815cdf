"""About how much memory an open study holds."""

import gc
import sys
import types
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from .open_study import OpenStudy

_SHARED = (type, types.ModuleType, types.BuiltinFunctionType, types.FrameType)
_measured: WeakKeyDictionary[OpenStudy, tuple[list[int], int]] = WeakKeyDictionary()


def held_bytes(study: OpenStudy) -> int:
    """Its files, its results and all that it remembers. It is measured anew after a change."""
    parts = [
        study.pipeline.files,
        study.unsorted,
        study.outcome,
        *list(study.designs.values()),
        *list(study.pipeline.memory.values()),
    ]
    state = [id(part) for part in parts]
    if (known := _measured.get(study)) is None or known[0] != state:
        known = _measured[study] = state, footprint(parts)
    return known[1]


def footprint(root: object) -> int:
    """The bytes of all that can be reached from an object, each thing counted once.

    >>> values = np.zeros(1_000_000)
    >>> round(footprint({"all": values, "some": [values[:10], bytes(2_000_000)]}) / 1e6)
    10
    """
    seen = set()
    waiting = [root]
    total = 0
    while waiting:
        one = waiting.pop()
        if id(one) not in seen and not isinstance(one, _SHARED):
            seen.add(id(one))
            own_bytes, inner = _parts(one)
            total += own_bytes
            waiting += inner
    return total


def _parts(one: object) -> tuple[int, list[object]]:
    """An object's own bytes, and the objects that it holds."""
    if isinstance(one, np.ndarray):
        if isinstance(one.base, np.ndarray | bytes):
            return 0, [one.base]
        return one.nbytes, one.ravel().tolist() if one.dtype == object else []
    if isinstance(one, shapely.Geometry):
        return 24 * int(shapely.get_num_coordinates(one)), []
    if isinstance(one, pd.DataFrame | pd.Series | pd.Index):
        return sys.getsizeof(one), []
    if isinstance(one, types.FunctionType):
        return 0, list(one.__closure__ or ())
    return sys.getsizeof(one), gc.get_referents(one)
