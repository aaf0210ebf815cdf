"""The two sets of shapes that a design needs: one chooses the sites, a fresh one scores them."""

import math
from dataclasses import dataclass

import numpy as np

from ..inputs.cells import Cells, round_size_for
from ..messages import GaugeplanError, Progress, part_of
from ..model.level import Level
from ..model.variogram import Variogram
from ..simulation.sampler import Sampler, Shapes, draw_shapes, prepare_sampler
from .scores import running_scores

TARGET_ERROR = 0.002
_PILOT_SHAPES = 3000
_CHEAP_VALUES = 25_000_000
_MOST_BYTES = 4_000_000_000


@dataclass(frozen=True, eq=False)
class Trial:
    choosing: Shapes
    scoring: Shapes
    extent: float
    """V(S): how many times more often the basin has an event than a place passes its threshold."""


def simulate_trial(
    cells: Cells,
    variogram: Variogram,
    level: Level,
    count: int | None,
    rng: np.random.Generator,
    progress: Progress,
) -> Trial:
    """Draw `count` shapes twice; by default enough for a standard error of 0.002."""
    progress(0, "Preparing the simulation")
    _require_memory(cells, count or 0)
    pilot_rng, choosing_rng, scoring_rng = rng.spawn(3)
    sampler = prepare_sampler(cells.xy_km, variogram, level.weights)
    count = count or _enough_shapes(sampler, pilot_rng)
    _require_memory(cells, count)
    choosing = draw_shapes(sampler, count, choosing_rng, part_of(progress, 0.05, 0.5))
    scoring = draw_shapes(sampler, count, scoring_rng, part_of(progress, 0.5, 1))
    extent = level.weights.sum() * scoring.basin_maximum.mean(dtype=float)
    return Trial(choosing, scoring, float(extent))


def _enough_shapes(sampler: Sampler, rng: np.random.Generator) -> int:
    """Enough for the worst of a growing random network, so that it serves any number of sites."""
    pilot = draw_shapes(sampler, _PILOT_SHAPES, rng)
    cells = len(sampler.weights)
    network = rng.choice(cells, 200, p=sampler.weights / sampler.weights.sum())
    worst = max(score.standard_error for score in running_scores(pilot, [], network))
    needed = 1.2 * _PILOT_SHAPES * (worst / TARGET_ERROR) ** 2
    # Where shapes cost little, more of them tell close sites apart.
    cheap = min(200_000, _CHEAP_VALUES / cells)
    return 5000 * math.ceil(max(needed, cheap, 20_000) / 5000)


def _require_memory(cells: Cells, count: int) -> None:
    needed = 2 * 4 * count * len(cells)
    if needed > _MOST_BYTES:
        area_km2 = len(cells) * cells.size_km**2
        size_km = round_size_for(area_km2, 0.9 * _MOST_BYTES / (8 * count))
        raise GaugeplanError(
            f"{count:,} shapes on {len(cells):,} cells need {needed / 1e9:.1f} GB, and the limit "
            f"is {_MOST_BYTES / 1e9:g} GB. Use a cell size (cell_km) of {size_km:g} km or more, "
            f"or set shapes to {_MOST_BYTES // (8 * len(cells)):,} or fewer."
        )
