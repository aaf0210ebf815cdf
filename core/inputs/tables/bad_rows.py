"""The few rows that cannot be read. They are gathered, so that the user hears of all at once."""

from dataclasses import dataclass, field

from ...messages import GaugeplanError, Note, Question, counted, listing, warn

_FEW = 5
_SHARE = 0.1


class BadLines(GaugeplanError):
    """What is wrong with some lines of a file, by their numbers."""

    def __init__(self, file: str, problems: dict[int, str], remedy: str) -> None:
        line = min(problems)
        super().__init__(f"{file}, line {line}: {problems[line]}. {remedy}")
        self.file = file
        self.problems = problems
        self.remedy = remedy

    def __reduce__(self) -> tuple[type["BadLines"], tuple[object, ...], dict[str, object]]:
        return BadLines, (self.file, self.problems, self.remedy), vars(self)


@dataclass
class BadRows:
    """Those of one table."""

    problems: dict[int, str] = field(default_factory=dict)
    doubted: list[BadLines] = field(default_factory=list)
    """The faults that may cost a value, and so are the user's to leave out."""

    def add(self, fault: BadLines, rows: int, *, is_harmless: bool = False) -> None:
        """Many bad rows mean that the table is misunderstood, so they are refused."""
        count = len(fault.problems)
        if 2 * count > rows or (count > max(_FEW, _SHARE * rows) and not is_harmless):
            raise fault
        self.problems |= fault.problems
        self.doubted += [] if is_harmless else [fault]

    def settled(self, file: str, answer: str | None) -> list[Note]:
        """The warning that lists them, or else the question whether to leave them out."""
        listed = listing((f"line {n}: {why}" for n, why in sorted(self.problems.items())), 5)
        found = f"{counted(len(self.problems), 'row')} cannot be read ({listed})."
        if self.doubted and not answer:
            problem = f"{found} {self.doubted[0].remedy} Or leave out what is unreadable."
            raise Question(file, "bad_rows", problem, ("leave_out",))
        return [warn(f"{file}: {found} What is unreadable is left out.")] if self.problems else []
