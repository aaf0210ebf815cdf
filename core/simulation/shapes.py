"""Many storm shapes in memory, with one row per cell, as selection reads them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints, Singles

GROUP = 40
"""Shapes come in independent groups of this many, from which standard errors are taken."""
MOST_PLAIN_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class Shapes:
    """Large sets keep one byte a value: the root of its share of the shape's maximum.

    That is finest near zero, where most of a large basin is in any one storm.
    """

    stored: NDArray[Any]
    unit: Singles | None
    """For each shape, the value that the byte 1 stands for; None where values are kept plainly."""
    basin_maximum: Singles
    basin_cells: int
    """The first cells are the basin's, and the rest the buffer's."""

    def __len__(self) -> int:
        return len(self.basin_maximum)

    @property
    def cells(self) -> int:
        return len(self.stored)

    def at(self, cells: int | slice | Ints | list[int], shapes: slice = slice(None)) -> Singles:
        """The values in some cells. The result may be a view, and must not be changed."""
        rows = self.stored[cells, shapes]
        if self.unit is None:
            return rows
        values = np.square(rows, dtype=np.float32)
        values *= self.unit[shapes]
        return values


def packed_bytes(cells: int, count: int) -> int:
    """The memory that a set takes."""
    return cells * count * (4 if cells * count <= MOST_PLAIN_VALUES else 1)
