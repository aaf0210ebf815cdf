"""How well a network's alarms match the basin's events."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..simulation.shapes import GROUP


@dataclass(frozen=True)
class Score:
    """`standard_error` is the simulation's error in `detection`; the fit's error is not in it."""

    detection: float
    standard_error: float
    false_alarm_ratio: float
    csi: float


def score(alarms: Floats, events: Floats, mean_alarms: float | None = None) -> Score:
    """From each shape's chance of an alarm and of an event: A and M, or 1/R* (method: Detection).

    `mean_alarms` replaces the mean of `alarms` where they are counted on other shapes.
    """
    hits = np.minimum(alarms, events)
    detection = hits.sum() / events.sum()
    deviations = (hits - detection * events).reshape(-1, GROUP).sum(axis=1)
    sounded, either = alarms.sum(), np.maximum(alarms, events).sum()
    if mean_alarms is not None:
        sounded = max(mean_alarms * len(events), hits.sum())
        either = events.sum() + sounded - hits.sum()
    return Score(
        float(detection),
        float(
            np.sqrt(np.sum(deviations**2) * len(deviations) / max(len(deviations) - 1, 1))
            / events.sum()
        ),
        float(1 - hits.sum() / sounded) if sounded else 0.0,
        float(hits.sum() / either),
    )
