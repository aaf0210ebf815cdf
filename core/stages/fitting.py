"""From the evidence to margins, dependence and the level."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..inputs.basin import Basin
from ..inputs.cells import Cells, lay_cells
from ..inputs.covariate import Covariate, Field, on_cells
from ..inputs.gauges.record import Record
from ..inputs.ground import Areas, Candidates
from ..inputs.network import Network
from ..inputs.radar.reduction import Reduction
from ..messages import GaugeplanError, Note
from ..model import radar_margins
from ..model.dependence import Dependence, fit_dependence
from ..model.exceedances import Exceedances, default_quantile, find_exceedances
from ..model.extremogram import Extremogram, pairwise_extremogram
from ..model.lag_counts import LagMap, count_lags
from ..model.margins import LocalMargins, Margins, fit_margins, margins_on_cells
from ..settings import CovariateName, Source
from ..simulation.weakening import Weakening, count_rarer, fit_weakening
from .memory import Remembering

ASSUMED_STEP_S = 3600
_FEWEST_FOR_RADAR = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that was read."""

    basin: Basin
    network: Network
    record: Record | None
    radar: Reduction | None
    covariate: Covariate | None
    candidates: Candidates | None = None
    excluded: Areas | None = None


@dataclass(frozen=True, eq=False)
class Fitting(Remembering, ABC):
    @property
    @abstractmethod
    def evidence(self) -> Evidence: ...

    @property
    def step_s(self) -> int | None:
        if rain := self.evidence.record or self.evidence.radar:
            return rain.step_s
        return self.settings.records.window_s or self.duration_s

    @property
    def duration_s(self) -> int | None:
        """The time in which the level falls: the step, unless steps are storm windows."""
        if rain := self.evidence.record or self.evidence.radar:
            return rain.duration_s or rain.step_s
        minutes = self.settings.records.duration_min
        return 60 * minutes if minutes else None

    @property
    def radar_has_the_step(self) -> bool:
        """Whether the radar's values are of the model's duration and windows."""
        radar, rain = self.evidence.radar, self.evidence.record or self.evidence.radar
        return bool(
            radar and rain and (radar.step_s, radar.duration_s) == (rain.step_s, rain.duration_s)
        )

    @property
    def cells(self) -> Cells:
        return self.call(
            lay_cells,
            self.evidence.basin,
            self.settings.design.cell_km,
            self.settings.design.buffer_km,
        )

    @property
    def quantile(self) -> float:
        return self.settings.margins.quantile or default_quantile(self.step_s or ASSUMED_STEP_S)

    @property
    def radar_thresholds(self) -> Floats | None:
        radar = self.evidence.radar
        return self.call(radar_margins.radar_thresholds, radar, self.quantile) if radar else None

    @property
    def _points(self) -> tuple[Record, Floats] | None:
        """The record that fits the margins, with its positions: of gauges, or else of pixels."""
        evidence = self.evidence
        if evidence.record:
            return evidence.record, evidence.network.positions_km(evidence.record.ids)
        if self.radar_thresholds is None:
            return None
        return self.call(radar_margins.stand_ins, evidence.radar, evidence.basin)

    @property
    def fitted_record(self) -> Record | None:
        return points[0] if (points := self._points) else None

    @property
    def exceedances(self) -> Exceedances | None:
        record = self.fitted_record
        return self.call(find_exceedances, record, self.quantile) if record else None

    @property
    def gauges_km(self) -> Floats:
        """The positions of the gauges that inform the fit."""
        points, found = self._points, self.exceedances
        return points[1][found.columns] if points and found else np.empty((0, 2))

    @property
    def covariates(self) -> dict[CovariateName, Field]:
        """Those on offer; the first is the default."""
        file, radar, thresholds = (
            self.evidence.covariate,
            self.evidence.radar,
            self.radar_thresholds,
        )
        found: dict[CovariateName, Field] = {"file": file} if file else {}
        if radar and thresholds is not None:
            key = (radar, self.quantile)
            found.update(
                self.remembered(
                    "covariates", key, lambda: radar_margins.radar_covariates(radar, thresholds)
                )
            )
        return found

    @property
    def covariate_name(self) -> CovariateName | None:
        chosen, offered = self.settings.margins.covariate, self.covariates
        if chosen and chosen not in offered:
            needed = "a raster (--covariate)" if chosen == "file" else "radar (--grid)"
            raise GaugeplanError(
                f'The covariate "{chosen}" needs {needed}. Add it, or remove covariate under '
                "[margins]."
            )
        return chosen or next(iter(offered), None)

    @property
    def covariate(self) -> Field | None:
        return self.covariates[name] if (name := self.covariate_name) else None

    @property
    def covariate_at_gauges(self) -> Floats | None:
        covariate = self.covariate
        return covariate.at(self.evidence.basin.plane, self.gauges_km) if covariate else None

    @property
    def margins(self) -> Margins:
        quantile, found, settings = self.quantile, self.exceedances, self.settings.margins
        return self.remembered(
            "margins",
            (quantile, found, self.evidence.network, self.covariate, settings),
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
        return self.call(on_cells, covariate, self.evidence.basin.plane, cells)

    @property
    def local(self) -> LocalMargins:
        margins, cells = self.margins, self.cells
        return self.remembered(
            "local",
            (margins, cells),
            lambda: margins_on_cells(margins, cells.xy_km, self.covariate_on_cells[0]),
        )

    @property
    def basin_margins(self) -> LocalMargins:
        """The margins of the basin's cells, without the buffer's."""
        return self.local.at(slice(self.cells.in_basin))

    @property
    def gauge_pairs(self) -> Extremogram | None:
        record, found = self.evidence.record, self.exceedances
        if record is None or found is None:
            return None
        return self.remembered(
            "gauge_pairs",
            (found, self.evidence.network),
            lambda: pairwise_extremogram(record, found, self.gauges_km),
        )

    @property
    def lag_map(self) -> LagMap | None:
        radar, thresholds = self.evidence.radar, self.radar_thresholds
        if radar is None or thresholds is None:
            return None
        return self.remembered(
            "lag_map", (radar, self.quantile), lambda: count_lags(radar, thresholds)
        )

    @property
    def span_km(self) -> float:
        """The longest distance in the basin, near enough."""
        west, south, east, north = self.evidence.basin.outline_km.bounds
        return float(np.hypot(east - west, north - south))

    @property
    def source(self) -> Source:
        """What fits the dependence: by default radar, if its duration and length will do."""
        radar, chosen = self.evidence.radar, self.settings.dependence.source
        if chosen == "radar" and radar is None:
            raise GaugeplanError(
                "The dependence is set to come from radar, and there is none. Add it (--grid), "
                "or remove source under [dependence]."
            )
        if radar is None or chosen:
            return chosen or "gauges"
        suits = (
            self.radar_has_the_step
            and radar_margins.exceedances_per_pixel(radar, self.quantile) >= _FEWEST_FOR_RADAR
        )
        return "radar" if suits or self.evidence.record is None else "gauges"

    @property
    def extremogram(self) -> Extremogram | None:
        """The one that the variogram is fitted to."""
        if self.source == "radar" and (lags := self.lag_map):
            return self.call(LagMap.for_fit, lags, self.span_km)
        return self.gauge_pairs

    @property
    def at_threshold(self) -> Dependence:
        """The variogram, before any weakening is fitted."""
        settings = self.settings.dependence.model_copy(update={"weakening": None})
        return self.call(fit_dependence, self.extremogram, settings)

    @property
    def weakening(self) -> Weakening | None:
        """As the source of the dependence shows it; None where it has too few events."""
        points, found, radar = self._points, self.exceedances, self.evidence.radar
        if self.source == "radar" and self.evidence.record:
            record, _ = points = self.call(radar_margins.stand_ins, radar, self.evidence.basin)
            found = self.remembered(
                "pixel_exceedances",
                (record, self.quantile),
                lambda: find_exceedances(record, self.quantile),
            )
        if (
            points is None
            or found is None
            or not (rarer := self.call(count_rarer, points[0], found))
        ):
            return None
        xy_km, variogram = points[1][found.columns], self.at_threshold.variogram
        return self.remembered(
            "weakening", (rarer, variogram), lambda: fit_weakening(rarer, xy_km, variogram)
        )

    @property
    def dependence(self) -> Dependence:
        base, value = self.at_threshold, self.settings.dependence.weakening
        if value is None:
            value = fitted.value if (fitted := self.weakening) else 0.0
        return self.remembered("dependence", (base, value), lambda: replace(base, weakening=value))

    @property
    def margins_at_gauges(self) -> LocalMargins:
        """The model where the gauges are; one's own threshold where the covariate has no value."""
        margins, found = self.margins, self.exceedances
        location_mm = margins.location.at(self.gauges_km, self.covariate_at_gauges)
        own = found.thresholds_mm if found else location_mm
        return margins.over(np.where(location_mm > 0, location_mm, own))
