"""What any map of a basin needs, on screen or on paper: marks, colours, a scale, coordinates."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image

from ...arrays import Floats, Ints
from ...inputs import Cells, Network, Reduction
from ...times import YEAR_S
from ..style import GREY, INK, ORANGE, PURPLE, RAMP, RED

PAPER = "#F6F5F1"
BLANK = "#CFCFCB"


@dataclass(frozen=True)
class Mark:
    label: str
    fill: str
    edge: str
    radius: float = 5


EXISTING = Mark("Existing gauge", INK, "#FFFFFF", 6)
NEIGHBOUR = Mark("Neighbour that counts", "#FFFFFF", INK, 5)
OUTSIDE = Mark("Gauge outside the basin", GREY, "#FFFFFF", 4)
MANUAL = Mark("Manual gauge", "#FFFFFF", PURPLE)
CLOSED = Mark("Closed gauge", PAPER, GREY, 3)
CANDIDATE = Mark("Candidate", "#FFFFFF", INK, 2)
OTHER = Mark("Site of the other design", ORANGE, INK, 14)
NEW = Mark("New site, in order", RED, "#FFFFFF", 11)
GIVEN_UP = Mark("Gauge to give up", ORANGE, INK, 7)
ZONE = Mark("Zone’s name", PURPLE, PURPLE, 2)
TRIED = Mark("Place tried", "#FFFFFF", RED, 7)
ALTERNATIVE = Mark("Alternative", "#8A3C00", "#FFFFFF", 8)
TOWN = Mark("Town", "#52606D", "#FFFFFF", 2)


def station_marks(network: Network, buffer_km: float = 0, neighbours_km: float = 0) -> list[Mark]:
    """How each station is drawn."""
    by_status = {"automatic": OUTSIDE, "manual": MANUAL, "closed": CLOSED}
    rows = zip(
        network.stations, network.counted(buffer_km), network.counted(neighbours_km), strict=True
    )
    return [
        EXISTING if is_own else NEIGHBOUR if is_near else by_status[station.status]
        for station, is_own, is_near in rows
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

    @classmethod
    def of_radar(cls, radar: Reduction, cells: Cells) -> "Surface":
        annual_mm = np.append(radar.mean_mm * YEAR_S / radar.step_s, np.nan)
        return cls.spanning(
            "Radar's mean rain", "mm a year", annual_mm[radar.pixels_at(cells.xy_km)]
        )

    def classes(self) -> tuple[list[float], list[str]]:
        """Round limits, and a colour between each two.

        >>> Surface("Rain", "mm", np.empty(0), 3.1, 27).classes()[0]
        [0.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0]
        """
        span = self.high - self.low
        step = round_below(max(span, 1e-4 * abs(self.high)) / 3.5 or 1)
        first = math.floor(self.low / step + 1e-9)
        last = max(math.ceil(self.high / step - 1e-9), first + 1)
        shares = np.linspace(0, 1, last - first)
        stops = np.linspace(0, 1, len(RAMP))
        channels = [np.interp(shares, stops, one) for one in np.array([rgb(c) for c in RAMP]).T]
        colours = np.column_stack(channels).round().astype(np.uint8)
        limits = [float(f"{step * number:.10g}") for number in range(first, last + 1)]
        return limits, [f"#{colour.tobytes().hex()}" for colour in colours]

    def colours(self) -> NDArray[np.uint8]:
        """Red, green and blue for each cell."""
        limits, colours = self.classes()
        places = np.where(np.isnan(self.values), -1, np.digitize(self.values, limits[1:-1]))
        return np.array([rgb(colour) for colour in (*colours, BLANK)], np.uint8)[places]


@dataclass(frozen=True, eq=False)
class Lines:
    label: str
    """For the legend; empty for none."""
    paths_km: list[Floats]
    colour: str
    width: float = 1.5
    has_arrows: bool = False
    fill: str = ""
    """The colour of what the paths enclose."""
    dash: str = ""
    """The lengths of a dash and a gap."""


class Picture(NamedTuple):
    address: str
    """A PNG in a data address."""
    edges_km: tuple[float, float, float, float]
    """West, south, east and north."""


def edges_of(bounds_km: Floats) -> tuple[float, float, float, float]:
    west, south, east, north = bounds_km.ravel().tolist()
    return west, south, east, north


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


def cell_patch(cells: Cells, members: Sequence[int]) -> shapely.Geometry:
    """The area that some cells cover, in km."""
    x, y = cells.xy_km[list(members)].T
    order = np.lexsort((x, y))
    half = 0.5001 * cells.size_km
    x, y = x[order], y[order]
    # One box for each run of cells in a row leaves far fewer to join.
    first = np.flatnonzero((np.diff(y, prepend=np.inf) != 0) | (np.diff(x, prepend=0) > 3 * half))
    last = np.append(first[1:], len(x))[: len(first)] - 1
    return shapely.union_all(
        shapely.box(x[first] - half, y[first] - half, x[last] + half, y[last] + half)
    )


def as_image(
    cells: Cells, values: NDArray[Any], fill: float
) -> tuple[NDArray[Any], tuple[float, float, float, float]]:
    """Values by cell as rows from the north, with the west, south, east and north edges in km."""
    low, high = (
        cells.xy_km.min(axis=0) - cells.size_km / 2,
        cells.xy_km.max(axis=0) + cells.size_km / 2,
    )
    columns, rows = np.floor((cells.xy_km - low) / cells.size_km).astype(int).T
    image = np.full(
        (rows.max() + 1, columns.max() + 1, *values.shape[1:]), fill, dtype=values.dtype
    )
    image[rows.max() - rows, columns] = values
    return image, (low[0], low[1], high[0], high[1])


def as_picture(cells: Cells, surface: Surface) -> Picture:
    image, edges = as_image(
        cells, np.column_stack([surface.colours(), np.full(len(cells), 255, np.uint8)]), 0
    )
    return Picture(as_png(image), edges)


def as_png(image: NDArray[np.uint8]) -> str:
    content = io.BytesIO()
    Image.fromarray(image).save(content, "PNG", compress_level=3)
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"


def blocks(cells: Cells, values: Floats, most: int) -> tuple[Floats, float, Ints]:
    """At most about `most` squares: their middles, their size, and the highest cell of each."""
    factor = math.ceil(math.sqrt(len(cells) / most))
    if factor <= 1:
        return cells.xy_km, cells.size_km, np.arange(len(cells))
    size_km = factor * cells.size_km
    order = np.argsort(-np.nan_to_num(values, nan=-np.inf), kind="stable")
    places, first = np.unique(np.floor(cells.xy_km[order] / size_km), axis=0, return_index=True)
    return (places + 0.5) * size_km, size_km, order[first]
