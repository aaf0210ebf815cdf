"""Sites that stay put: the simulation leads where it can tell places apart, and elsewhere a guide
that is free of noise. Method: Steady sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ..goals.scorer import Goal
from ..siting.constraints import Constraints, Sites

ROUGH = 2
"""Above this `noise`, a baseline's small lead is luck, and is not chased."""
_REAL_GAIN = 0.004
"""A difference between two places that is more than the simulation's noise."""
_NOISE = 0.003
_BEHIND_SEQUENTIAL = 0.002
"""By how much a whole layout can seem behind another by luck, and may be behind the sequential."""
_LEAST_GAIN = 0.0002
_PRICE_OF_A_CELL = 0.0001
_ALIKE = 0.0007
_CELLS_FOR_NOISE = 0.3
"""How far the mean site may move to make up for what may be luck."""
_DIRECTIONS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y])
_MOST_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class SteadySearch:
    choosing: Goal
    fresh: Goal
    """Other storms. They say whether one layout is ahead of another, and help to order it."""
    guide: Goal
    constraints: Constraints
    cell_km: float
    fixed: int
    """How many of the first sites are pinned."""
    noise: float = 1
    """How many times larger than usual the simulation's error is. All margins widen by it."""

    def run(self, even: Sites, sequential: Sites, baselines: Sequence[Sites]) -> list[int]:
        """From the `even` layout, moved no further than it takes to match the other layouts."""
        bars = [(self._score(sequential) - _BEHIND_SEQUENTIAL, sequential)]
        bars += [(self._score(sites), sites) for sites in baselines]
        bar, rival = max(bars, key=lambda found: found[0])
        sites = list(even)
        best = max(map(self._score, [sequential, *baselines]))
        if best - self._score(sites) > _NOISE * self.noise or self._has_a_real_move(
            sites, sequential
        ):
            sites = self._simulated(sites, sequential)
            if best - self._score(sites) > _BEHIND_SEQUENTIAL * self.noise:
                sites = max(self._simulated(rival, even), list(rival), key=self._score)
        sites = self._in_order(sites)
        return sites if self.noise > ROUGH else self._caught_up(sites, bar)

    def _score(self, sites: Sites) -> float:
        return self.fresh.value(self.constraints.network(sites))

    def _pooled_gains(self, sites: Sites, places: Ints) -> Floats:
        network = self.constraints.network(sites)
        cells = self.constraints.cell[places]
        glance = self.choosing.at_a_glance()
        return (glance.gains(network)(cells) + self.fresh.gains(network)(cells)) / 2

    def _has_a_real_move(self, sites: list[int], others: Sites) -> bool:
        """Whether both sets of storms find one site clearly better off elsewhere."""
        real = _REAL_GAIN * self.noise
        enough = self._score(sites) + real
        for rank in range(self.fixed, len(sites)):
            place, merit = self._best_move(self.choosing.at_a_glance(), sites, rank, others)
            if merit > real and self._score(_moved(sites, rank, place)) > enough:
                return True
        return False

    def _simulated(self, start: Sites, others: Sites) -> list[int]:
        """Each site in turn goes where the simulation has it, until none gains."""
        sites = list(start)
        for _ in range(_MOST_ROUNDS):
            before = sites
            for rank in range(self.fixed, len(sites)):
                place, merit = self._best_move(self.choosing, sites, rank, others)
                sites = _moved(sites, rank, place) if merit > _LEAST_GAIN else sites
            if sites == before:
                break
        return sites

    def _caught_up(self, start: list[int], bar: float) -> list[int]:
        """A few shifts by one place that gain on both sets of storms, if they reach `bar`."""
        sites = start
        for _ in range(max(1, int(_CELLS_FOR_NOISE * len(start)))):
            if self._score(sites) >= bar:
                break
            shifts = [sites]
            for rank in range(self.fixed, len(sites)):
                rest = sites[:rank] + sites[rank + 1 :]
                places = np.append(sites[rank], self._around(sites[rank], rest, most_cells=1))
                gains = self._pooled_gains(rest, places)
                shifts += [_moved(sites, rank, place) for place in places[gains > gains[0]]]
            sites = max(shifts, key=self._score)
        return sites if self._score(sites) >= bar else start

    def _best_move(
        self, storms: Goal, sites: list[int], rank: int, others: Sites
    ) -> tuple[int, float]:
        """The best place for one site, and its gain less a price for the way, as noise grows with
        it. Among places that are alike, the guide chooses."""
        rules = self.constraints
        site = sites[rank]
        rest = sites[:rank] + sites[rank + 1 :]
        span_cells = np.ptp(rules.xy_km, axis=0).max() / self.cell_km
        near = self._around(site, rest, most_cells=max(span_cells / 6, 2))
        theirs = np.intersect1d(others, np.flatnonzero(rules.allowed(rest)))
        places = np.append(site, np.union1d(near, theirs)).astype(np.int64)
        gains = storms.gains(rules.network(rest))(rules.cell[places])
        way = np.linalg.norm(rules.xy_km[places] - rules.xy_km[site], axis=1) / self.cell_km
        merits = gains - gains[0] - _PRICE_OF_A_CELL * np.minimum(way, 5)
        alike = np.flatnonzero(merits >= max(merits.max() - _ALIKE, merits.max() / 2))
        guided = self.guide.gains(rules.network(rest))(rules.cell[places[alike]])
        return int(places[alike[np.argmax(guided)]]), float(merits.max())

    def _around(self, site: int, rest: list[int], most_cells: float) -> Ints:
        """The allowed places that are nearest to rings of 1, 2, 4, ... cells around a site."""
        rules = self.constraints
        if not len(allowed := np.flatnonzero(rules.allowed(rest))):
            return allowed
        radii_km = self.cell_km * 2 ** np.arange(np.log2(most_cells) + 1e-9)
        rings_km = rules.xy_km[site] + (radii_km[:, None, None] * _DIRECTIONS).reshape(-1, 2)
        return np.unique(allowed[KDTree(rules.xy_km[allowed]).query(rings_km)[1]])

    def _in_order(self, sites: list[int]) -> list[int]:
        """Each time the one that gains most or, of those that gain alike, the guide's first."""
        rules = self.constraints
        order = sites[: self.fixed]
        left = sorted(sites[self.fixed :])
        while left:
            gains = self._pooled_gains(order, np.array(left))
            is_alike = gains >= gains.max() - _REAL_GAIN * self.noise
            guided = self.guide.gains(rules.network(order))(rules.cell[left])
            order.append(left.pop(int(np.argmax(np.where(is_alike, guided, -np.inf)))))
        return order


def _moved(sites: list[int], rank: int, place: int) -> list[int]:
    return [*sites[:rank], int(place), *sites[rank + 1 :]]


def falling(totals: Floats) -> Floats:
    """A running total whose steps never grow: where a later one is larger, they share their mean.

    >>> falling(np.array([0, 3, 4, 7, 8.0])).tolist()
    [0.0, 3.0, 5.0, 7.0, 8.0]
    """
    steps = isotonic_regression(np.diff(totals), increasing=False).x
    return np.append(totals[0] + np.cumsum([0, *steps])[:-1], totals[-1])
