"""A table as columns of text.

A column keeps each distinct text once, so that a record of millions of rows is parsed in the time
of its few thousand distinct values.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Ints, Mask
from ...messages import GaugeplanError, Note, listing
from . import vocabulary as words
from .bad_rows import BadLines, BadRows
from .numbers import decimal_mark
from .preview import NONE, Preview, Use

Lines = NDArray[np.integer[Any]]
Problem = str | Callable[[int], str]
"""What is wrong with some rows: one text for all, or a text by the row."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    texts: list[str]
    codes: NDArray[np.integer[Any]]
    """For each row, its place in `texts`, which are in order of appearance."""

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def rows(self) -> list[str]:
        return [self.texts[code] for code in self.codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def equals(self, text: str) -> Mask:
        return np.asarray(self.codes == (self.texts.index(text) if text in self.texts else -1))

    def sample(self, count: int = 200) -> list[str]:
        """The filled cells among some rows from all over the column."""
        rows = self.codes[:: max(1, len(self.codes) // count)]
        return [text for code in rows.tolist() if (text := self.texts[code])]

    def select(self, rows: Mask | Ints) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        smallest = np.min_scalar_type(-len(used) - 1)
        return Column(self.name, [self.texts[code] for code in used], codes.astype(smallest))


def column_of(name: str, values: Any) -> Column:
    """A column from one text per row."""
    codes, texts = pd.factorize(np.array([text.strip() for text in values], dtype=object))
    return Column(name, texts.tolist(), codes)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    """The file, followed by "/sheet" in a workbook with several."""
    title: str
    """The file's or the sheet's own name, which may be that of a gauge."""
    columns: list[Column]
    lines: Lines
    """The line of the file that each row came from."""
    preamble: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    """For each column the rows under the header that hold no data, one to a line."""
    stations: list[str] = field(default_factory=list)
    """For each column, where a row of the header names the stations."""
    header_line: int = 0
    notes: list[Note] = field(default_factory=list)
    uses: dict[int, Use] = field(default_factory=dict)
    bad: BadRows = field(default_factory=BadRows)
    """These three take down what the reading finds. All tables made from this one share them."""

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def labels(self) -> list[str]:
        """The header, with a column's number in place of a name that is absent or taken."""
        labels: dict[str, None] = {}
        for number, name in enumerate(self.header, start=1):
            label = name if name and name not in labels else f"{name} column {number}".strip()
            labels[label] = None
        return list(labels)

    def decimal_mark(self, among: Iterable[int] = ()) -> str | None:
        """That of some columns, by default of all."""
        columns = [self.columns[index] for index in among] or self.columns
        return decimal_mark(text for column in columns for text in column.texts)

    def under(self, index: int) -> list[str]:
        return self.units[index].splitlines() if index < len(self.units) else []

    def find(self, names: words.Words, skip: Sequence[int | None] = ()) -> int | None:
        return words.find(self.header, names, skip)

    def unused(self) -> list[int]:
        return [index for index in range(len(self.columns)) if index not in self.uses]

    def note(self, text: str, *, warning: bool = False) -> None:
        self.notes.append(Note(f"{self.name}: {text}", warning))

    def preview(self) -> Preview:
        uses = {label: self.uses.get(index, Use()) for index, label in enumerate(self.labels)}
        rows = [[column[row] for column in self.columns] for row in range(len(self.lines[:10]))]
        lines = (self.header_line, int(self.lines[0]), int(self.lines[-1]))
        return Preview(self.name, uses, rows, lines, dict(self.bad.problems))

    def select(self, rows: Mask) -> "Table":
        if rows.all():
            return self
        return replace(self, columns=[c.select(rows) for c in self.columns], lines=self.lines[rows])

    def error(self, row: int, problem: str) -> GaugeplanError:
        return GaugeplanError(f"{self.name}, line {self.lines[row]}: {problem}")

    def without(self, rows: Mask, problem: Problem, remedy: str, harmless: bool = False) -> "Table":
        """The table without some bad rows, which are taken down."""
        if not rows.any():
            return self
        fault = self.fault(rows, problem, remedy)
        self.bad.add(fault, len(np.unique(self.lines)), is_harmless=harmless)
        return self.select(~np.isin(self.lines, self.lines[rows]))

    def fault(self, rows: Mask, problem: Problem, remedy: str) -> BadLines:
        say = problem if callable(problem) else lambda _: problem
        problems = {int(self.lines[row]): say(row) for row in np.flatnonzero(rows).tolist()}
        return BadLines(self.name, problems, remedy)

    def index(self, name: str) -> int:
        """The column that a user named."""
        names = [header.casefold() for header in self.labels]
        if name.strip().casefold() not in names:
            remedy = f"Choose among {listing(self.labels, 12)}."
            raise GaugeplanError(f'{self.name}: there is no column "{name}". {remedy}')
        return names.index(name.strip().casefold())

    def index_or_none(self, name: str) -> int | None:
        return None if name in ("", NONE) and name not in self.labels else self.index(name)


def table_of(name: str, title: str, cells: dict[str, Any], lines: Iterable[int]) -> Table:
    """A table from one text per row and column."""
    columns = [column_of(header, texts) for header, texts in cells.items()]
    return Table(name, title, columns, np.array(list(lines)))
