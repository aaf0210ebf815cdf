"""Take the simulation's speckle out of gains, and leave what is real. Method: Steady sites."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays import Floats
from ...inputs import Cells
from ..goals.scorer import Goal, Scorer

_USUAL_CELLS = 700
_WIDEST_CELLS = 3
_MOST_ERRORS = 2


@dataclass(frozen=True, eq=False)
class Smoother:
    kernel: csr_array
    """What each cell takes from the others."""
    noise: float
    """A gain's standard error is about this times the gain's root."""

    def __call__(self, gains: Floats) -> Floats:
        """A gain for each cell, with NaN where there is none. No gain changes by more than its
        noise can explain, so a zone's border or a wet ridge stays as sharp as it is."""
        known = np.flatnonzero(~np.isnan(gains))
        kernel = self.kernel[known][:, known]
        raw = gains[known]
        sums = kernel.sum(axis=1)
        once = kernel @ raw / sums
        # What one pass takes off peaks and edges is put back, smoothed in its turn.
        smooth = once + kernel @ (raw - once) / sums
        room = _MOST_ERRORS * self.noise * np.sqrt(np.abs(raw))
        found = gains.copy()
        found[known] = np.clip(smooth, raw - room, raw + room)
        found[known[raw >= 0]] = found[known[raw >= 0]].clip(0)
        return found


def smoother_for(goal: Goal, cells: Cells) -> Smoother:
    """A goal that takes no storms has no noise, and its gains stay as they are."""
    width_km = cells.size_km * np.clip(1.3 * np.sqrt(len(cells) / _USUAL_CELLS), 1, _WIDEST_CELLS)
    tree = KDTree(cells.xy_km)
    pairs = tree.sparse_distance_matrix(tree, 2.2 * width_km, output_type="ndarray")
    weights = np.exp(-((pairs["v"] / width_km) ** 2) / 2)
    kernel = csr_array((weights, (pairs["i"], pairs["j"])), shape=(len(cells),) * 2)
    if not isinstance(goal, Scorer):
        return Smoother(kernel, 0)
    return Smoother(kernel, float(np.linalg.norm(goal.events) / goal.events.sum()))
