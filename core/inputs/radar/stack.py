"""What every grid format comes down to: a stack of fields with a place, times and a unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from pyproj import CRS

from ...arrays import Ints, Singles
from ...messages import GaugeplanError, Note, Question
from ..files import Options
from ..places.projection import parse_crs
from ..tables import Unit
from ..tables.stamps import parse_stamps
from .geometry import Geometry

_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-._]?(0[1-9]|1[0-2])[-._]?([0-3]\d)"
    r"(?:[-_T. ]?([0-2]\d)[-:._]?([0-5]\d)?(?:[-:._]?00)?)?(?!\d)"
)


@dataclass(frozen=True, eq=False)
class Stack:
    """One open file."""

    variable: str
    count: int
    stamps_s: Ints | None
    unit: Unit | None
    geometry: Callable[[], Geometry]
    read: Callable[[slice, slice, slice], Singles]
    """Values in the file's unit for some times, rows and columns. NaN is missing."""
    bounds_s: tuple[int, int] | None = None
    """How long after its stamp a step starts, and how long it is, if the file says."""
    notes: list[Note] = field(default_factory=list)
    ends_step: bool = False
    """Whether the file says that its stamps end their step, though not how long that is."""
    is_accumulated: bool = False
    """Whether the file says that its fields are sums since some earlier time."""
    since_s: Ints | None = None
    """When each field's sum begins, if every field says so for itself."""
    is_mean: bool = False
    """Whether the file calls its fields means over time."""


class NotAGrid(GaugeplanError):
    """A NetCDF file of points. `is_grid_point` if nothing in it names a station."""

    def __init__(self, message: str, is_grid_point: bool = False) -> None:
        super().__init__(message)
        self.is_grid_point = is_grid_point


def refuse_reflectivity(name: str, labels: str) -> None:
    if re.search(r"(?i)\bdbz|reflectivity", labels):
        raise GaugeplanError(
            f"{name}: the file says that it holds reflectivity (dBZ), which is not an amount of "
            "rain. Use the service's product of rain accumulations or rates."
        )


def grid_crs(name: str, stated: CRS | None, options: Options) -> CRS:
    """The user's CRS for this file, else the file's own, else the common one; else ask."""
    if own := options.own(name).crs:
        return parse_crs(own, name)
    if stated is not None and (stated.is_projected or stated.is_geographic):
        return stated
    if common := options.common.grid_crs or options.common.crs:
        return parse_crs(common, name)
    raise Question(
        name, "crs", "the grid does not name its coordinate system (CRS).", common_key="grid_crs"
    )


def time_in_text(text: str) -> int | None:
    """The last date and time in a file's or a band's name.

    >>> time_in_text("RW_19700102-0050.asc"), time_in_text("rain.tif")
    (89400, None)
    """
    matches = _TIME_IN_NAME.findall(text.rsplit("/", 1)[-1])
    if not matches:
        return None
    year, month, day, hour, minute = matches[-1]
    try:
        return int(
            parse_stamps(
                [f"{year}-{month}-{day} {hour or 0}:{minute or '00'}"], None, text, int
            ).seconds[0]
        )
    except GaugeplanError:
        return None


def times_in_texts(texts: list[str]) -> Ints | None:
    found = [time_in_text(text) for text in texts]
    return None if None in found else np.array(found, dtype=np.int64)
