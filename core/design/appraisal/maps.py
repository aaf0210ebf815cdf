"""What a design's map can show beside the gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Singles
from ...model.risks import Maximum
from ...simulation.events import weights_at
from ..goals.network_scorer import NetworkScorer
from ..goals.scorer import Scorer
from ..scenario import Scenario

_MOST_VALUES = 20_000_000
_FEWEST_SHAPES = 4000
_ROWS = 8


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
        missed = _missed(scenario, scorer, networks)
    return Maps(
        scenario.exceedances_per_year * weights_at(inner.local, event.level_mm),
        missed,
        heights[0].at(evidence.basin.plane, inner.cells.xy_km) if heights else None,
    )


def _missed(scenario: Scenario, scorer: Scorer, networks: Sequence[Sequence[int]]) -> Floats:
    """1 − E[min(U, A, M)] / E[min(U, M)], a row for each network (method: Events)."""
    count = len(scenario.margin_map.cells)
    ratio = scenario.event.level_ratio
    part = slice(max(_FEWEST_SHAPES, _MOST_VALUES // count))
    sizes = scorer.shapes.event_size[part]
    soundings = [_sounding(scorer, network, part) for network in networks]
    found = np.empty((len(networks), count))
    for start in range(0, count, _ROWS):
        rows = slice(start, min(start + _ROWS, count))
        values = scorer.shapes.at(rows, part)
        values = values if ratio is None else values * ratio[rows, None].astype(np.float32)
        events = np.minimum(values, sizes)
        total = events @ np.ones_like(sizes)
        for shares, sounding in zip(found, soundings, strict=True):
            hits = sum(np.minimum(events, value) @ chances for value, chances in sounding)
            with np.errstate(invalid="ignore"):
                shares[rows] = 1 - hits / total
    return found


def _sounding(scorer: Scorer, network: Sequence[int], part: slice) -> list[tuple[Singles, Singles]]:
    """The values that may sound the alarm in some shapes, each with the chance that it does."""
    gauges = scorer.shapes.at(list(network), part)
    ones = np.ones(gauges.shape[1], dtype=np.float32)
    if not isinstance(scorer, NetworkScorer):
        return [(gauges.max(axis=0, initial=0), ones)]
    return [(value, chance * ones) for value, chance in scorer.sounding(network, gauges)]
