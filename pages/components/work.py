"""One user's work. Widgets and uploads vanish on a page change; this object does not."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from core.outputs.outcome import Outcome
from core.settings import Settings
from core.stages import Files, Stages

from .operator import setting


@dataclass
class Work:
    stages: Stages = field(default_factory=lambda: Stages(scheduler=setting("SCHEDULER")))
    is_example: bool = False
    outcome: Outcome | None = None
    outcome_of: tuple[Files, Settings] | None = None
    """What the outcome was made from."""

    @property
    def settings(self) -> Settings:
        return self.stages.settings

    @property
    def is_current(self) -> bool:
        return self.outcome_of == (self.stages.files, self.settings)

    def use(self, settings: Settings) -> None:
        self.stages = self.stages.with_(settings=settings)

    def change(self, section: str, **values: Any) -> None:
        self.use(self.settings.changed(section, **values))

    def change_file(self, name: str, **values: Any) -> None:
        """Set or, with None, clear reading options of one file."""
        own = self.settings.model_dump(exclude_none=True)["files"].get(name, {}) | values
        self.change("files", **{name: {k: v for k, v in own.items() if v is not None} or None})

    def put(self, role: str, files: tuple[Any, ...]) -> None:
        """Replace the files of one role. Answers about a file go with it."""
        gone = {file.name for file in getattr(self.stages.files, role) if file not in files}
        stale = [key for key in self.settings.files if key.split("/")[0] in gone]
        self.change("files", **dict.fromkeys(stale))
        self.stages = self.stages.with_(files=replace(self.stages.files, **{role: files}))


def current_work() -> Work:
    work: Work = st.session_state.setdefault("work", Work())
    return work


def start_again(work: Work | None = None) -> None:
    st.session_state.work = work or Work()


def own_work() -> Work:
    """The work to add the user's files to. Made-up data must never mix with real ones."""
    if current_work().is_example:
        start_again()
    return current_work()
