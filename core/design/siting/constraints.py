"""The rules that a set of sites must keep, over the places where a gauge could go."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...arrays import Floats, Ints, Mask
from ...inputs import Land
from ...messages import GaugeplanError, Note, listing
from ...settings import DesignSettings
from ..scenario import Scenario
from .places import bad_pin, closed_places, lay_places

Sites = Sequence[int]
_SLACK = 1e-9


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
        is_open = self.is_open
        kept_km = self.existing_km[kept]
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
        is_taken = np.zeros(self.cell.max(initial=0) + 1, dtype=bool)
        is_taken[self.cell[sites]] = True
        mask = self.is_open & ~is_taken[self.cell]
        mask &= self.cost <= self.budget * (1 + _SLACK) - self.cost[sites].sum()
        if self.spacing_km and sites:
            mask &= KDTree(self.xy_km[sites]).query(self.xy_km)[0] >= self.spacing_km - _SLACK
        return mask


def lay_constraints(scenario: Scenario, land: Land, settings: DesignSettings) -> Constraints:
    places = lay_places(scenario, land, settings)
    gauges_km = scenario.today_km
    closed, notes = closed_places(places, scenario, land, settings)
    is_free = ~np.any(list(closed.values()), axis=0)
    if settings.min_spacing_km and len(gauges_km):
        near = KDTree(gauges_km).query(places.xy_km)[0] < settings.min_spacing_km - _SLACK
        closed[f"is within {settings.min_spacing_km:g} km of an existing gauge"] = near
    constraints = Constraints(
        cell=places.cell,
        xy_km=places.xy_km,
        ids=places.ids,
        cost=places.cost,
        is_open=~np.any(list(closed.values()), axis=0),
        existing=tuple(scenario.existing.tolist()),
        pinned=places.pinned,
        spacing_km=settings.min_spacing_km,
        budget=np.inf if settings.budget is None else settings.budget,
        notes=(*places.notes, *notes),
        existing_km=gauges_km,
        is_free=is_free,
        closable=_closable(scenario, settings),
        drawback=places.drawback,
    )
    constraints = replace(constraints, displaced=_displaced(constraints, settings.close))
    _check_pins(constraints, closed, settings)
    return constraints


def _displaced(constraints: Constraints, close: int) -> frozenset[int]:
    pins_km = constraints.xy_km[list(constraints.pinned)]
    gaps_km = cdist(constraints.existing_km, pins_km).min(axis=1, initial=np.inf)
    crowded = [
        row for row in constraints.closable if gaps_km[row] < constraints.spacing_km - _SLACK
    ]
    return frozenset(crowded if len(crowded) <= close else ())


def _check_pins(
    constraints: Constraints, closed: dict[str, Mask], settings: DesignSettings
) -> None:
    pinned = constraints.pinned
    remaining = constraints.without(constraints.displaced)
    for count, site in enumerate(pinned):
        if not remaining.allowed(pinned[:count])[site]:
            among = "breaks the spacing or the budget, or shares a cell, with the pins before it"
            why = next((why for why, mask in closed.items() if mask[site]), among)
            raise bad_pin(settings.pin[count], why)
    if settings.add is not None and len(pinned) > settings.add:
        raise GaugeplanError(
            f"{len(pinned)} sites are pinned, and {settings.add} are to be added. Raise the "
            "number of sites, or remove pins."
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
