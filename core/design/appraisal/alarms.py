"""Detection against false alarms, for one network at a range of alarm levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.risks import Maximum
from ...simulation.events import lowest_level_mm, weights_at
from ...simulation.sampler import prepare_sampler
from ..goals.network_scorer import NetworkScorer
from ..goals.scorer import Score, Scorer, score
from ..goals.watch import Watch
from ..plan import Plan
from ..scenario import Scenario

_SHARES_OF_THE_LEVEL = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4)
_SHAPE_VALUES = 600_000
_FEWEST_SHAPES = 4000
_MOST_ALARMS = 0.25
"""The share of all steps above which a model of rare events cannot count alarms."""


@dataclass(frozen=True)
class AlarmLevel:
    alarm_mm: float
    existing: Score
    extended: Score


def alarm_levels(
    scenario: Scenario, scorer: Scorer, extended: Sequence[int], seed: int
) -> tuple[AlarmLevel, ...]:
    """From the level downwards, the design's own alarm among them (method: Alarms).

    Hits come from the design's fresh shapes, weighted anew at the gauges. Alarms need no cell but
    the gauges', so each level has a small simulation of its own, with its own variogram.
    """
    event = scenario.event
    cells = scenario.cells
    margins = scenario.local
    existing = scenario.existing.tolist()
    dependence = scenario.fit.dependence
    if not isinstance(event.risk, Maximum) or not extended:
        return ()
    if not isinstance(scorer, NetworkScorer):
        watch = Watch(np.ones(len(cells)))
        general = NetworkScorer(scorer.shapes, watch, event.level_ratio)
    else:
        general = scorer
    gauges = list(dict.fromkeys([*existing, *extended]))
    values = scorer.shapes.at(gauges)
    drawn_with = event.weights[gauges]
    lowest_mm = lowest_level_mm(margins, event.risk)
    unit = 10 ** np.floor(np.log10(event.level_mm / 8))
    tried = {round(round(event.level_mm * s / unit) * unit, 6) for s in _SHARES_OF_THE_LEVEL}
    found = {event.alarm_mm: (scorer.score(existing), scorer.score(extended))}
    for alarm_mm in {event.level_mm, *(mm for mm in tried if mm >= lowest_mm)} - set(found):
        everywhere = weights_at(margins, alarm_mm)
        weights = everywhere[gauges]
        if not weights.any() or np.any((weights > 0) & (drawn_with == 0)):
            continue  # The shapes say nothing of a gauge that can never reach their own alarm.
        variogram = dependence.at_level(float(everywhere[: cells.in_basin].mean()))
        own = prepare_sampler(cells.xy_km[gauges], variogram, weights).draw(
            max(_FEWEST_SHAPES, _SHAPE_VALUES // len(gauges)), np.random.default_rng(seed)
        )
        if (1 - margins.quantile) * weights.sum() * own.max(axis=1).mean() > _MOST_ALARMS:
            continue
        raised = values * (weights / np.maximum(drawn_with, 1e-30)).astype(np.float32)[:, None]
        own = own.T * np.float32(weights.sum() / event.weights.sum())
        networks = [(one, [gauges.index(cell) for cell in one]) for one in (existing, extended)]
        before, after = (general.scores(one, raised[rows], own[rows])[0] for one, rows in networks)
        found[float(alarm_mm)] = before, after
    return tuple(AlarmLevel(mm, *found[mm]) for mm in sorted(found, reverse=True))


def by_the_paper(scenario: Scenario, scorer: Scorer, plan: Plan) -> tuple[Score, ...]:
    """Today's and the extended network on the paper's question, if the design asks another."""
    ratio = scenario.event.level_ratio
    shapes = scorer.shapes
    own = ~scenario.is_neighbour
    is_plain = scenario.event.least_cells == 1 and ratio is None and own.all()
    if is_plain and not isinstance(scorer, NetworkScorer):
        return ()
    kept = [plan.existing[row] for row in np.flatnonzero(own) if row not in plan.closed]
    scores = []
    for network in (scenario.existing[own].tolist(), kept + [site.cell for site in plan.sites]):
        values = shapes.at(network) * (1 if ratio is None else ratio[network, None])
        alarms = values.max(axis=0, initial=0).astype(float)
        scores.append(score(alarms, shapes.basin_maximum.astype(float)))
    return tuple(scores)
