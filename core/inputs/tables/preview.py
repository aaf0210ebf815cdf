"""How a table was read, in a form that can be shown: also when the reading failed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...messages import GaugeplanError

UNUSED = "not used"
NONE = "none"
"""In place of a column's name in a setting: there is no such column."""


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
    uses: dict[str, Use] = field(default_factory=dict)
    """By column; empty where no table was found."""
    rows: list[list[str]] = field(default_factory=list)
    """The first ones."""
    lines: tuple[int, int, int] = (0, 0, 0)
    """Those of the header, the first row and the last."""
    bad: dict[int, str] = field(default_factory=dict)
    """What is wrong with some lines."""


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
