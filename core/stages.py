"""The one place where the stages are composed, for the dashboard, the command and Python."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np

from .arrays import Floats
from .design.plan import Plan, plan_sites
from .design.trial import Trial, simulate_trial
from .inputs.basin import Basin, read_basin
from .inputs.cells import Cells, lay_cells
from .inputs.covariate import Covariate, read_covariate
from .inputs.files import File
from .inputs.gauges.neighbours import Checked, cross_check
from .inputs.gauges.reader import read_series
from .inputs.gauges.record import Record, combine
from .inputs.gauges.screening import Flag, Screened, screen
from .inputs.gauges.series import SeriesFile
from .inputs.network import Network, place_network
from .inputs.stations import StationList, read_stations
from .messages import GaugeplanError, Note, Progress, no_progress, part_of
from .model.dependence import Dependence, fit_dependence
from .model.exceedances import Exceedances, default_quantile, find_exceedances
from .model.extremogram import Extremogram, pairwise_extremogram
from .model.level import Level, resolve_level
from .model.margins import LocalMargins, Margins, fit_margins, margins_on_cells
from .model.variogram import Variogram
from .settings import Options, Settings

T = TypeVar("T")
ASSUMED_STEP_S = 3600


@dataclass(frozen=True)
class Files:
    """The user's files by role."""

    basin: tuple[File, ...] = ()
    stations: tuple[File, ...] = ()
    series: tuple[File, ...] = ()
    covariate: tuple[File, ...] = ()

    def __bool__(self) -> bool:
        return any(getattr(self, role.name) for role in fields(self))


@dataclass(frozen=True, eq=False)
class Stages:
    """Each stage of a study, computed when it is first asked for.

    Copies made by `with_` share one memory, which keeps the latest result of each stage with the
    arguments that gave it. A change therefore redoes only the stages whose arguments it changes.
    """

    files: Files = Files()
    settings: Settings = field(default_factory=Settings)
    memory: dict[str, tuple[Any, Any]] = field(default_factory=dict, repr=False)

    def with_(self, *, files: Files | None = None, settings: Settings | None = None) -> "Stages":
        return replace(
            self, files=self.files if files is None else files, settings=settings or self.settings
        )

    def remembered(self, name: str, key: tuple[Any, ...], compute: Callable[[], T]) -> T:
        """The result under `name`, computed anew only if `key` has changed.

        Stage results compare by identity; files, settings and numbers by their whole content.
        """
        if (known := self.memory.get(name)) is None or known[0] != key:
            known = None  # Let go of the old result before the new one takes its room.
            self.memory.pop(name, None)
            known = self.memory[name] = (key, compute())
        result: T = known[1]
        return result

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """A function's result, remembered under its name."""
        return self.remembered(function.__name__, arguments, lambda: function(*arguments))

    def _options(self, files: tuple[File, ...]) -> Options:
        own = {
            key: reading
            for key, reading in self.settings.files.items()
            if any(
                key == f.name or key.startswith(f"{f.name}/") or f.name.startswith(f"{key}/")
                for f in files
            )
        }
        return Options(self.settings.reading, own)

    def _read(self, reader: Callable[..., T], files: tuple[File, ...]) -> T | None:
        return self.call(reader, files, self._options(files)) if files else None

    @property
    def basin(self) -> Basin:
        if basin := self._read(read_basin, self.files.basin):
            return basin
        raise GaugeplanError("There is no basin yet. Add its outline on the Data page.")

    @property
    def station_list(self) -> StationList | None:
        return self._read(read_stations, self.files.stations)

    @property
    def series_files(self) -> list[SeriesFile]:
        return self._read(read_series, self.files.series) or []

    @property
    def covariate(self) -> Covariate | None:
        return self._read(read_covariate, self.files.covariate)

    @property
    def network(self) -> Network:
        basin, listed = self.basin, self.station_list
        series = [one for read in self.series_files for one in read.series]
        return self.call(place_network, basin, listed, series)

    @property
    def screened(self) -> Screened:
        options = self._options(self.files.series)
        return self.call(screen, self.network.series, self.settings.quality, options)

    @property
    def _checked(self) -> Checked | None:
        gauges, settings = self.screened.gauges, self.settings
        if not gauges:
            return None
        record = self.call(combine, gauges, settings.records, settings.reading.time_label)
        return self.remembered(
            "checked",
            (record, self.network, settings.quality),
            lambda: cross_check(record, self.network.positions_km(record.ids), settings.quality),
        )

    @property
    def record(self) -> Record | None:
        return checked.record if (checked := self._checked) else None

    @property
    def flags(self) -> list[Flag]:
        """The findings of the quality control, gauge by gauge."""
        checked = self._checked
        return sorted(
            [*self.screened.flags, *(checked.flags if checked else ())], key=lambda flag: flag.gauge
        )

    @property
    def step_s(self) -> int | None:
        if record := self.record:
            return record.step_s
        minutes = self.settings.records.duration_min
        return 60 * minutes if minutes else None

    @property
    def cells(self) -> Cells:
        return self.call(lay_cells, self.basin, self.settings.design.cell_km)

    @property
    def quantile(self) -> float:
        return self.settings.margins.quantile or default_quantile(self.step_s or ASSUMED_STEP_S)

    @property
    def exceedances(self) -> Exceedances | None:
        record = self.record
        return self.call(find_exceedances, record, self.quantile) if record else None

    @property
    def gauges_km(self) -> Floats:
        """The positions of the gauges that inform the fit."""
        found = self.exceedances
        return self.network.positions_km(found.ids if found else ())

    @property
    def covariate_at_gauges(self) -> Floats | None:
        covariate = self.covariate
        return covariate.at(self.basin.plane, self.gauges_km) if covariate else None

    @property
    def margins(self) -> Margins:
        quantile, found, settings = self.quantile, self.exceedances, self.settings.margins
        return self.remembered(
            "margins",
            (quantile, found, self.network, self.covariate, settings),
            lambda: fit_margins(
                quantile, found, self.gauges_km, self.covariate_at_gauges, settings
            ),
        )

    @property
    def covariate_on_cells(self) -> tuple[Floats | None, list[Note]]:
        """The covariate in each cell, if the margins use it."""
        covariate, cells = self.covariate, self.cells
        if covariate is None or not self.margins.location.slope:
            return None, []
        return self.call(Covariate.on_cells, covariate, self.basin.plane, cells)

    @property
    def local(self) -> LocalMargins:
        margins, cells = self.margins, self.cells
        return self.remembered(
            "local",
            (margins, cells),
            lambda: margins_on_cells(margins, cells.xy_km, self.covariate_on_cells[0]),
        )

    @property
    def extremogram(self) -> Extremogram | None:
        record, found = self.record, self.exceedances
        if record is None or found is None:
            return None
        return self.remembered(
            "extremogram",
            (found, self.network),
            lambda: pairwise_extremogram(record, found, self.gauges_km),
        )

    @property
    def dependence(self) -> Dependence:
        return self.call(fit_dependence, self.extremogram, self.settings.dependence)

    @property
    def level(self) -> Level:
        step_s = self.step_s or ASSUMED_STEP_S
        return self.call(resolve_level, self.local, self.settings.design.level_mm, step_s)

    @property
    def variogram_at_level(self) -> Variogram:
        return self.dependence.at_level(float(self.level.weights.mean()))

    def _trial_key(self) -> tuple[Cells, Variogram, Level, int | None, int]:
        design = self.settings.design
        return self.cells, self.variogram_at_level, self.level, design.shapes, design.seed

    @property
    def is_simulated(self) -> bool:
        """Whether a design can be made without simulating."""
        return self.memory.get("trial", (None,))[0] == self._trial_key()

    def trial(self, progress: Progress = no_progress) -> Trial:
        cells, variogram, level, count, seed = key = self._trial_key()
        if not self.is_simulated:
            self.memory.pop("plan", None)  # Its key holds the old shapes.
        rng = np.random.default_rng(seed)
        return self.remembered(
            "trial", key, lambda: simulate_trial(cells, variogram, level, count, rng, progress)
        )

    def plan(self, progress: Progress = no_progress) -> Plan:
        trial, network, add = (
            self.trial(part_of(progress, 0, 0.85)),
            self.network,
            self.settings.design.add,
        )
        existing = self.cells.nearest(network.xy_km[network.counted()]).tolist()
        return self.remembered(
            "plan",
            (trial, existing, add),
            lambda: plan_sites(trial, self.quantile, existing, add, part_of(progress, 0.85, 1)),
        )
