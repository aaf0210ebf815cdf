"""A set of shapes whose second half is drawn only when a choice needs it."""

from collections.abc import Callable
from dataclasses import dataclass

from .scorer import Gains, Goal, Network


@dataclass(frozen=True, eq=False)
class Halves(Goal):
    """The mean of two goals that differ only in their storms."""

    first: Goal
    second: Callable[[], Goal]

    @property
    def cells(self) -> int:
        return self.first.cells

    def at_a_glance(self) -> Goal:
        return self.first

    def value(self, network: Network) -> float:
        return (self.first.value(network) + self.second().value(network)) / 2

    def gains(self, network: Network) -> Gains:
        on_first = self.first.gains(network)
        on_second = self.second().gains(network)
        return lambda cells: (on_first(cells) + on_second(cells)) / 2
