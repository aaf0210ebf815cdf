"""The places where a gauge could go, and the rules that a set of them must keep."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..arrays import Floats, Ints, Mask
from ..inputs import Basin, Candidates, Cells, Land
from ..messages import GaugeplanError, Note, listing, warn
from ..settings import DesignSettings
from .ground_land import UsableLand, nearest_usable, usable_land
from .scenario import Scenario

Sites = Sequence[int]
_SLACK, _SAME_KM = 1e-9, 0.002


@dataclass(frozen=True, eq=False)
class Constraints:
    """A site is a number into these arrays: a candidate, a pinned point, or the place that stands
    for a cell. That is its centre or, with data of the ground, its best place."""

    cell: Ints
    xy_km: Floats
    ids: tuple[str, ...]
    """Empty for a place that is not from the user's list."""
    cost: Floats
    is_open: Mask
    """Whether the place is allowed beside today's gauges."""
    existing: tuple[int, ...]
    """The cells of today's gauges."""
    pinned: tuple[int, ...] = ()
    spacing_km: float = 0
    budget: float = np.inf
    notes: tuple[Note, ...] = ()
    existing_km: Floats = field(default_factory=lambda: np.empty((0, 2)))
    is_free: Mask | None = None
    """Whether the place would be allowed if there were no gauge today."""
    closable: tuple[int, ...] = ()
    """The rows of `existing` that may be given up."""
    displaced: frozenset[int] = frozenset()
    """Those that must be, as a pinned site stands within the spacing of them."""
    drawback: Floats | None = None
    """How poor each place's ground is; NaN where the ground did not choose the place."""

    def without(self, closed: frozenset[int]) -> "Constraints":
        """Once some of today's gauges are closed, they hold no site at a distance."""
        if not closed:
            return self
        kept = [row for row in range(len(self.existing)) if row not in closed]
        is_open, kept_km = self.is_open, self.existing_km[kept]
        if self.spacing_km and self.is_free is not None:
            gaps_km = KDTree(kept_km).query(self.xy_km)[0]
            is_open = self.is_free & (gaps_km >= self.spacing_km - _SLACK)
        existing = tuple(self.existing[row] for row in kept)
        return replace(self, is_open=is_open, existing=existing, existing_km=kept_km, closable=())

    def network(self, sites: Sites) -> list[int]:
        """The cells of today's gauges and of some sites."""
        return [*self.existing, *self.cell[list(sites)].tolist()]

    def allowed(self, sites: Sites) -> Mask:
        """Where one more gauge may go, beside some sites."""
        sites = list(sites)
        mask = self.is_open & ~np.isin(self.cell, self.cell[sites])
        mask &= self.cost <= self.budget * (1 + _SLACK) - self.cost[sites].sum()
        if self.spacing_km and sites:
            mask &= KDTree(self.xy_km[sites]).query(self.xy_km)[0] >= self.spacing_km - _SLACK
        return mask


def lay_constraints(scenario: Scenario, land: Land, settings: DesignSettings) -> Constraints:
    basin, cells = scenario.fit.evidence.basin, scenario.margin_map.cells
    gauges_km, existing = scenario.today_km, scenario.existing
    candidates, excluded = land.candidates, land.excluded
    xy_km, ids, cost, notes = _places(basin, cells, candidates, settings)
    if (usable := usable_land(land, cells, settings)) and not candidates:
        xy_km = usable.xy_km
    if manual := _upgrades(scenario, settings, set(ids)):
        own_km = scenario.fit.evidence.network.positions_km(manual)
        # They come first, and so win a tie with the centre of their cell.
        xy_km, ids, cost = (
            np.vstack([own_km, xy_km]),
            (*manual, *ids),
            np.append([*manual.values()], cost),
        )
    cell = cells.nearest(xy_km)
    pinned: list[int] = []
    for point in basin.plane.to_km(np.array(settings.pin).reshape(-1, 2)):
        own = cells.nearest(np.nan_to_num(point, posinf=1e9))[0]
        if (
            np.abs(cells.xy_km[own] - point).max() > cells.size_km / 2
            and basin.distances_km(point[None])[0] > settings.buffer_km
        ):
            raise _bad_pin(settings.pin[len(pinned)], "lies outside the basin and its buffer")
        if usable and (why := _moves_pin(land, usable, point, own, xy_km[: len(manual)])):
            point = nearest_usable(land, usable, own, point)
            moved = f"{why}, and moves to the nearest usable place in its cell."
            notes.append(warn(f"{_pin_text(settings.pin[len(pinned)])} {moved}"))
        distances = np.where(cell == own, np.linalg.norm(xy_km - point, axis=1), np.inf)
        if distances.min() > (np.inf if candidates else _SAME_KM) or np.isinf(distances.min()):
            xy_km, cell, ids = np.vstack([xy_km, point]), np.append(cell, own), (*ids, "")
            cost, distances = np.append(cost, np.median(cost)), np.append(distances, 0)
        pinned.append(int(np.argmin(distances)))

    forbidden = basin.plane.to_km(np.array(settings.forbid).reshape(-1, 2))
    forbidden = forbidden[basin.distances_km(forbidden) <= settings.buffer_km + cells.size_km]
    closed = {
        "is in the cell of an existing gauge": np.isin(cell, existing),
        "is in a forbidden cell": np.isin(cell, cells.nearest(forbidden)),
    }
    if excluded:
        inside = shapely.intersects_xy(excluded.lonlat, *basin.plane.to_lonlat(xy_km).T)
        closed[f"is excluded by {excluded.name}"] = inside
        if not inside.any():
            notes.append(
                warn(
                    f"{excluded.name}: the excluded areas hold no possible site. Check their "
                    "position."
                )
            )
    if usable:
        broken = _broken_rules(land, usable, xy_km, len(manual))
        closed |= broken
        notes += _unusable_candidates(candidates, ids, broken)
    if (radar := scenario.fit.evidence.radar) and not candidates:
        # Beside clutter a gauge sees the same storms, and can be compared with the radar.
        on_clutter = radar.on_small_faults(xy_km)
        on_clutter[[*range(len(manual)), *pinned]] = False
        closed["lies on the radar's clutter"] = on_clutter
    is_free = ~np.any(list(closed.values()), axis=0)
    if settings.min_spacing_km and len(gauges_km):
        near = KDTree(gauges_km).query(xy_km)[0] < settings.min_spacing_km - _SLACK
        closed[f"is within {settings.min_spacing_km:g} km of an existing gauge"] = near
    budget = np.inf if settings.budget is None else settings.budget
    is_open = ~np.any(list(closed.values()), axis=0)
    constraints = Constraints(
        cell,
        xy_km,
        ids,
        cost,
        is_open,
        tuple(existing.tolist()),
        tuple(pinned),
        settings.min_spacing_km,
        budget,
        tuple(notes),
        gauges_km,
        is_free,
        _closable(scenario, settings),
    )
    if usable and not candidates:
        spare = (len(manual), len(cell) - len(manual) - len(cells))
        drawback = np.pad(usable.drawback, spare, constant_values=np.nan)
        constraints = replace(constraints, drawback=drawback)
    gaps_km = cdist(gauges_km, xy_km[pinned]).min(axis=1, initial=np.inf)
    crowded = {
        row for row in constraints.closable if gaps_km[row] < constraints.spacing_km - _SLACK
    }
    if len(crowded) <= settings.close:
        constraints = replace(constraints, displaced=frozenset(crowded))
    remaining = constraints.without(constraints.displaced)
    for count, site in enumerate(pinned):
        if not remaining.allowed(pinned[:count])[site]:
            among = "breaks the spacing or the budget, or shares a cell, with the pins before it"
            raise _bad_pin(
                settings.pin[count],
                next((why for why, mask in closed.items() if mask[site]), among),
            )
    if settings.add is not None and len(pinned) > settings.add:
        raise GaugeplanError(
            f"{len(pinned)} sites are pinned, and {settings.add} are to be added. Raise the "
            "number of sites, or remove pins."
        )
    return constraints


def _broken_rules(land: Land, usable: UsableLand, xy_km: Floats, manual: int) -> dict[str, Mask]:
    """The first places are `manual` stations, which stand already. Then come the cells'."""
    assert land.ground is not None
    broken = usable.rules.broken(land.ground.at(xy_km))
    if not land.candidates:
        lacks_place = np.zeros(len(xy_km), bool)
        lacks_place[manual : manual + len(usable.has_place)] = ~usable.has_place
        broken["is in a cell without usable land"] = lacks_place
    return {why: mask & (np.arange(len(xy_km)) >= manual) for why, mask in broken.items()}


def _moves_pin(land: Land, usable: UsableLand, point: Floats, cell: int, manual_km: Floats) -> str:
    """The rule that a pinned point breaks, if its cell has a place that keeps them all."""
    assert land.ground is not None
    is_station = (np.linalg.norm(manual_km - point, axis=1) <= _SAME_KM).any()
    if land.candidates or is_station or not usable.has_place[cell]:
        return ""
    broken = usable.rules.broken(land.ground.at(point[None]))
    return next((why for why, mask in broken.items() if mask[0]), "")


def _unusable_candidates(
    candidates: Candidates | None, ids: tuple[str, ...], broken: dict[str, Mask]
) -> list[Note]:
    if candidates is None:
        return []
    found = {
        why: [ids[row] for row in np.flatnonzero(mask) if ids[row]] for why, mask in broken.items()
    }
    text = "; ".join(f"{listing(names)} ({why[3:]})" for why, names in found.items() if names)
    if np.any(list(broken.values()), axis=0).all():
        raise GaugeplanError(
            f"{candidates.name}: no candidate keeps the rules of the ground: {text}. Loosen that "
            "rule under Where to build, or list other places."
        )
    return (
        [warn(f"{candidates.name}: left out by the rules of the ground: {text}.")] if text else []
    )


def _closable(scenario: Scenario, settings: DesignSettings) -> tuple[int, ...]:
    """The basin's own gauges, less those marked to keep. Neighbours are not ours to close."""
    stations = scenario.fit.evidence.network.stations
    if unknown := sorted(set(settings.keep) - {one.id for one in stations}):
        raise GaugeplanError(
            f"There is no gauge {listing(unknown)} to keep. Correct keep under [design]."
        )
    today = [stations[row] for row in np.flatnonzero(scenario.counted)]
    rows = tuple(
        row
        for row, one in enumerate(today)
        if not (one.keep or one.id in settings.keep or scenario.is_neighbour[row])
    )
    if settings.close > len(rows):
        raise GaugeplanError(
            f"{settings.close} gauges are to be closed, and only {len(rows)} may be: neighbours "
            "and gauges marked to keep stay. Lower close, or keep fewer."
        )
    return rows


def _upgrades(scenario: Scenario, settings: DesignSettings, listed: set[str]) -> dict[str, float]:
    """The manual stations that can become automatic, with what that costs."""
    network = scenario.fit.evidence.network
    costs = {
        one.id: settings.upgrade_cost if one.upgrade_cost is None else one.upgrade_cost
        for one, km in zip(network.stations, network.distances_km, strict=True)
        if one.status == "manual" and km <= settings.buffer_km + 0.001 and one.id not in listed
    }
    return {station: cost for station, cost in costs.items() if cost is not None}


def _pin_text(lonlat: list[float]) -> str:
    return f"The site pinned at {lonlat[0]:.4f}, {lonlat[1]:.4f}"


def _bad_pin(lonlat: list[float], problem: str) -> GaugeplanError:
    return GaugeplanError(f"{_pin_text(lonlat)} {problem}. Remove the pin, or relax the rule.")


def _places(
    basin: Basin, cells: Cells, candidates: Candidates | None, settings: DesignSettings
) -> tuple[Floats, tuple[str, ...], Floats, list[Note]]:
    notes = []
    if settings.budget is not None and (candidates is None or candidates.costs is None):
        notes.append(
            Note(
                f"With no costs in a candidate list, every site costs {settings.site_cost:g} "
                "(site_cost)."
            )
        )
    if candidates is None:
        return (
            cells.xy_km,
            ("",) * len(cells),
            np.full(len(cells), settings.site_cost, dtype=float),
            notes,
        )
    xy_km = basin.plane.to_km(candidates.lonlat)
    inside = basin.distances_km(xy_km) <= settings.buffer_km + 0.001
    ids = np.array(candidates.ids, dtype=object)
    if not inside.any():
        raise GaugeplanError(
            f"{candidates.name}: no candidate lies in the basin or its buffer. Check the "
            "coordinates, or widen the buffer."
        )
    if not inside.all():
        notes.append(
            warn(
                f"{candidates.name}: left out as outside the basin and its buffer: "
                f"{listing(ids[~inside])}."
            )
        )
    costs = (
        np.full(len(ids), settings.site_cost, dtype=float)
        if candidates.costs is None
        else candidates.costs
    )
    return xy_km[inside], tuple(ids[inside]), costs[inside], notes
