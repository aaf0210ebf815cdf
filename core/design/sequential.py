"""Add the best site, then the best next one, and so on."""

import heapq
from collections.abc import Sequence

import numpy as np

from ..messages import Progress, no_progress
from ..simulation.sampler import Shapes
from .scores import gain, network_maximum

_NO_GAIN = 1e-9


def choose_sequentially(
    shapes: Shapes, existing: Sequence[int], count: int, progress: Progress = no_progress
) -> list[int]:
    """Up to `count` cells in order. It stops early when no cell adds any detection.

    A cell's gain only falls as the network grows, so its last known gain bounds the present one,
    and only the cell on top of the queue needs a new look.
    """
    maximum = network_maximum(shapes, existing)
    nothing = _NO_GAIN * float(shapes.basin_maximum.sum())
    taken = set(existing)
    queue = [(-np.inf, cell, -1) for cell in range(len(shapes.by_cell)) if cell not in taken]
    sites: list[int] = []
    while queue and len(sites) < count:
        bound, cell, known_at = heapq.heappop(queue)
        if known_at < len(sites):
            heapq.heappush(queue, (-gain(shapes, maximum, cell), cell, len(sites)))
        elif -bound <= nothing:
            break
        else:
            sites.append(cell)
            np.maximum(maximum, shapes.by_cell[cell], out=maximum)
            progress(len(sites) / count, "Choosing sites")
    return sites
