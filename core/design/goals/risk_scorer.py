"""Score networks by a risk other than the maximum, such as the basin's mean."""

import numpy as np

from ...arrays import Floats, Ints, Singles
from ...messages import Progress, no_progress
from ...model.margins import LocalMargins
from ...settings import Objective
from ...simulation.events import Event
from ...simulation.shapes import Shapes
from ...simulation.sizes import inverse_sizes, rain_mm
from ...threads import in_threads
from .scorer import Gains, Network, Score, Scorer, score

_CACHE_VALUES = 130_000


class RiskScorer(Scorer):
    """Scores solve for each shape's critical size R*.

    That is too slow for every candidate, so searches give each shape one size, with a weight: half
    of them that of an event, and half a smaller one that may sound a false alarm.
    """

    def __init__(
        self,
        shapes: Shapes,
        margins: LocalMargins,
        event: Event,
        objective: Objective,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> None:
        self.shapes = shapes
        self.objective = objective
        self._margins = margins
        self._event = event
        self.events = self._inverse_sizes(slice(shapes.basin_cells), progress)
        weights = np.exp(np.minimum(margins.log_weights(event.level_mm), 3)).astype(np.float32)
        anywhere = np.zeros(len(shapes), dtype=np.float32)
        for cell, weight in enumerate(weights):
            np.maximum(anywhere, weight * shapes.at(cell), out=anywhere)
        low = -np.log(np.maximum(anywhere, 7 * self.events).clip(1e-30))
        high = np.where(self.events > 0, -np.log(self.events.clip(1e-300)), low + 20)
        is_event = rng.random(len(shapes)) < 0.5
        spot = rng.random(len(shapes))
        log_size = np.where(is_event, high - np.log1p(-spot), low + spot * (high - low))
        self._log_size = log_size.clip(max=60).astype(np.float32)
        self._true = (is_event * self.events).astype(np.float32)
        self._false = (~is_event * (high - low) * np.exp(-log_size)).astype(np.float32)

    def _inverse_sizes(self, cells: slice | list[int], progress: Progress = no_progress) -> Floats:
        margins = self._margins.at(cells)
        size = max(64, _CACHE_VALUES // max(len(margins.location_mm), 1))

        def solve(start: int) -> Floats:
            return inverse_sizes(
                self.shapes.at(cells, slice(start, start + size)),
                margins,
                self._event.risk,
                self._event.level_mm,
            )

        return np.concatenate(
            in_threads(solve, range(0, len(self.shapes), size), progress, "Sizing the storms")
        )

    def _rain_mm(self, cells: Ints | list[int]) -> Singles:
        return rain_mm(self.shapes.at(cells), self._margins.at(cells), self._log_size)

    def _values(self, risks_mm: Singles) -> Floats:
        alarms = (risks_mm >= self._event.level_mm).astype(np.float32)
        false = alarms @ self._false if self.objective == "csi" else 0
        return alarms @ self._true / (self._true.sum(dtype=float) + false)

    def score(self, network: Network) -> Score:
        return score(self._inverse_sizes(sorted(set(network))), self.events)

    def value(self, network: Network) -> float:
        return (
            float(self._values(self._event.risk.of(self._rain_mm(sorted(set(network))))))
            if network
            else 0.0
        )

    def _gains(self, network: Network) -> Gains:
        rain = self._rain_mm(sorted(set(network)))
        before = self.value(network)
        few = max(1, _CACHE_VALUES // len(self.shapes))

        def gains(cells: Ints) -> Floats:
            after = np.empty(len(cells))
            for start in range(0, len(cells), few):
                extra = self._rain_mm(cells[start : start + few])
                after[start : start + few] = self._values(self._event.risk._with_each(rain, extra))
            return np.where(np.isin(cells, network), 0, after - before)

        return gains
