"""New sites in order, with what the network sees after each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..inputs import Cells
from ..messages import GaugeplanError, Note, Progress, counted, part_of, warn
from ..settings import DesignSettings, Objective
from ..threads import kept_threads
from .appraisal.leeway import room_of
from .goals.scorer import Goal, Score, Scorer
from .search.closing import Closure, choose_network, network_curve, score_closures
from .search.smoothing import Smoother, smoother_for
from .search.steady import falling
from .simulation import TARGET_ERROR, Simulation
from .siting.constraints import Constraints
from .siting.ground_moves import onto_better_ground

COMMON_EVENTS = 0.1


@dataclass(frozen=True)
class Site:
    cell: int
    x_km: float
    y_km: float
    id: str
    """From the user's list, or empty."""
    cost: float
    is_pinned: bool
    leeway: tuple[int, ...]
    """The cells around it, its own included, in which it would be nearly as good."""
    is_firm: bool | None = None
    """Whether no other gap in the network would do nearly as well. Older results do not say."""


@dataclass(frozen=True, eq=False)
class Plan:
    objective: Objective
    existing: tuple[int, ...]
    """The cell of each gauge that counts today."""
    contributions: tuple[float, ...]
    """For each of those, what today's network would lose without it."""
    chosen: tuple[int, ...]
    """The sites by their numbers in the rules."""
    sites: tuple[Site, ...]
    scores: tuple[Score, ...]
    """The score after any closures, and then one for each site."""
    gains: Floats
    """For each score, what a further gauge would add in each cell to the objective or, for the
    catchment's rain, take off its error. NaN where none may go."""
    exceedance_probability: float
    shapes: int
    notes: tuple[Note, ...]
    closures: tuple[Closure, ...] = ()
    before_closing: Score | None = None
    curve: Floats | None = None
    """With closures, the gauges and detection of networks from far smaller to far larger."""

    @property
    def today(self) -> Score:
        return self.before_closing or self.scores[0]

    @property
    def sites_km(self) -> Floats:
        return np.array([(site.x_km, site.y_km) for site in self.sites]).reshape(-1, 2)

    @property
    def closed(self) -> frozenset[int]:
        """Rows of `existing`."""
        return frozenset(closure.row for closure in self.closures)

    @property
    def network(self) -> list[int]:
        """The cells of the finished network: the gauges that are kept, and then the sites."""
        kept = [cell for row, cell in enumerate(self.existing) if row not in self.closed]
        return [*kept, *(site.cell for site in self.sites)]


@kept_threads()
def plan_sites(
    simulation: Simulation,
    constraints: Constraints,
    cells: Cells,
    quantile: float,
    settings: DesignSettings,
    progress: Progress,
) -> Plan:
    """Choose sites on one set of shapes, and score them on the other."""
    probability = (1 - quantile) * simulation.extent
    fresh = simulation.scoring
    notes = [*constraints.notes, *frequency_notes(probability)]
    closed, chosen = choose_network(
        simulation, constraints, cells, settings, part_of(progress, 0, 0.6)
    )
    remaining = constraints.without(frozenset(closed))
    goal = simulation.goal(settings) if settings.objective == "areal" else fresh
    chosen = onto_better_ground(
        simulation.goal(settings), remaining, chosen, cells.size_km, settings
    )
    smooth = smoother_for(goal, cells)
    scores = _scores(fresh, remaining, chosen, settings)
    gains = _gain_maps(goal, remaining, chosen, smooth, part_of(progress, 0.6, 0.9))
    sites: list[Site] = []
    for site in chosen:
        progress(0.9 + 0.1 * len(sites) / len(chosen), "Finding the room around each site")
        room = room_of(goal, remaining, cells, smooth, chosen, site, further=gains[-1])
        sites.append(replace(site_at(remaining, site), leeway=room.leeway, is_firm=room.is_firm))
    notes += _shortfalls(remaining, chosen, scores, settings, fresh)
    progress(1, "Finding the room around each site")
    return Plan(
        objective=fresh.objective,
        existing=constraints.existing,
        contributions=_contributions(fresh, constraints.existing),
        chosen=tuple(chosen),
        sites=tuple(sites),
        scores=tuple(scores),
        gains=gains,
        exceedance_probability=probability,
        shapes=len(fresh.shapes),
        notes=tuple(notes),
        closures=score_closures(fresh, constraints, closed, chosen),
        before_closing=fresh.score(constraints.existing) if closed else None,
        curve=network_curve(simulation, constraints, len(chosen)) if closed else None,
    )


def _scores(
    fresh: Scorer, constraints: Constraints, chosen: list[int], settings: DesignSettings
) -> list[Score]:
    """The steady search orders sites that gain alike by its guide, so they share their gain."""
    scores = [fresh.score(constraints.network(chosen[:count])) for count in range(len(chosen) + 1)]
    first = len(constraints.pinned) or int(not constraints.existing and settings.start != "best")
    is_ordered = settings.search_in_use == "steady" and settings.objective != "areal"
    if is_ordered and fresh.is_submodular and len(chosen) > first:
        detections = falling(np.array([score.detection for score in scores[first:]]))
        for count, detection in enumerate(detections.tolist(), start=first):
            has_false_alarms = scores[count].csi != scores[count].detection
            csi = scores[count].csi if has_false_alarms else detection
            scores[count] = replace(scores[count], detection=detection, csi=csi)
    return scores


def _gain_maps(
    goal: Goal, constraints: Constraints, chosen: list[int], smooth: Smoother, progress: Progress
) -> Floats:
    count = smooth.kernel.shape[0]  # No site goes to a neighbour's cell.
    sites = constraints.cell[chosen].tolist()
    gains = goal.surfaces(constraints.existing, sites, progress)[:, :count]
    unlimited = replace(constraints, budget=np.inf)
    for built, row in enumerate(gains):
        is_allowed = np.isin(np.arange(count), constraints.cell[unlimited.allowed(chosen[:built])])
        is_taken = np.isin(np.arange(count), constraints.network(chosen[:built]))
        row[:] = np.where(is_taken, row, smooth(np.where(is_allowed, row, np.nan)))
    return gains


def site_at(constraints: Constraints, site: int) -> Site:
    """Before any room around it is sought."""
    x_km, y_km = constraints.xy_km[site].tolist()
    return Site(
        cell=int(constraints.cell[site]),
        x_km=x_km,
        y_km=y_km,
        id=constraints.ids[site],
        cost=float(constraints.cost[site]),
        is_pinned=site in constraints.pinned,
        leeway=(int(constraints.cell[site]),),
    )


def _contributions(fresh: Scorer, existing: tuple[int, ...]) -> tuple[float, ...]:
    def value(network: tuple[int, ...]) -> float:
        return float(getattr(fresh.score(network), fresh.objective))

    today = value(existing)
    return tuple(
        today - value(existing[:row] + existing[row + 1 :]) for row in range(len(existing))
    )


def _shortfalls(
    constraints: Constraints,
    chosen: list[int],
    scores: list[Score],
    settings: DesignSettings,
    scorer: Scorer,
) -> Iterator[Note]:
    target = settings.target_detection
    final = scores[-1].detection
    missed = target is not None and final < target
    short = settings.add is not None or (target is None and settings.budget is None)
    short = short and len(chosen) < settings.most_sites and (target is None or missed)
    if short or missed:
        done = (
            f"The target of {target:.0%} is not reached: {counted(len(chosen), 'site')} give "
            f"{final:.0%}"
            if missed
            else f"Only {len(chosen)} of the {counted(settings.most_sites, 'site')} could be placed"
        )
        yield warn(f"{done}. After that, {_why_no_more(constraints, chosen, settings)}.")
    values = [getattr(score, scorer.objective) for score in scores]
    if values[-1] < max(values) - 3 * TARGET_ERROR:
        yield warn(
            f"The score is highest after {counted(int(np.argmax(values)), 'site')}; the later "
            "ones lower it. Build only those."
        )
    if (error := max(scores[0].standard_error, scores[-1].standard_error)) > 2 * TARGET_ERROR:
        yield warn(
            f"With {len(scorer.shapes):,} shapes, detection has a standard error of {error:.3f}. "
            "Raise shapes."
        )


def _why_no_more(constraints: Constraints, chosen: list[int], settings: DesignSettings) -> str:
    if len(chosen) == settings.most_sites:
        return "the number of sites is used up. Raise it"
    if constraints.allowed(chosen).any():
        return "no further site adds anything. Use smaller cells or a lower level"
    if replace(constraints, budget=np.inf).allowed(chosen).any():
        return "the budget is used up. Raise it"
    if constraints.spacing_km:
        spacing = f"{constraints.spacing_km:g} km"
        return f"no place is left that is {spacing} from every gauge. Lower the spacing"
    return "no allowed place is left. Allow more places, or use smaller cells"


def frequency_notes(probability: float) -> list[Note]:
    """Refuse or doubt a level that is too common for a model of rare events."""
    if probability >= 1:
        raise GaugeplanError(
            "The level is outside the model: it would be reached somewhere in the basin in every "
            "time step, and the model describes rare events. Raise the level (level_mm), or check "
            "that the variogram's range is not far too short."
        )
    if probability > COMMON_EVENTS:
        return [
            warn(
                f"The level is reached in {probability:.0%} of all time steps. The model describes "
                "rare events, and overstates how often common ones occur. Raise the level."
            )
        ]
    return []
