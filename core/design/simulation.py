"""The two sets of shapes that a design needs: one chooses the sites, a fresh one scores them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ..inputs import Cells, round_size_for
from ..messages import GaugeplanError, Progress, no_progress, part_of
from ..model.areal_variogram import ArealVariogram
from ..model.margins import LocalMargins
from ..model.risks import Maximum
from ..settings import DesignSettings, Objective
from ..simulation.events import Event
from ..simulation.normals import Normals, numpy_normals, tabled_normals
from ..simulation.sampler import Sampler, draw_shapes, prepare_sampler
from ..simulation.shapes import Shapes, packed_bytes
from .goals.areal_model import ArealModel
from .goals.halves import Halves
from .goals.maximum_scorer import MaximumScorer
from .goals.network_scorer import NetworkScorer
from .goals.risk_scorer import RiskScorer
from .goals.scorer import Goal, Scorer
from .goals.watch import Watch
from .scenario import Scenario

TARGET_ERROR = 0.002
MOST_BYTES = 3_000_000_000
_PILOT_SHAPES = 4000
_FEWEST_SHAPES = 20_000
_CHEAP_VALUES = 15_000_000
_USUAL_SHAPES = 40_000


@dataclass(frozen=True)
class Sources:
    """Where the two sets of shapes get their normal numbers."""

    choosing: Normals
    scoring: Normals
    in_halves: bool = False
    """Whether half of a large set for choosing may wait until it is needed."""


AS_RELEASED = Sources(numpy_normals, numpy_normals)


def sources_for(settings: DesignSettings) -> Sources:
    """The paper's question keeps its figures from release to release, and every search but the
    steady one its sites. All searches are scored on the same storms (method: Simulation)."""
    if not settings.is_for_flood_warning:
        return AS_RELEASED
    if settings.search_in_use != "steady":
        return Sources(numpy_normals, tabled_normals)
    return Sources(tabled_normals, tabled_normals, in_halves=not settings.close)


@dataclass(frozen=True, eq=False)
class Simulation:
    choosing: Scorer
    scoring: Scorer
    extent: float
    """E[M]: how many times more often the basin has an event than a place passes its threshold."""
    areal: ArealModel | None = None
    """The same cells and margins, for all that takes no storms."""
    other_half: Callable[[], Scorer] | None = None
    """Where `choosing` is only half of its set, this draws the rest, once."""

    def goal(self, settings: DesignSettings) -> Goal:
        """What the sites are chosen for."""
        if self.areal and settings.objective == "areal":
            return self.areal.goal
        return Halves(self.choosing, self.other_half) if self.other_half else self.choosing

    @property
    def nbytes(self) -> int:
        return 2 * self.scoring.shapes.stored.nbytes


def simulate(
    cells: Cells,
    margins: LocalMargins,
    event: Event,
    objective: Objective,
    count: int | None,
    seed: int | np.random.Generator,
    progress: Progress = no_progress,
    *,
    once: bool = False,
    sources: Sources = AS_RELEASED,
) -> Simulation:
    """Draw `count` shapes twice; by default enough for a standard error of 0.002.

    `once` lets one set do both jobs, where no network is scored on the shapes that chose it.
    """
    progress(0, "Preparing the simulation")
    require_memory(cells, count or _FEWEST_SHAPES)
    sampler = prepare_sampler(cells.xy_km, event.variogram, event.weights, cells.size_km)

    def scorer(normals: Normals) -> Callable[..., Scorer]:
        drawing = replace(sampler, normals=normals)
        return partial(scorer_for, drawing, cells, margins, event, objective=objective)

    pilot_rng, choosing_rng, scoring_rng, alarm_rng = np.random.default_rng(seed).spawn(4)
    count = count or _enough_shapes(scorer(numpy_normals), cells, event, pilot_rng)
    require_memory(cells, count)
    choosing = other_half = None
    if not once:
        choosing, other_half = _for_choosing(
            scorer(sources.choosing), count, sources, choosing_rng, part_of(progress, 0.05, 0.5)
        )
    at_alarm = None
    if event.alarm_variogram:
        at_alarm = draw_shapes(
            prepare_sampler(cells.xy_km, event.alarm_variogram, event.weights, cells.size_km),
            min(count, max(_PILOT_SHAPES, _CHEAP_VALUES // len(cells))),
            alarm_rng,
        )
    scoring = scorer(sources.scoring)(count, scoring_rng, part_of(progress, 0.5, 1), at_alarm)
    choosing = choosing or scoring
    if not (choosing.events.any() and scoring.events.any()):
        raise GaugeplanError(
            f"No simulated storm reaches {event.level_mm:g} mm in the basin. Lower the level "
            "(level_mm)."
        )
    extent = float(event.weights.sum() * scoring.events.mean())
    return Simulation(choosing, scoring, extent, ArealModel(cells, margins, event), other_half)


def _for_choosing(
    scorer: Callable[..., Scorer],
    count: int,
    sources: Sources,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Scorer, Callable[[], Scorer] | None]:
    """The whole set, or its first half and a way to the second."""
    half = count // 2
    if not sources.in_halves or half < _FEWEST_SHAPES:
        return scorer(count, rng, progress), None
    seed = rng.integers(2**63)
    return scorer(half, rng, progress), cache(lambda: scorer(half, np.random.default_rng(seed)))


def simulate_scenario(
    scenario: Scenario,
    count: int | None,
    seed: int,
    progress: Progress = no_progress,
    *,
    once: bool = False,
    sources: Sources,
) -> Simulation:
    return simulate(
        scenario.cells,
        scenario.local,
        scenario.event,
        scenario.objective,
        count=count,
        seed=seed,
        progress=progress,
        once=once,
        sources=sources,
    )


def under(
    simulation: Simulation, watch: Watch, event: Event, variogram: ArealVariogram | None = None
) -> Simulation:
    """The same shapes, scored by zones, with outages or with several gauges to an alarm."""
    areal = simulation.areal and replace(simulation.areal, watch=watch, fitted=variogram)
    if watch.is_plain:
        return replace(simulation, areal=areal)

    def watching(scorer: Scorer) -> NetworkScorer:
        return NetworkScorer(scorer.shapes, watch, event.level_ratio, scorer.at_alarm)

    scoring = watching(simulation.scoring)
    choosing = (
        scoring if simulation.choosing is simulation.scoring else watching(simulation.choosing)
    )
    rest = simulation.other_half
    other_half = cache(lambda: watching(rest())) if rest else None
    return Simulation(choosing, scoring, simulation.extent, areal, other_half)


def scorer_for(
    sampler: Sampler,
    cells: Cells,
    margins: LocalMargins,
    event: Event,
    count: int,
    rng: np.random.Generator,
    progress: Progress = no_progress,
    at_alarm: Shapes | None = None,
    objective: Objective = "detection",
) -> Scorer:
    """One set of shapes, as a scorer of networks."""
    if isinstance(event.risk, Maximum):
        shapes = draw_shapes(
            sampler,
            count,
            rng,
            progress,
            basin_cells=cells.in_basin,
            least_cells=event.least_cells,
            level_ratio=event.level_ratio,
        )
        return MaximumScorer(shapes, objective, at_alarm)
    shapes = draw_shapes(
        sampler, count, rng, part_of(progress, 0, 0.3), cells.in_basin, is_for_maxima=False
    )
    return RiskScorer(shapes, margins, event, objective, rng, part_of(progress, 0.3, 1))


def _enough_shapes(
    scorer: Callable[[int, np.random.Generator], Scorer],
    cells: Cells,
    event: Event,
    rng: np.random.Generator,
) -> int:
    """Enough for the worst of a growing random network, so that it serves any number of sites."""
    pilot = scorer(_PILOT_SHAPES, rng)
    network = rng.choice(len(cells), 256, p=event.weights / event.weights.sum()).tolist()
    sizes = (1, 2, 4, 8, 16, 32, 64, 128, 256) if pilot.events.any() else ()
    worst = max((pilot.score(network[:size]).standard_error for size in sizes), default=0)
    needed = 1.25 * _PILOT_SHAPES * (worst / TARGET_ERROR) ** 2
    # Where shapes cost little, more of them tell close sites apart.
    cheap = min(200_000, _CHEAP_VALUES / len(cells))
    affordable = max(_FEWEST_SHAPES, min(500_000, MOST_BYTES / 2 / len(cells) - 5000))
    return 5000 * math.ceil(min(max(needed, cheap, _FEWEST_SHAPES), affordable) / 5000)


def expected_bytes(cells: int, count: int | None) -> int:
    """About the memory that a simulation takes."""
    return 2 * packed_bytes(cells, count or _USUAL_SHAPES)


def require_memory(cells: Cells, count: int | None, most_bytes: float = MOST_BYTES) -> None:
    """Refuse a simulation that cannot fit, with the cell size that would."""
    if (needed := expected_bytes(len(cells), count)) <= most_bytes:
        return
    area_km2 = len(cells) * cells.size_km**2
    fitting = len(cells)
    while (
        fitting > 1
        and max(expected_bytes(int(fitting * share), count) for share in (0.5, 0.7, 1)) > most_bytes
    ):
        fitting = int(0.9 * fitting)
    raise GaugeplanError(
        f"The simulation on {len(cells):,} cells needs {needed / 1e9:.2g} GB, and the limit is "
        f"{most_bytes / 1e9:.2g} GB. Use a cell size (cell_km) of "
        f"{round_size_for(area_km2, fitting):g} km or more, or fewer shapes."
    )
