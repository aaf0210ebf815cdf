"""How far a study is."""

from dataclasses import dataclass

from .open_study import OpenStudy


@dataclass(frozen=True)
class Step:
    name: str
    page: str
    """Where it is done."""
    is_done: bool


def steps_of(study: OpenStudy) -> list[Step]:
    """In the order of the work. A design that is out of date is not done, nor are its checks."""
    files = study.pipeline.files
    outcome = study.outcome if study.is_current else None
    has_rain = bool(files.series or files.grid)
    has_model = has_rain or study.settings.margins.scale is not None
    steps = [
        Step("Files", "Data", bool(files.basin) and has_model),
        Step("Design", "Design", outcome is not None),
    ]
    is_checked = bool(outcome and (outcome.replay or outcome.no_replay))
    return [*steps, Step("Replay", "Checks", is_checked)] if has_rain else steps
