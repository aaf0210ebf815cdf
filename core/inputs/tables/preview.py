"""How a table was read, in a form that can be shown: also when the reading failed."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...messages import GaugeplanError
from .table import Table

UNUSED = "not used"
NONE = "none"
"""In place of a column's name in a setting: there is no such column."""
_ROWS = 6


@dataclass(frozen=True)
class Use:
    """What one column was taken for."""

    role: str = UNUSED
    why: str = ""
    unit: str = ""
    words: dict[str, str | float | None] = field(default_factory=dict)
    """What the words in it stand for; None where that is not known."""
    place: int = 0
    """Its order among the columns of the same role."""


@dataclass(frozen=True)
class Preview:
    name: str
    uses: dict[str, Use]
    """By column."""
    rows: list[list[str]]
    """The first ones."""


def preview(table: Table, uses: Mapping[int, Use]) -> Preview:
    rows = range(min(_ROWS, len(table.lines)))
    return Preview(
        table.name,
        {label: uses.get(index, Use()) for index, label in enumerate(table.labels)},
        [[column[row] for column in table.columns] for row in rows],
    )


@contextmanager
def shown_on_failure(show: Callable[[], Preview]) -> Iterator[None]:
    """Hand the reading so far on with an error, so that the user can correct it."""
    try:
        yield
    except GaugeplanError as error:
        vars(error).setdefault("preview", show())
        raise


def preview_of(error: GaugeplanError) -> Preview | None:
    return vars(error).get("preview")


def roles_in(error: GaugeplanError) -> list[str]:
    """What the columns had been taken for when the reading failed."""
    return [use.role for use in shown.uses.values()] if (shown := preview_of(error)) else []
