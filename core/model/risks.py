"""What makes a time step an event: the maximum, the mean or the minimum of the basin's rain."""

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Singles


class Risk(ABC):
    """A summary of rain over places that never falls when rain rises.

    The basin has an event when its cells' summary reaches the level, and a network sounds the alarm
    when its gauges' summary does.

    >>> class Median(Risk):
    ...     def of(self, rain_mm):
    ...         return np.median(rain_mm, axis=0)
    >>> Median().of(np.array([[1.0], [2.0], [9.0]])).tolist()
    [2.0]
    """

    @abstractmethod
    def of(self, rain_mm: Singles) -> Singles:
        """One value per column, for rain with one row per place and one column per storm."""

    def _with_each(self, network_mm: Singles, extra_mm: Singles) -> Singles:
        """For each row of `extra_mm`, the summary of the network with that place added."""
        return np.array([self.of(np.vstack([network_mm, row])) for row in extra_mm])


class Maximum(Risk):
    def of(self, rain_mm: Singles) -> Singles:
        return rain_mm.max(axis=0)


class Mean(Risk):
    def of(self, rain_mm: Singles) -> Singles:
        return rain_mm.mean(axis=0)

    def _with_each(self, network_mm: Singles, extra_mm: Singles) -> Singles:
        return (network_mm.sum(axis=0) + extra_mm) / np.float32(len(network_mm) + 1)


class Minimum(Risk):
    def of(self, rain_mm: Singles) -> Singles:
        return rain_mm.min(axis=0)

    def _with_each(self, network_mm: Singles, extra_mm: Singles) -> Singles:
        return np.minimum(network_mm.min(axis=0, initial=np.inf), extra_mm)


RISKS: dict[str, Risk] = {"max": Maximum(), "mean": Mean(), "min": Minimum()}
