"""A set of shapes as a judge of networks. Searches need nothing else from the model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Ints, Singles
from ..messages import Progress, no_progress
from ..model.margins import LocalMargins
from ..settings import Objective
from ..simulation.events import Event
from ..simulation.shapes import Shapes
from ..simulation.sizes import inverse_sizes, rain_mm
from ..threads import in_threads
from .scores import Score, score

Network = Sequence[int]
Gains = Callable[[Ints], Floats]
_CACHE_VALUES, _TASK_VALUES = 130_000, 3_000_000


class Judge(ABC):
    shapes: Shapes
    events: Floats
    """Each shape's chance of making an event."""
    objective: Objective
    is_submodular = False
    """Whether a cell's gain can only fall as the network grows."""

    @abstractmethod
    def alarms(self, network: Network) -> Floats:
        """Each shape's chance of sounding the network's alarm."""

    @abstractmethod
    def value(self, network: Network) -> float:
        """The objective, as the searches see it."""

    @abstractmethod
    def _gains(self, network: Network) -> Gains: ...

    def score(self, network: Network) -> Score:
        return score(self.alarms(network), self.events)

    def gains(self, network: Network) -> Gains:
        """A function that gives what one more gauge would add to the objective in some cells."""
        of_few, few = self._gains(network), max(1, _CACHE_VALUES // len(self.shapes))
        many = few * (_TASK_VALUES // _CACHE_VALUES)

        def of_many(cells: Ints) -> Floats:
            return np.concatenate(
                [np.empty(0), *(of_few(cells[i : i + few]) for i in range(0, len(cells), few))]
            )

        def of_all(cells: Ints) -> Floats:
            tasks = [cells[start : start + many] for start in range(0, len(cells), many)]
            return np.concatenate(in_threads(of_many, tasks or [cells]))

        return of_all

    def surfaces(
        self, existing: Network, sites: Network, progress: Progress = no_progress
    ) -> Floats:
        """The gain in every cell: today, and after each site."""
        found = []
        for count in range(len(sites) + 1):
            progress(count / (len(sites) + 1), "Mapping the gains")
            found.append(self.gains([*existing, *sites[:count]])(np.arange(self.shapes.cells)))
        return np.array(found)


class MaximumJudge(Judge):
    """The size of a storm integrates out, so a shape's largest values say all."""

    def __init__(self, shapes: Shapes, objective: Objective = "detection") -> None:
        self.shapes, self.events = shapes, shapes.basin_maximum.astype(float)
        self._buffered = shapes.basin_cells < shapes.cells
        # With no gauge outside the basin there is no false alarm, and CSI is detection.
        self.is_submodular = objective == "detection" or not self._buffered
        self.objective, self._total = objective, self.events.sum()

    def _maximum(self, network: Network) -> Singles:
        maximum = np.zeros(len(self.shapes), dtype=np.float32)
        for cell in network:
            np.maximum(maximum, self.shapes.at(cell), out=maximum)
        return maximum

    def seen(self, cells: slice | Ints | list[int], shapes: slice = slice(None)) -> Singles:
        """T = min(Θ, M_S): the part of the values that goes with an event."""
        values = self.shapes.at(cells, shapes)
        return np.minimum(values, self.shapes.basin_maximum[shapes]) if self._buffered else values

    def alarms(self, network: Network) -> Floats:
        return self._maximum(network).astype(float)

    def value(self, network: Network) -> float:
        return float(self._values(self._maximum(network)))

    def _values(self, maxima: Singles) -> Floats:
        events = self.shapes.basin_maximum
        whole = self._total if self.is_submodular else np.maximum(maxima, events).sum(axis=-1)
        return np.minimum(maxima, events).sum(axis=-1) / np.float64(whole)

    def _gains(self, network: Network) -> Gains:
        maximum = self._maximum(network)
        if not self.is_submodular:
            so_far = self._values(maximum)
            return lambda cells: self._values(np.maximum(self.shapes.at(cells), maximum)) - so_far
        now = np.minimum(maximum, self.shapes.basin_maximum)

        ones = np.ones_like(now)
        before = float(np.dot(now, ones))

        def gains(cells: Ints) -> Floats:
            raised = np.empty_like(now)
            sums = [np.dot(np.maximum(self.seen(cell), now, out=raised), ones) for cell in cells]
            return (np.array(sums, dtype=float) - before) / self._total

        return gains

    def surfaces(
        self, existing: Network, sites: Network, progress: Progress = no_progress
    ) -> Floats:
        if not self.is_submodular:
            return super().surfaces(existing, sites, progress)
        # A new site changes the gains only through the shapes in which it is the wettest gauge.
        now, changes = np.minimum(self._maximum(existing), self.shapes.basin_maximum), []
        for site in sites:
            raised = np.flatnonzero((after := self.seen([site])[0]) > now)
            changes.append((raised, now[raised], after[raised]))
            now = np.maximum(now, after)

        def backwards(rows: slice) -> Floats:
            values = self.seen(rows)
            found = [(np.maximum(values, now) - now).sum(axis=1)]
            for raised, before, after in reversed(changes):
                part = np.minimum(np.maximum(values.take(raised, axis=1), before), after)
                found.append((part - before).sum(axis=1))
            return np.cumsum(found, axis=0, dtype=float)[::-1]

        size = max(8, 3 * _CACHE_VALUES // len(self.shapes))
        blocks = [slice(start, start + size) for start in range(0, self.shapes.cells, size)]
        return np.hstack(in_threads(backwards, blocks, progress, "Mapping the gains")) / self._total


class RiskJudge(Judge):
    """Any other risk. Scores solve for each shape's critical size R*.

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
        self.shapes, self.objective, self._margins, self._event = shapes, objective, margins, event
        self.events = self._inverse_sizes(slice(shapes.basin_cells), progress)
        weights = np.exp(np.minimum(margins.log_weights(event.level_mm), 3)).astype(np.float32)
        anywhere = np.zeros(len(shapes), dtype=np.float32)
        for cell, weight in enumerate(weights):
            np.maximum(anywhere, weight * shapes.at(cell), out=anywhere)
        low = -np.log(np.maximum(anywhere, 7 * self.events).clip(1e-30))
        high = np.where(self.events > 0, -np.log(self.events.clip(1e-300)), low + 20)
        is_event, spot = rng.random(len(shapes)) < 0.5, rng.random(len(shapes))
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

    def alarms(self, network: Network) -> Floats:
        return self._inverse_sizes(sorted(set(network)))

    def value(self, network: Network) -> float:
        return (
            float(self._values(self._event.risk.of(self._rain_mm(sorted(set(network))))))
            if network
            else 0.0
        )

    def _gains(self, network: Network) -> Gains:
        rain, before = self._rain_mm(sorted(set(network))), self.value(network)

        def gains(cells: Ints) -> Floats:
            after = self._values(self._event.risk._with_each(rain, self._rain_mm(cells)))
            return np.where(np.isin(cells, network), 0, after - before)

        return gains
