"""A set of shapes as a scorer of networks. Searches need nothing else from the model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...messages import Progress, no_progress
from ...settings import Objective
from ...simulation.shapes import GROUP, Shapes
from ...threads import in_threads

Network = Sequence[int]
Gains = Callable[[Ints], Floats]
_CACHED_VALUES = 100_000
_FEW_VALUES = 400_000
_MANY_VALUES = 8_000_000


@dataclass(frozen=True)
class Score:
    """`standard_error` is the simulation's error in `detection`; the fit's error is not in it."""

    detection: float
    standard_error: float
    false_alarm_ratio: float
    csi: float


def score(alarms: Floats, events: Floats, mean_alarms: float | None = None) -> Score:
    """From each shape's chance of an alarm and of an event: A and M, or 1/R* (method: Detection).

    `mean_alarms` replaces the mean of `alarms` where they are counted on other shapes.
    """
    hits = np.minimum(alarms, events)
    detection = hits.sum() / events.sum()
    deviations = (hits - detection * events).reshape(-1, GROUP).sum(axis=1)
    sounded = alarms.sum()
    either = np.maximum(alarms, events).sum()
    if mean_alarms is not None:
        sounded = max(mean_alarms * len(events), hits.sum())
        either = events.sum() + sounded - hits.sum()
    return Score(
        float(detection),
        float(
            np.sqrt(np.sum(deviations**2) * len(deviations) / max(len(deviations) - 1, 1))
            / events.sum()
        ),
        float(1 - hits.sum() / sounded) if sounded else 0.0,
        float(hits.sum() / either),
    )


class Goal(ABC):
    """What a search raises."""

    is_submodular = False
    """Whether a cell's gain can only fall as the network grows."""
    needs_swaps = False
    """Whether adding the best site each time is known to fall well short."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """How many there are to hold a gauge."""

    def relaxed(self) -> "Goal | None":
        """An easier objective that leads a search out of a network too thin to gain."""
        return None

    def at_a_glance(self) -> "Goal":
        """One that is good enough to tell whether a closer look is worth its cost."""
        return self

    @abstractmethod
    def value(self, network: Network) -> float:
        """The objective, as the searches see it."""

    @abstractmethod
    def gains(self, network: Network) -> Gains:
        """A function that gives what one more gauge would add to the objective in some cells."""

    def surfaces(
        self, existing: Network, sites: Network, progress: Progress = no_progress
    ) -> Floats:
        """The gain in every cell: today, and after each site."""
        found = []
        for count in range(len(sites) + 1):
            progress(count / (len(sites) + 1), "Mapping the gains")
            found.append(self.gains([*existing, *sites[:count]])(np.arange(self.cells)))
        return np.array(found)


class Scorer(Goal):
    shapes: Shapes
    events: Floats
    """Each shape's chance of making an event."""
    objective: Objective = "detection"
    at_alarm: Shapes | None = None
    """Shapes that count the alarms, where those have another variogram."""

    @property
    def cells(self) -> int:
        return self.shapes.cells

    def fewer(self, count: int) -> "Scorer":
        """A quicker and rougher one, on at most so many of the shapes where that can be."""
        return self

    @abstractmethod
    def score(self, network: Network) -> Score: ...

    @abstractmethod
    def _gains(self, network: Network) -> Gains: ...

    def _blocks(self, cells: int) -> list[slice]:
        """Runs of cells whose values fit the processor's cache together."""
        size = max(1, _CACHED_VALUES // len(self.shapes))
        return [slice(start, start + size) for start in range(0, cells, size)]

    def gains(self, network: Network) -> Gains:
        of_some = self._gains(network)

        def of_all(cells: Ints) -> Floats:
            values = len(cells) * len(self.shapes)
            tasks = 1 if values < _FEW_VALUES else 2 * math.ceil(values / _MANY_VALUES)
            return np.concatenate(in_threads(of_some, np.array_split(cells, tasks)))

        return of_all
