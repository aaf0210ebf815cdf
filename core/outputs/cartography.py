"""What any map of a basin needs, on screen or on paper: marks, colours, a scale, coordinates."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats
from ..inputs.network import Network
from .figures.style import GREY, INK, PURPLE, RAMP, RED

PAPER = "#F6F5F1"


@dataclass(frozen=True)
class Mark:
    label: str
    fill: str
    edge: str
    radius: float = 5


EXISTING = Mark("Existing gauge", INK, "#FFFFFF", 6)
OUTSIDE = Mark("Gauge outside the basin", GREY, "#FFFFFF", 4)
MANUAL = Mark("Manual gauge", "#FFFFFF", PURPLE)
CLOSED = Mark("Closed gauge", PAPER, GREY, 3)
NEW = Mark("New site, in order", RED, "#FFFFFF", 11)


def station_marks(network: Network, buffer_km: float = 0) -> list[Mark]:
    """How each station is drawn."""
    by_status = {"automatic": OUTSIDE, "manual": MANUAL, "closed": CLOSED}
    counts = network.counted(buffer_km)
    return [
        EXISTING if c else by_status[s.status]
        for s, c in zip(network.stations, counts, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Surface:
    """A value in each cell, with the range of its colours."""

    label: str
    unit: str
    values: Floats
    low: float
    high: float

    @classmethod
    def spanning(cls, label: str, unit: str, values: Floats) -> "Surface":
        known = values[~np.isnan(values)]
        return cls(label, unit, values, *((known.min(), known.max()) if len(known) else (0, 0)))

    def colours(self) -> NDArray[np.uint8]:
        """Red, green and blue for each cell."""
        share = (np.nan_to_num(self.values, nan=self.low) - self.low) / (self.high - self.low or 1)
        stops = np.linspace(0, 1, len(RAMP))
        channels = [
            np.interp(share, stops, channel) for channel in np.array([rgb(c) for c in RAMP]).T
        ]
        return np.column_stack(channels).round().astype(np.uint8)


def rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def round_below(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not exceed a value.

    >>> round_below(37), round_below(0.5)
    (20.0, 0.5)
    """
    power = 10.0 ** math.floor(math.log10(value))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= value * (1 + 1e-9))


def degrees_text(value: float, hemispheres: str) -> str:
    """A coordinate with its hemisphere.

    >>> degrees_text(-105.25, "EW"), degrees_text(47.0, "NS")
    ('105.25°W', '47°N')
    """
    value = (value + 180) % 360 - 180
    return f"{abs(round(value, 5)):.8g}°{hemispheres[int(value < 0)]}"


def outline_paths(shape_km: shapely.Geometry, tolerance_km: float) -> list[Floats]:
    """The rings and lines of a shape, with no more detail than a map shows."""
    parts = shapely.get_parts(shapely.get_parts(shapely.simplify(shape_km, tolerance_km)))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    return [shapely.get_coordinates(line) for line in lines]
