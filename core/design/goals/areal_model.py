"""A design's cells as a catchment: the error of its mean rain, and the guide to steady sites."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...inputs import Cells
from ...model.areal_kriging import Catchment, Places
from ...model.areal_variogram import ArealVariogram, usual_variogram
from ...model.margins import LocalMargins
from ...simulation.events import Event
from .areal_goal import ArealGoal, Guide
from .watch import Watch, Zone

MOST_PLACES = 2500
"""Finer grids are thinned to about so many."""


@dataclass(frozen=True, eq=False)
class ArealModel:
    """The areas are the basin, and then the zones."""

    cells: Cells
    margins: LocalMargins
    event: Event
    watch: Watch | None = None
    fitted: ArealVariogram | None = None

    @property
    def _zones(self) -> tuple[Zone, ...]:
        return self.watch.zones if self.watch else ()

    @cached_property
    def _radius_km(self) -> float:
        xy_km = self.cells.xy_km
        return float(np.linalg.norm(xy_km - xy_km.mean(axis=0), axis=1).max()) + self.cells.size_km

    @cached_property
    def places(self) -> Places:
        """Every cell. Its usual heavy rain is its threshold plus its scale."""
        rain_mm = self.margins.location_mm.clip(0) + self.margins.scale_mm
        return Places(self.cells.xy_km, rain_mm / rain_mm[: self.cells.in_basin].mean())

    @cached_property
    def catchment(self) -> Catchment:
        variogram = self.fitted or usual_variogram(2 * self._radius_km)
        return self._catchment(variogram, self.places, np.ones(self.cells.in_basin))

    @cached_property
    def goal(self) -> ArealGoal:
        """The error itself."""
        return self._goal(self.catchment, self.places)

    @cached_property
    def rates(self) -> Floats:
        """How often each cell reaches the level, in any unit."""
        ratio = self.event.level_ratio
        return self.event.weights if ratio is None else self.event.weights * ratio

    @cached_property
    def guide(self) -> Guide:
        """Cells count by their rates. A fitted variogram would move the sites with the record."""
        inside = self.rates[: self.cells.in_basin]
        return Guide(self._even_goal(inside / inside.max() + 1e-9), self.rates)

    @cached_property
    def plain_guide(self) -> ArealGoal:
        """The same with all cells alike. It depends on nothing but the outlines."""
        return self._even_goal(np.ones(self.cells.in_basin))

    @property
    def outlines(self) -> list[ArrayLike]:
        """All that `plain_guide` is made of."""
        cells = self.cells
        is_for_worst = bool(self.watch and self.watch.raises_the_worst)
        zones = [np.append(zone.cells, zone.weight) for zone in self._zones]
        return [cells.xy_km, cells.size_km, cells.in_basin, is_for_worst, len(zones), *zones]

    def _even_goal(self, importance: Floats) -> ArealGoal:
        even = Places(self.cells.xy_km, np.ones(len(self.cells)))
        variogram = usual_variogram(2 * self._radius_km)
        return self._goal(self._catchment(variogram, even, importance), even)

    def _goal(self, catchment: Catchment, places: Places) -> ArealGoal:
        weights = [not self._zones, *(zone.weight for zone in self._zones)]
        raises_the_worst = bool(self.watch and self.watch.raises_the_worst)
        return ArealGoal(catchment, places, np.array(weights, dtype=float), raises_the_worst)

    def _catchment(
        self, variogram: ArealVariogram, places: Places, importance: Floats
    ) -> Catchment:
        inside = places[: self.cells.in_basin]
        shares = np.zeros((len(inside), 1 + len(self._zones)))
        shares[:, 0] = importance
        for area, zone in enumerate(self._zones, start=1):
            shares[zone.cells, area] = importance[zone.cells]
        block, block_km = blocks_of(inside.xy_km, self.cells.size_km)

        def summed(columns: Floats) -> Floats:
            return np.column_stack([np.bincount(block, column) for column in columns.T])

        means = (
            summed(np.column_stack([inside.xy_km, inside.wetness])) / np.bincount(block)[:, None]
        )
        return Catchment(
            variogram,
            cells=Places(means[:, :2], means[:, 2]),
            cell_km=block_km,
            shares=summed(shares) / shares.sum(axis=0),
            radius_km=self._radius_km,
        )


def blocks_of(xy_km: Floats, cell_km: float, most: int = MOST_PLACES) -> tuple[Ints, float]:
    """The square of some cells that each point lies in, and its side. Few points stay apart."""
    if len(xy_km) <= most:
        return np.arange(len(xy_km)), cell_km
    block_km = cell_km * float(np.ceil(np.sqrt(len(xy_km) / most)))
    return np.unique(np.floor(xy_km / block_km), axis=0, return_inverse=True)[1], block_km
