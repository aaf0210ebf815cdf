"""How well a network of cells sees the events of a set of shapes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Singles
from ..simulation.sampler import Shapes


@dataclass(frozen=True)
class Score:
    """`standard_error` is the simulation's error in `detection`; the fit's error is not in it."""

    detection: float
    standard_error: float
    false_alarm_ratio: float
    csi: float


def network_maximum(shapes: Shapes, cells: Iterable[int]) -> Singles:
    """M_A: each shape's largest value at a gauge."""
    maximum = np.zeros(len(shapes), dtype=np.float32)
    for cell in cells:
        np.maximum(maximum, shapes.by_cell[cell], out=maximum)
    return maximum


def score(shapes: Shapes, at_gauges: Singles) -> Score:
    """The score of a network whose maximum in each shape is `at_gauges`."""
    alarms, events = at_gauges.astype(float), shapes.basin_maximum.astype(float)
    hits = np.minimum(alarms, events)
    detection = hits.sum() / events.sum()
    error = np.std(hits - detection * events, ddof=1) / events.mean() / np.sqrt(len(events))
    return Score(
        float(detection),
        float(error),
        float(1 - hits.sum() / alarms.sum()) if alarms.any() else 0.0,
        float(hits.sum() / np.maximum(alarms, events).sum()),
    )


def running_scores(shapes: Shapes, existing: Iterable[int], sites: Iterable[int]) -> list[Score]:
    """The score of the existing network, and then after each new site."""
    maximum = network_maximum(shapes, existing)
    scores = [score(shapes, maximum)]
    for site in sites:
        np.maximum(maximum, shapes.by_cell[site], out=maximum)
        scores.append(score(shapes, maximum))
    return scores


def gain(shapes: Shapes, at_gauges: Singles, cell: int) -> float:
    """What a gauge in one more cell adds to the sum of the network's maxima."""
    extra = shapes.by_cell[cell] - at_gauges
    return float(np.maximum(extra, 0, out=extra).sum())


def gain_surfaces(shapes: Shapes, existing: Iterable[int], sites: Sequence[int]) -> Floats:
    """The detection that a further gauge would add in each cell: today, and after each site."""
    maximum = network_maximum(shapes, existing)
    gains = np.empty((len(sites) + 1, len(shapes.by_cell)))
    gains[0] = [gain(shapes, maximum, cell) for cell in range(len(shapes.by_cell))]
    for step, site in enumerate(sites):
        # A new site changes the gains only through the shapes in which it is the wettest gauge.
        raised = np.flatnonzero(shapes.by_cell[site] > maximum)
        before, after = maximum[raised], shapes.by_cell[site, raised]
        for start in range(0, len(shapes.by_cell), 32):
            rows = slice(start, start + 32)
            lost = np.clip(shapes.by_cell[rows].take(raised, axis=1), before, after) - before
            gains[step + 1, rows] = gains[step, rows] - lost.sum(axis=1)
        maximum[raised] = after
    return np.asarray(np.maximum(gains, 0) / shapes.basin_maximum.sum(dtype=float))
