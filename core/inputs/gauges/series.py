"""One gauge's record as one file gives it, on the file's own clock."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats, Ints
from ...messages import GaugeplanError, Note
from ..tables import Preview, parse_number


@dataclass(frozen=True)
class Place:
    """What a series file says about its gauge."""

    name: str = ""
    lon: float = np.nan
    lat: float = np.nan
    elevation: float = np.nan

    @classmethod
    def of(cls, name: str, numbers: Iterable[str]) -> "Place":
        """From the texts of longitude, latitude and elevation."""
        return cls(name, *(np.nan if x is None else x for x in map(parse_number, numbers)))


@dataclass(frozen=True, eq=False)
class Series:
    """Values in mm at sorted, distinct stamps that lie on a grid of `step_s`. NaN is missing."""

    id: str
    file: str
    stamps_s: Ints
    values_mm: Floats
    step_s: int
    starts_after_s: int | None = None
    """From a stamp to the start of the time that it stands for; None if the file does not say."""
    place: Place = Place()
    aliases: tuple[str, ...] = ()
    """Other names under which a station list may know the gauge."""
    withheld: dict[str, Ints] = field(default_factory=dict)
    """By reason, the places of values that the file itself marks as unfit."""
    numbering: str = ""
    """Which of a provider's lists the id is from, where it keeps several."""

    def labelled(self, label: str | None) -> "Series":
        """With the user's word on whether the stamps start or end their step."""
        starts_after_s = {"start": 0, "end": -self.step_s, None: self.starts_after_s}[label]
        return replace(self, starts_after_s=starts_after_s)

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values_mm).all())

    @property
    def seems_sparse(self) -> bool:
        """Whether the file seems to list only the wet steps."""
        wet, dry = np.sum(self.values_mm > 0), np.sum(self.values_mm == 0)
        breaks = np.sum(np.diff(self.stamps_s) > self.step_s)
        few_rows = len(self.stamps_s) < 0.7 * np.ptp(self.stamps_s) / self.step_s
        return bool(few_rows and wet > dry and breaks >= 10 and breaks > len(self.stamps_s) / 100)


@dataclass(frozen=True, eq=False)
class SeriesFile:
    """What one table or file held, and how it was understood."""

    name: str
    layout: str
    series: list[Series]
    notes: list[Note]
    header: tuple[str, ...] = ()
    preview: Preview | None = None
    by_header: bool = False
    """Whether its one gauge is named after a column, which may only name the quantity."""


class NoRain(GaugeplanError):
    """The file is sound, but holds no rain records."""
