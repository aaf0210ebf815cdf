"""The error of the catchment's mean rain as a goal for the searches. No storm is drawn for it."""

import numpy as np
from scipy.special import logsumexp

from ...arrays import Floats, Ints
from ...model.areal_kriging import Catchment, Places
from .scorer import Gains, Goal, Network

_SOFTNESS = 0.003
_TIE_BREAK = 0.01
"""The worst zone is a soft maximum with a trace of the mean, so that ties do not stall a search."""
_MOST_KEPT_VALUES = 5_000_000
_WORTH_OF_A_RATE = 0.4
_KNOWN = 1e-9
"""A cell with so little variance left holds a gauge already."""
_Solved = tuple[Floats, Floats, Floats, Floats]
"""The kriging system's right side for every cell, its inverse, and each area's solution and
variance."""


class ArealGoal(Goal):
    """Its value is the error's negative: the areas' weighted mean, or the worst area's."""

    def __init__(
        self, catchment: Catchment, cells: Places, weights: Floats, raises_the_worst: bool = False
    ) -> None:
        """`cells` are all that can hold a gauge, and `weights` are the areas'."""
        self._catchment = catchment
        self._cells = cells
        self._weights = weights / weights.sum()
        self._raises_the_worst = raises_the_worst
        self._to_areas = catchment.to_areas(cells)
        self._rows: dict[int, Floats] = {}
        self._latest: tuple[list[int], _Solved] | None = None

    @property
    def cells(self) -> int:
        return len(self._cells)

    def _row(self, cell: int) -> Floats:
        """γ from one cell to all. A search asks for the same few again and again."""
        if cell not in self._rows:
            if len(self._rows) * len(self._cells) > _MOST_KEPT_VALUES:
                self._rows.clear()
            self._rows[cell] = self._catchment.gamma(self._cells[[cell]], self._cells)[0]
        return self._rows[cell]

    def _objective(self, variances: Floats) -> Floats:
        errors = np.sqrt(variances.clip(1e-18)) / self._catchment.means
        mean = errors @ self._weights
        if not self._raises_the_worst:
            return -mean
        worst = _SOFTNESS * logsumexp(errors[..., self._weights > 0] / _SOFTNESS, axis=-1)
        return -worst - _TIE_BREAK * mean

    def _solved(self, network: Network) -> _Solved:
        """A search asks for a network's value and for its gains, one after the other."""
        gauges = sorted(set(network))
        if (latest := self._latest) is None or latest[0] != gauges:
            latest = self._latest = gauges, self._solve(gauges)
        return latest[1]

    def _solve(self, gauges: list[int]) -> _Solved:
        sides = np.array([*map(self._row, gauges), np.ones(len(self._cells))])
        inverse = np.linalg.inv(np.column_stack([sides[:, gauges], [*np.ones(len(gauges)), 0]]))
        to_areas = np.vstack([self._to_areas[gauges], np.ones(len(self._weights))])
        solution = inverse @ to_areas
        variances = np.sum(to_areas * solution, axis=0) - self._catchment.within
        return sides, inverse, solution, variances

    def value(self, network: Network) -> float:
        """No gauge at all counts as a little worse than the worst single one."""
        if not network:
            return float(self._objective(2 * self._to_areas.max(axis=0)))
        return float(self._objective(self._solved(network)[3]))

    def gains(self, network: Network) -> Gains:
        if not network:
            alone = self._objective(2 * self._to_areas - self._catchment.within) - self.value([])
            return lambda cells: alone[cells]
        sides, inverse, solution, variances = self._solved(network)
        before = self._objective(variances)

        def gains(cells: Ints) -> Floats:
            own = sides[:, cells]
            unknown = np.sum(own * (inverse @ own), axis=0)
            # A gauge that would get a negative weight is of no use.
            shared = (own.T @ solution - self._to_areas[cells]).clip(0)
            after = self._objective(variances - shared**2 / unknown.clip(1e-12)[:, None])
            return np.where(unknown > _KNOWN * sides[:-1].max(), after - before, 0)

        return gains


class Guide(Goal):
    """What stands for detection where the simulation cannot tell places apart: a low areal error,
    and gauges in cells that often reach the level, as these see more of each storm."""

    def __init__(self, goal: ArealGoal, rates: Floats) -> None:
        self._goal = goal
        self._bonus = _WORTH_OF_A_RATE * np.log((rates / rates.max()).clip(1e-6))

    @property
    def cells(self) -> int:
        return self._goal.cells

    def value(self, network: Network) -> float:
        bonus = self._bonus[list(network)].sum() / max(len(network), 1)
        return float(bonus - np.log(-self._goal.value(network)))

    def gains(self, network: Network) -> Gains:
        falls = self._goal.gains(network)
        error = -self._goal.value(network)
        bonus = self._bonus[list(network)].sum()
        before = self.value(network)

        def gains(cells: Ints) -> Floats:
            after = (bonus + self._bonus[cells]) / (len(network) + 1)
            return after - np.log((error - falls(cells)).clip(1e-12)) - before

        return gains
