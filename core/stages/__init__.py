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

    def with_radar_alone(self) -> "Stages":
        """A copy that remembers only what the files cannot give again."""
        return replace(
            self,
            memory={name: kept for name, kept in self.memory.copy().items() if name == "radar"},
        )

    @property
    def evidence(self) -> Evidence:
        return Evidence(
            self.basin,
            self.network,
            self.storm_record,
            self.radar,
            self.covariate_maps,
            self.candidates,
            self.excluded,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Refit(Designing):
    """The same stages on other evidence, such as a part of the record."""

    part: Evidence

    @property
    def evidence(self) -> Evidence:
        return self.part
