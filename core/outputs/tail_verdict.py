"""Whether the fitted tail holds as much of the heaviest rain as the records do."""

import numpy as np

from ..model.exceedances import Exceedances
from ..model.margins import Margins
from ..model.tail import excess_at
from ..times import DAY_S

_TOP, _FEWEST, _Z95 = 0.02, 5, 1.96


def tail_verdict(found: Exceedances, margins: Margins, step_s: int) -> str:
    """Counts the values above what the model gives one exceedance in fifty. Chance is judged by
    weeks, since one storm hits many gauges."""
    local, expected = margins.over(found.thresholds_mm), _TOP * len(found.excess_mm)
    if expected < _FEWEST:
        return "The records are too short to test the model's tail."
    limits_mm = local.scale_mm * excess_at(np.array(1 / _TOP), local.shape)
    is_top = found.excess_mm > limits_mm[found.gauge]
    weeks = np.bincount(found.step * step_s // max(7 * DAY_S, step_s), weights=is_top - _TOP)
    error, seen = max(float(np.linalg.norm(weeks)), np.sqrt(expected)), int(is_top.sum())
    counts = f"the records have {seen:,} such values where it expects {expected:,.0f}"
    if abs(seen - expected) <= _Z95 * error:
        return f"The model fits the very heaviest rain: {counts}, which is within chance."
    way = "understates" if seen > expected else "overstates"
    return f"The model {way} the very heaviest rain: {counts}. Look at the QQ plots."
