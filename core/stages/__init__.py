"""The one place where the stages are composed, for the dashboard, the command and Python."""

from dataclasses import dataclass, replace

from ..settings import Settings
from .designing import Designing
from .fitting import ASSUMED_STEP_S, Evidence
from .reading import Files, Reading

__all__ = ["ASSUMED_STEP_S", "Evidence", "Files", "Refit", "Stages"]


@dataclass(frozen=True, eq=False)
class Stages(Reading, Designing):
    """Each stage of a study, from files to sites, computed when it is first asked for."""

    def with_(self, *, files: Files | None = None, settings: Settings | None = None) -> "Stages":
        """A copy that shares the memory, and so redoes only what the change touches."""
        return replace(
            self, files=self.files if files is None else files, settings=settings or self.settings
        )

    @property
    def evidence(self) -> Evidence:
        return Evidence(self.basin, self.network, self.record, self.radar, self.covariate_file)


@dataclass(frozen=True, eq=False, kw_only=True)
class Refit(Designing):
    """The same stages on other evidence, such as a part of the record."""

    part: Evidence

    @property
    def evidence(self) -> Evidence:
        return self.part
