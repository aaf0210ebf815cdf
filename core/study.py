"""Gaugeplan from Python."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .inputs import Files
from .inputs.files.file import load
from .inputs.ground.extract import load_ground
from .inputs.radar.sources import on_disk
from .messages import Progress, no_progress
from .model.risks import Risk
from .outputs.files.export import STUDY_NAME, result_files, write_files
from .outputs.files.summary import summary
from .outputs.outcome import Outcome
from .outputs.tables.network import closure_table
from .outputs.tables.sites import site_table
from .outputs.tables.weights import weight_table
from .outputs.wording.sentences import headline
from .pipeline import Pipeline, complete
from .settings import Settings
from .storage.study_file import SavedStudy, from_file, to_file

Paths = str | Path | Iterable[str | Path] | None


class Result:
    """A finished design. `Study.design` makes it."""

    def __init__(self, outcome: Outcome, saved: SavedStudy) -> None:
        self._outcome = outcome
        self._saved = saved

    @property
    def headline(self) -> str:
        """The result in one plain sentence."""
        return headline(self._outcome)

    @property
    def stations(self) -> pd.DataFrame:
        """The new sites in order, as in stations.csv."""
        return site_table(self._outcome)

    @property
    def closures(self) -> pd.DataFrame:
        """The gauges to give up, as in closures.csv."""
        return closure_table(self._outcome)

    @property
    def weights(self) -> pd.DataFrame:
        """The gauges' weights in the mean rain, as in weights.csv."""
        return weight_table(self._outcome)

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
        write_files(result_files(self._outcome) | {STUDY_NAME: to_file(self._saved)}, Path(folder))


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
        candidates: Paths = None,
        exclude: Paths = None,
        scheduler: str | None = None,
        rain_map: Paths = None,
        zones: Paths = None,
        ground: Paths = None,
    ) -> None:
        roles = {
            "basin": basin,
            "stations": stations,
            "series": series,
            "covariate": covariate,
            "candidates": candidates,
            "exclude": exclude,
            "rain_map": rain_map,
            "zones": zones,
        }
        files = {role: load(_listed(paths)) for role, paths in roles.items()}
        self._saved = SavedStudy(
            Files(**files, grid=on_disk(_listed(grid)), ground=load_ground(_listed(ground)))
        )
        self._pipeline = Pipeline.of(self._saved, scheduler)

    @classmethod
    def open(cls, path: str | Path, *, scheduler: str | None = None) -> "Study":
        """Reopen a .gaugeplan file."""
        study = cls(None)
        saved = from_file(load([path])[0])
        study._saved = saved
        study._pipeline = Pipeline.of(saved, scheduler)
        return study

    @property
    def settings(self) -> Settings:
        """Those of the last design, or of the file that was opened."""
        return self._saved.settings

    def design(
        self,
        settings: Settings | None = None,
        *,
        risk: Risk | None = None,
        progress: Progress | None = None,
        again: bool = False,
    ) -> Result:
        """Fit, simulate, choose and check. `progress(share, label)` may raise `Cancelled`.

        A stored result for the same settings is returned as it is, unless it is asked for `again`.
        """
        settings = settings or self.settings
        settings = settings.changed("design", risk="custom") if risk else settings
        pipeline = replace(self._pipeline, settings=settings, custom_risk=risk)
        known = None if risk or again else self._saved.outcome
        outcome = complete(pipeline, progress or no_progress, known)
        self._saved = pipeline.saved(replace(self._saved, outcome=outcome))
        return Result(outcome, self._saved)


def _listed(paths: Paths) -> Iterable[str | Path]:
    return [paths] if isinstance(paths, str | Path) else paths or []
