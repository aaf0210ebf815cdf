"""Gaugeplan from Python."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from .conclusion import conclude
from .inputs.files import load
from .inputs.radar.sources import on_disk
from .messages import Progress, no_progress
from .outputs.export import write_folder
from .outputs.outcome import Outcome
from .outputs.sentences import headline
from .outputs.summary import summary
from .outputs.tables import site_table
from .settings import Settings
from .stages import Files, Stages

Paths = str | Path | Iterable[str | Path] | None


class Result:
    """A finished design. `Study.design` makes it."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def headline(self) -> str:
        """The result in one plain sentence."""
        return headline(self._outcome)

    @property
    def stations(self) -> pd.DataFrame:
        """The new sites in order, as in stations.csv."""
        return site_table(self._outcome)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return summary(self._outcome)

    @property
    def settings(self) -> Settings:
        """Every value as resolved."""
        return self._outcome.settings

    def write(self, folder: str | Path) -> None:
        """Write the files of `gaugeplan design`."""
        write_folder(self._outcome, Path(folder))


class Study:
    """A basin with its data. Each further design redoes only what its settings change."""

    def __init__(
        self,
        basin: Paths,
        *,
        stations: Paths = None,
        series: Paths = None,
        covariate: Paths = None,
        grid: Paths = None,
        scheduler: str | None = None,
    ) -> None:
        roles = {"basin": basin, "stations": stations, "series": series, "covariate": covariate}
        files = {role: load(_listed(paths)) for role, paths in roles.items()}
        self._stages = Stages(Files(**files, grid=on_disk(_listed(grid))), scheduler)

    def design(
        self, settings: Settings | None = None, *, progress: Progress | None = None
    ) -> Result:
        """Fit, simulate and choose. `progress(share, label)` may raise `Cancelled` to stop."""
        self._stages = self._stages.with_(settings=settings or Settings())
        return Result(conclude(self._stages, progress or no_progress))


def _listed(paths: Paths) -> Iterable[str | Path]:
    return [paths] if isinstance(paths, str | Path) else paths or []
