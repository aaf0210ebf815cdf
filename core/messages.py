"""What Gaugeplan tells its user: errors, questions, notes and progress."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

Progress = Callable[[float, str], None]
"""Called with the share done and the name of the work. It cancels the work by raising."""


def no_progress(share: float, label: str) -> None:
    """The progress callback of a caller who does not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Report one part of a longer work as the stretch from `start` to `end` of the whole."""
    return lambda share, label: progress(start + share * (end - start), label)


class GaugeplanError(Exception):
    """A problem that the user can remedy. The message gives the cause and the remedy."""


class Cancelled(Exception):
    """Raise this from a progress callback to stop the work."""


class Question(GaugeplanError):
    """A file leaves something unsaid. `key` is the reading option that answers it."""

    FLAGS = ("unit", "crs", "date_order", "grid_unit", "grid_crs", "grid_start", "grid_step_min")
    _COMMON = (*FLAGS, "time_zone", "repeats", "absent", "blanks", "bad_rows")

    def __init__(
        self,
        file: str,
        key: str,
        problem: str,
        choices: tuple[str, ...] = (),
        common_key: str | None = None,
    ) -> None:
        """`common_key` answers it for all files of the kind, where that is not `key` itself."""
        self.file = file
        self.key = key
        self.problem = problem
        self.choices = choices
        self.common_key = common_key or (key if key in self._COMMON else None)
        flags = [
            f"--{name.replace('_', '-')}"
            for name in dict.fromkeys([key, common_key or key])
            if name in self.FLAGS
        ]
        if flags:
            how = f"Give it with {' or, for the grids alone, '.join(flags)}"
        elif self.common_key:
            how = f"Set {self.common_key} under [reading] in the settings file"
        else:
            how = f'Set {key} under [files."{file}"] in the settings file'
        options = f" ({', '.join(choices)})" if choices else ""
        super().__init__(f"{file}: {problem} {how}{options}.")

    def __reduce__(self) -> tuple[type["Question"], tuple[object, ...], dict[str, object]]:
        """Lets a cluster's worker send the question back."""
        arguments = (self.file, self.key, self.problem, self.choices, self.common_key)
        return Question, arguments, vars(self)


@dataclass(frozen=True)
class Note:
    """An assumption that was made or, if `warning`, a reason to doubt the result."""

    text: str
    warning: bool = False


def warn(text: str) -> Note:
    """A note that gives a reason to doubt the result."""
    return Note(text, warning=True)


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names for a message, cut short when there are many.

    >>> listing("ABCD", most=2)
    'A, B and 2 more'
    """
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "gauge"), counted(1200, "row")
    ('1 gauge', '1,200 rows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rounded(value: float) -> str:
    """Two significant figures, written out."""
    return f"{float(f'{value:.2g}'):,.10g}"
