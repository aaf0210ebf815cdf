"""What a design's map can show beside the gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Singles
from ...model.risks import Maximum
from ...simulation.events import weights_at
from ..goals.network_scorer import Chance, NetworkScorer
from ..goals.scorer import Scorer
from ..scenario import Scenario

_MOST_VALUES = 20_000_000
_FEWEST_SHAPES = 4000
_ROWS = 64


@dataclass(frozen=True, eq=False)
class Maps:
    """A value for each cell of the basin and its buffer."""

    per_year: Floats
    """How often the cell reaches the level."""
    missed: Floats | None
    """Today and with the new sites: the share of events with the level in this cell that sound
    no alarm. Only for the maximum over the whole basin."""
    elevation_m: Floats | None


def design_maps(scenario: Scenario, scorer: Scorer, networks: Sequence[Sequence[int]]) -> Maps:
    evidence = scenario.fit.evidence
    event = scenario.event
    inner = scenario.margin_map
    heights = [one for one in evidence.covariates if one.kind == "elevation"]
    missed = None
    if isinstance(event.risk, Maximum) and not (
        isinstance(scorer, NetworkScorer) and scorer.watch.zones
    ):
        missed = np.array([_missed(scenario, scorer, network) for network in networks])
    return Maps(
        scenario.exceedances_per_year * weights_at(inner.local, event.level_mm),
        missed,
        heights[0].at(evidence.basin.plane, inner.cells.xy_km) if heights else None,
    )


def _missed(scenario: Scenario, scorer: Scorer, network: Sequence[int]) -> Floats:
    """1 − E[min(U, A, M)] / E[min(U, M)] (method: Events)."""
    count = len(scenario.margin_map.cells)
    ratio = scenario.event.level_ratio
    part = slice(max(_FEWEST_SHAPES, _MOST_VALUES // count))
    sizes = scorer.shapes.event_size[part]
    gauges = scorer.shapes.at(list(network), part)
    sounding: list[tuple[Singles, Chance]] = [(gauges.max(axis=0, initial=0), np.float32(1))]
    if isinstance(scorer, NetworkScorer):
        sounding = scorer.sounding(network, gauges)
    found = np.empty(count)
    for start in range(0, count, _ROWS):
        rows = slice(start, min(start + _ROWS, count))
        values = scorer.shapes.at(rows, part)
        values = values if ratio is None else values * ratio[rows, None].astype(np.float32)
        events = np.minimum(values, sizes)
        hits = sum((chance * np.minimum(events, value)).sum(axis=1) for value, chance in sounding)
        with np.errstate(invalid="ignore"):
            found[rows] = 1 - hits / events.sum(axis=1)
    return found
