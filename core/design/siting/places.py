"""The places that a search chooses from, and why some of them are closed."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...arrays import Floats, Ints, Mask
from ...inputs import Basin, Candidates, Land
from ...messages import GaugeplanError, Note, listing, warn
from ...settings import DesignSettings
from ..scenario import Scenario
from .ground_land import UsableLand, nearest_usable, usable_land

_SAME_KM = 0.002


@dataclass(frozen=True, eq=False)
class Places:
    """First the manual stations, which so win a tie with the place of their cell. Then the
    candidates or the cells' places, and last the pinned points that are neither."""

    xy_km: Floats
    cell: Ints
    ids: tuple[str, ...]
    cost: Floats
    drawback: Floats
    manual: int
    usable: UsableLand | None
    notes: tuple[Note, ...]
    pinned: tuple[int, ...] = ()

    def with_point(self, xy_km: Floats, cell: int) -> "Places":
        return replace(
            self,
            xy_km=np.vstack([self.xy_km, xy_km]),
            cell=np.append(self.cell, cell),
            ids=(*self.ids, ""),
            cost=np.append(self.cost, np.median(self.cost)),
            drawback=np.append(self.drawback, np.nan),
        )


def lay_places(scenario: Scenario, land: Land, settings: DesignSettings) -> Places:
    evidence = scenario.fit.evidence
    cells = scenario.margin_map.cells
    candidates = land.candidates
    usable = usable_land(land, cells, settings)
    notes = []
    if settings.budget is not None and (candidates is None or candidates.costs is None):
        text = f"With no costs in a candidate list, every site costs {settings.site_cost:g}"
        notes.append(Note(f"{text} (site_cost)."))
    if candidates:
        xy_km, ids, cost, said = _listed(evidence.basin, candidates, settings)
        notes += said
    else:
        xy_km = usable.xy_km if usable else cells.xy_km
        ids = ("",) * len(cells)
        cost = np.full(len(cells), settings.site_cost, dtype=float)
    drawback = usable.drawback if usable and not candidates else np.full(len(ids), np.nan)
    manual = _upgrades(scenario, settings, set(ids))
    xy_km = np.vstack([evidence.network.positions_km(manual), xy_km])
    places = Places(
        xy_km=xy_km,
        cell=cells.nearest(xy_km),
        ids=(*manual, *ids),
        cost=np.append([*manual.values()], cost),
        drawback=np.append(np.full(len(manual), np.nan), drawback),
        manual=len(manual),
        usable=usable,
        notes=tuple(notes),
    )
    for lonlat in settings.pin:
        places = _with_pin(places, lonlat, scenario, land, settings.buffer_km)
    return places


def _listed(
    basin: Basin, candidates: Candidates, settings: DesignSettings
) -> tuple[Floats, tuple[str, ...], Floats, list[Note]]:
    """The positions, ids and costs of the candidates in the basin and its buffer."""
    xy_km = basin.plane.to_km(candidates.lonlat)
    ids = np.array(candidates.ids, dtype=object)
    inside = basin.distances_km(xy_km) <= settings.buffer_km + 0.001
    if not inside.any():
        raise GaugeplanError(
            f"{candidates.name}: no candidate lies in the basin or its buffer. Check the "
            "coordinates, or widen the buffer."
        )
    left_out = f"left out as outside the basin and its buffer: {listing(ids[~inside])}."
    notes = [] if inside.all() else [warn(f"{candidates.name}: {left_out}")]
    usual = np.full(len(ids), settings.site_cost, dtype=float)
    costs = usual if candidates.costs is None else candidates.costs
    return xy_km[inside], tuple(ids[inside]), costs[inside], notes


def _upgrades(scenario: Scenario, settings: DesignSettings, listed: set[str]) -> dict[str, float]:
    """The manual stations that can become automatic, with what that costs."""
    network = scenario.fit.evidence.network
    costs = {
        one.id: settings.upgrade_cost if one.upgrade_cost is None else one.upgrade_cost
        for one, km in zip(network.stations, network.distances_km, strict=True)
        if one.status == "manual" and km <= settings.buffer_km + 0.001 and one.id not in listed
    }
    return {station: cost for station, cost in costs.items() if cost is not None}


def _with_pin(
    places: Places, lonlat: list[float], scenario: Scenario, land: Land, buffer_km: float
) -> Places:
    """A pin means the nearest candidate of its cell or, without one, its own point."""
    basin = scenario.fit.evidence.basin
    cells = scenario.margin_map.cells
    point = basin.plane.to_km(np.array(lonlat))[0]
    own = int(cells.nearest(np.nan_to_num(point, posinf=1e9))[0])
    is_off_cell = np.abs(cells.xy_km[own] - point).max() > cells.size_km / 2
    if is_off_cell and basin.distances_km(point[None])[0] > buffer_km:
        raise bad_pin(lonlat, "lies outside the basin and its buffer")
    if places.usable and (why := _why_pin_moves(places, land, point, own)):
        point = nearest_usable(land, places.usable, own, point)
        text = f"{_pin_text(lonlat)} {why}, and moves to the nearest usable place in its cell."
        places = replace(places, notes=(*places.notes, warn(text)))
    gaps_km = np.where(places.cell == own, np.linalg.norm(places.xy_km - point, axis=1), np.inf)
    if np.isinf(gaps_km.min()) or (not land.candidates and gaps_km.min() > _SAME_KM):
        places = places.with_point(point, own)
        gaps_km = np.append(gaps_km, 0)
    return replace(places, pinned=(*places.pinned, int(np.argmin(gaps_km))))


def _why_pin_moves(places: Places, land: Land, point: Floats, cell: int) -> str:
    """The rule that a pinned point breaks, if its cell has a place that keeps them all."""
    assert land.ground is not None
    assert places.usable is not None
    is_station = (np.linalg.norm(places.xy_km[: places.manual] - point, axis=1) <= _SAME_KM).any()
    if land.candidates or is_station or not places.usable.has_place[cell]:
        return ""
    broken = places.usable.rules.broken(land.ground.at(point[None]))
    return next((why for why, mask in broken.items() if mask[0]), "")


def _pin_text(lonlat: list[float]) -> str:
    return f"The site pinned at {lonlat[0]:.4f}, {lonlat[1]:.4f}"


def bad_pin(lonlat: list[float], problem: str) -> GaugeplanError:
    return GaugeplanError(f"{_pin_text(lonlat)} {problem}. Remove the pin, or relax the rule.")


def closed_places(
    places: Places, scenario: Scenario, land: Land, settings: DesignSettings
) -> tuple[dict[str, Mask], list[Note]]:
    """For each reason but the spacing, in words that follow "The place", where it holds."""
    evidence = scenario.fit.evidence
    cells = scenario.margin_map.cells
    usable = places.usable
    basin = evidence.basin
    notes = []
    forbidden = basin.plane.to_km(np.array(settings.forbid).reshape(-1, 2))
    forbidden = forbidden[basin.distances_km(forbidden) <= settings.buffer_km + cells.size_km]
    closed = {
        "is in the cell of an existing gauge": np.isin(places.cell, scenario.existing),
        "is in a forbidden cell": np.isin(places.cell, cells.nearest(forbidden)),
    }
    if excluded := land.excluded:
        inside = shapely.intersects_xy(excluded.lonlat, *basin.plane.to_lonlat(places.xy_km).T)
        closed[f"is excluded by {excluded.name}"] = inside
        is_avoided = usable and (usable.survey.is_inside & ~usable.is_allowed).any()
        if not (inside.any() or is_avoided):
            text = "the excluded areas hold no possible site. Check their position."
            notes.append(warn(f"{excluded.name}: {text}"))
    if usable:
        broken = _broken_rules(places, land, usable)
        closed |= broken
        notes += _unusable(land.candidates, places.ids, broken) if land.candidates else []
    if evidence.radar and not land.candidates:
        # Beside clutter a gauge sees the same storms, and can be compared with the radar.
        on_clutter = evidence.radar.on_small_faults(places.xy_km)
        on_clutter[[*range(places.manual), *places.pinned]] = False
        closed["lies on the radar's clutter"] = on_clutter
    return closed, notes


def _broken_rules(places: Places, land: Land, usable: UsableLand) -> dict[str, Mask]:
    """Manual stations stand already, and break none."""
    assert land.ground is not None
    broken = usable.rules.broken(land.ground.at(places.xy_km))
    rows = np.arange(len(places.ids))
    if not land.candidates:
        lacking = places.manual + np.flatnonzero(~usable.has_place)
        broken["is in a cell without usable land"] = np.isin(rows, lacking)
    return {why: mask & (rows >= places.manual) for why, mask in broken.items()}


def _unusable(candidates: Candidates, ids: tuple[str, ...], broken: dict[str, Mask]) -> list[Note]:
    found = {
        why.removeprefix("is "): [ids[row] for row in np.flatnonzero(mask) if ids[row]]
        for why, mask in broken.items()
    }
    if not (
        text := "; ".join(f"{listing(names)} ({why})" for why, names in found.items() if names)
    ):
        return []
    if np.any(list(broken.values()), axis=0).all():
        raise GaugeplanError(
            f"{candidates.name}: no candidate keeps the rules of the ground: {text}. Loosen that "
            "rule under Where to build, or list other places."
        )
    return [warn(f"{candidates.name}: left out by the rules of the ground: {text}.")]
