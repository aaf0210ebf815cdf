"""One study in the server's memory. Widgets and uploads vanish on a page change; this does not."""

import threading
import time
from dataclasses import dataclass, field, replace
from typing import Any

from core.conclusion import origin
from core.messages import GaugeplanError
from core.outputs.outcome import Outcome
from core.settings import NEW_STUDY, Settings
from core.stages import Stages
from core.storage.shelf import new_token
from core.storage.study_file import Saved

from . import operator
from .jobs import Job


@dataclass(eq=False)
class Work:
    stages: Stages = field(default_factory=lambda: Stages(settings=NEW_STUDY))
    outcome: Outcome | None = None
    designs: dict[str, Outcome] = field(default_factory=dict)
    is_example: bool = False
    token: str = field(default_factory=new_token)
    owner: str = ""
    jobs: dict[str, Job] = field(default_factory=dict)
    """The latest job in each queue."""
    last_seen: float = field(default_factory=time.monotonic)
    save_error: str | None = None
    is_deleted: bool = False
    _on_disk: object = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __post_init__(self) -> None:
        self.stages = replace(self.stages, scheduler=operator.setting("SCHEDULER"))

    @property
    def settings(self) -> Settings:
        return self.stages.settings

    @property
    def is_current(self) -> bool:
        return self.outcome is not None and self.outcome.origin == origin(self.stages)

    @property
    def is_busy(self) -> bool:
        return any(not job.done.is_set() for job in list(self.jobs.values()))

    @property
    def saved(self) -> Saved:
        return Saved(
            self.stages.with_radar_alone(), self.outcome, dict(self.designs), self.is_example
        )

    def save(self) -> None:
        """Write to the data volume what has changed. An empty study leaves no trace."""
        with self._lock:
            stages = self.stages
            state = (
                stages.files,
                stages.settings,
                stages.memory.get("radar"),
                self.outcome,
                dict(self.designs),
            )
            is_empty = self._on_disk is None and not stages.files and stages.settings == NEW_STUDY
            if state == self._on_disk or is_empty or self.is_deleted:
                return
            try:
                operator.shelf().save(self.token, self.owner, self.saved)
                self._on_disk, self.save_error = state, None
            except GaugeplanError as error:
                self.save_error = str(error)

    def delete(self) -> None:
        with self._lock:
            self.is_deleted = True
            for job in self.jobs.values():
                job.is_cancelled = True
            operator.shelf().delete(self.token, self.owner)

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
