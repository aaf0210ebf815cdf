"""One study in the server's memory. Widgets and uploads vanish on a page change; this does not."""

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from .. import log
from ..example import WHOLE_START, whole_example
from ..inputs import File
from ..messages import GaugeplanError
from ..outputs.outcome import Outcome
from ..pipeline import Pipeline, origin
from ..pipeline.memory import STORED
from ..settings import NEW_STUDY, Settings
from ..storage.migrations import FORMAT_VERSION
from ..storage.store import SHORT_ID, new_token, study_id
from ..storage.study_file import SavedStudy, from_file, to_file
from . import operator, quota
from .jobs import Job


def name_of(given: str | None, basin_file: str | None, is_example: bool) -> str:
    """The user's name for a study, or else what it starts from."""
    unnamed = f"Unnamed study of {basin_file}" if basin_file else "Unnamed study"
    return given or ("Synthetic example" if is_example else unnamed)


@dataclass(eq=False)
class OpenStudy:
    pipeline: Pipeline = field(default_factory=lambda: Pipeline(settings=NEW_STUDY))
    outcome: Outcome | None = None
    designs: dict[str, Outcome] = field(default_factory=dict)
    is_example: bool = False
    token: str = field(default_factory=new_token)
    owner: str = ""
    unsorted: tuple[File, ...] = ()
    """Uploads that have no role yet."""
    jobs: dict[str, Job] = field(default_factory=dict)
    """The latest job in each queue."""
    last_seen: float = field(default_factory=time.monotonic)
    save_error: str | None = None
    is_deleted: bool = False
    revision: int = 0
    """Stands for the content as last noted, so that a tab knows when another has overtaken it."""
    reading_turn: threading.Lock = field(default_factory=threading.Lock)
    """Held while its files are read, so that none is read twice."""
    _on_disk: dict[str, Any] | None = None
    _has_earlier_format: bool = False
    _noted: object = None
    _touched: float = field(default_factory=time.monotonic)
    _logged: set[str] = field(default_factory=set)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __post_init__(self) -> None:
        self.pipeline = replace(self.pipeline, scheduler=operator.setting("SCHEDULER"))

    @classmethod
    def of(cls, saved: SavedStudy, owner: str, token: str | None = None) -> "OpenStudy":
        """With a token, it is the one that the data volume holds under it."""
        study = cls(
            pipeline=Pipeline.of(saved),
            outcome=saved.outcome,
            designs=saved.designs,
            is_example=saved.is_example,
            token=token or new_token(),
            owner=owner,
            unsorted=saved.unsorted,
        )
        study._logged = {file.digest for file in study._uploads()}
        if token:
            study._on_disk = vars(study.saved)
            study._has_earlier_format = saved.format < FORMAT_VERSION
            study.note_changes()
        return study

    @classmethod
    def from_file(cls, file: File, owner: str) -> "OpenStudy":
        study = cls.of(from_file(file), owner)
        study.log("upload", file=file.name, bytes=len(file.data))
        return study

    @classmethod
    def example(cls, owner: str) -> "OpenStudy":
        return cls.of(SavedStudy(whole_example(), WHOLE_START, is_example=True), owner)

    @property
    def settings(self) -> Settings:
        return self.pipeline.settings

    @property
    def name(self) -> str:
        basin = self.pipeline.files.basin
        given = self.settings.export.study_name
        return name_of(given, basin[0].name if basin else None, self.is_example)

    @property
    def is_current(self) -> bool:
        return self.outcome is not None and self.outcome.origin == origin(self.pipeline)

    @property
    def is_busy(self) -> bool:
        return any(not job.done.is_set() for job in list(self.jobs.values()))

    @property
    def saved(self) -> SavedStudy:
        rest = SavedStudy(
            outcome=self.outcome,
            designs=dict(self.designs),
            is_example=self.is_example,
            unsorted=self.unsorted,
        )
        return self.pipeline.saved(rest)

    @property
    def has_files(self) -> bool:
        return bool(self.pipeline.files or self.unsorted)

    @property
    def id(self) -> str:
        return study_id(self.token, self.owner)

    def log(self, event: str, **facts: object) -> None:
        log.event(event, study=self.id[:SHORT_ID], user=self.owner, **facts)

    def to_file(self) -> bytes:
        return to_file(self.saved)

    def save(self) -> None:
        """Write to the data volume what has changed. An empty study leaves no trace."""
        with self._lock:
            saved = self.saved
            state = vars(saved)
            is_empty = self._on_disk is None and not self.has_files and saved.settings == NEW_STUDY
            if self._is_saved(state) or is_empty or self.is_gone:
                self.save_error = None
                return
            self._log_uploads()
            try:
                quota.check(self.id, self.owner, self._uploads())
                operator.store().save(self.token, self.owner, saved)
                self._on_disk = state
                self._has_earlier_format = False
                self.save_error = None
            except GaugeplanError as error:
                if str(error) != self.save_error:
                    why = getattr(error.__cause__, "strerror", "over the quota")
                    log.trouble("unsaved", study=self.id[:SHORT_ID], user=self.owner, why=why)
                self.save_error = str(error)

    def _is_saved(self, state: dict[str, Any]) -> bool:
        """A new reduction alone is no reason to shut an earlier release out of its study."""
        on_disk = self._on_disk
        names = set(state) - (set(STORED) if self._has_earlier_format else set())
        return on_disk is not None and all(state[name] == on_disk[name] for name in names)

    @property
    def is_gone(self) -> bool:
        """Whether it was deleted, also by the operator or by its age, or was handed over."""
        was_saved = self._on_disk is not None
        return self.is_deleted or (was_saved and not operator.store().holds(self.token, self.owner))

    def see(self) -> None:
        """A study in use neither leaves the memory nor expires."""
        self.last_seen = time.monotonic()
        if self.last_seen > self._touched + 60:
            self._touched = self.last_seen
            operator.store().touch(self.token, self.owner)

    def note_changes(self) -> int:
        """The revision, which is a new one if anything has changed since this was last asked."""
        state = (self.pipeline.files, self.settings, tuple(self.designs))
        if state != self._noted:
            self._noted = state
            self.revision = hash((origin(self.pipeline), self.settings.to_toml(), *self.designs))
        return self.revision

    def _log_uploads(self) -> None:
        """Each once, whichever box it came through and whatever role it is given."""
        for file in self._uploads():
            if file.digest not in self._logged:
                self._logged.add(file.digest)
                self.log("upload", file=file.name, bytes=len(file.data))

    def _uploads(self) -> list[File]:
        held = chain(self.unsorted, *vars(self.pipeline.files).values())
        return [file for file in held if isinstance(file, File)]

    def delete(self) -> None:
        with self._lock:
            operator.store().delete(self.id)
            self.is_deleted = True
            for job in self.jobs.values():
                job.is_cancelled = True
        self.log("deletion")

    def use(self, settings: Settings) -> None:
        self.pipeline = self.pipeline.with_(settings=settings)

    def use_under_its_name(self, settings: Settings) -> None:
        """Settings from elsewhere, which do not rename a study that has a name."""
        name = self.settings.export.study_name or settings.export.study_name
        self.use(settings.changed("export", study_name=name))

    def change(self, section: str, **values: Any) -> None:
        self.use(self.settings.changed(section, **values))

    def change_file(self, name: str, **values: Any) -> None:
        """Set or, with None, clear reading options of one file."""
        own = self.settings.model_dump(exclude_none=True)["files"].get(name, {}) | values
        self.change("files", **{name: {k: v for k, v in own.items() if v is not None} or None})

    def receive(self, files: Iterable[File]) -> None:
        """Save uploads before anything looks into them."""
        self.unsorted = tuple(dict.fromkeys([*self.unsorted, *files]))
        self.save()

    def take_unsorted(self, files: Iterable[File]) -> None:
        """These have got a role, or are discarded."""
        taken = set(files)
        self.unsorted = tuple(file for file in self.unsorted if file not in taken)

    def put(self, role: str, files: tuple[Any, ...]) -> None:
        """Replace the files of one role. Answers about a file go with it."""
        gone = {file.name for file in getattr(self.pipeline.files, role) if file not in files}
        stale = [key for key in self.settings.files if key.split("/")[0] in gone]
        self.change("files", **dict.fromkeys(stale))
        self.pipeline = self.pipeline.with_(files=replace(self.pipeline.files, **{role: files}))
