"""Where the report puts each caution. Its first page has only what could change the decision."""

from dataclasses import dataclass

from ...messages import counted
from ..outcome import Outcome
from ..wording.sentences import further_notes


@dataclass(frozen=True)
class Cautions:
    decision: list[str]
    model: list[str]
    data: list[str]

    @property
    def pointer(self) -> str | None:
        """What the first page says of the others."""
        parts = [
            f"{counted(len(texts), 'remark')} {subject}"
            for texts, subject in (
                (self.data, "on the files and records (under Data)"),
                (self.model, "on the fit (under Checks)"),
            )
            if texts
        ]
        return f"A hydrologist should read {' and '.join(parts)}." if parts else None


def sorted_cautions(outcome: Outcome) -> Cautions:
    """An older result does not say what its notes are about, but those of a gauge name it."""
    gauges = tuple(f"{station.id}: " for station in outcome.network.stations)
    found = Cautions([], [], [])
    for text in (note.text for note in further_notes(outcome) if note.warning):
        subject = outcome.subjects.get(text, "data" if text.startswith(gauges) else "decision")
        getattr(found, subject).append(text)
    return found
