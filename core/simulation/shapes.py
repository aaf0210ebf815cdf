"""Many storm shapes in memory, with one row per cell, as selection reads them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Singles

GROUP = 40
"""Shapes come in independent groups of this many, from which standard errors are taken."""
MOST_PLAIN_VALUES = 100_000_000
MOST_PLAIN_FOR_MAXIMA = 20_000_000
"""Maxima are found faster among bytes. Other risks would have to decode them."""
Codes = NDArray[Any]
"""Integers that stand for values. Within a shape they have the values' order, so maxima and minima
need no decoding, and integers compare faster than floats."""
Columns = slice | Ints
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Shapes:
    """Large sets keep one byte a value: the root of its share of the shape's maximum.

    That is finest near zero, where most of a large basin is in any one storm.
    """

    stored: NDArray[Any]
    unit: Singles | None
    """For each shape, the value that the byte 1 stands for; None where values are kept plainly."""
    event_size: Singles
    """M: the value that a shape has on the event's least area, in units of the level."""
    basin_maximum: Singles
    """The same for any one cell of the basin."""
    basin_cells: int
    """The first cells are the basin's, and the rest the buffer's and the neighbours'."""
    has_false_alarms: bool
    """Whether a cell's value can exceed the event's size."""

    def __len__(self) -> int:
        return len(self.event_size)

    @property
    def cells(self) -> int:
        return len(self.stored)

    @property
    def codes(self) -> Codes:
        """No value is negative, and such floats sort as their bits do."""
        return self.stored.view(np.int32) if self.unit is None else self.stored

    @cached_property
    def event_codes(self) -> Codes:
        if self.unit is None:
            return self.event_size.view(np.int32)
        return np.rint(np.sqrt(self.event_size / self.unit)).astype(np.uint8)

    def first(self, count: int) -> "Shapes":
        """A view of the first shapes, in whole groups."""
        part = slice(GROUP * (count // GROUP))
        return replace(
            self,
            stored=self.stored[:, part],
            unit=None if self.unit is None else self.unit[part],
            event_size=self.event_size[part],
            basin_maximum=self.basin_maximum[part],
        )

    def highest(self, cells: Iterable[int]) -> Codes:
        """The maximum over some cells."""
        codes = self.codes
        found = np.zeros(len(self), dtype=codes.dtype)
        for cell in cells:
            np.maximum(found, codes[cell], out=found)
        return found

    def values(self, codes: Codes, shapes: Columns = _ALL) -> Singles:
        """What the codes of some shapes stand for. It may be a view, and must not be changed."""
        if self.unit is None:
            return codes.view(np.float32)
        values = np.square(codes, dtype=np.float32)
        values *= self.unit[shapes]
        return values

    def at(self, cells: int | slice | Ints | list[int], shapes: slice = _ALL) -> Singles:
        """The values in some cells."""
        return self.values(self.codes[cells, shapes], shapes)

    def totals(self, codes: Codes) -> Floats:
        """The sum over all shapes of what each row of codes stands for."""
        if self.unit is None:
            return np.vecdot(codes.view(np.float32), self._ones).astype(float)
        return np.vecdot(np.square(codes, dtype=np.float32), self.unit).astype(float)

    def rises(self, low: Codes, high: Codes, shapes: Ints) -> Singles:
        """By how much each row of `high` exceeds `low`, summed over some shapes."""
        if self.unit is None:
            return np.dot(self.values(high) - self.values(low), self._ones[: len(shapes)])
        squares = np.square(high, dtype=np.uint16)
        squares -= np.square(low, dtype=np.uint16)
        return np.dot(squares.astype(np.float32), self.unit[shapes])

    @cached_property
    def _ones(self) -> Singles:
        return np.ones(len(self), dtype=np.float32)


def packed_bytes(cells: int, count: int) -> int:
    """The most memory that a set takes."""
    return cells * count * (4 if cells * count <= MOST_PLAIN_VALUES else 1)
