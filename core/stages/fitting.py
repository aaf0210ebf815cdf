"""From the evidence to margins, dependence and the level."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..inputs.basin import Basin
from ..inputs.cells import Cells, lay_cells
from ..inputs.covariate import Covariate, Field, covering, on_cells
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
from ..model.margins import LocalMargins, Margins, fit_margins, given_margins, margins_on_cells
from ..model.quantile import Needs, Quantile, choose_quantile
from ..model.ties import Spread, as_read, has_many_ties, spread_ties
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
    covariates: tuple[Covariate, ...]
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
    def chosen_quantile(self) -> Quantile:
        """As given; the usual one where given margins refer to it; else one that suits the data."""
        settings, points = self.settings, self._points
        if settings.margins.quantile or settings.margins.are_tied_to_thresholds or not points:
            usual = default_quantile(self.step_s or ASSUMED_STEP_S)
            return Quantile(settings.margins.quantile or usual)
        spread, design = self._spread, settings.design
        lowest_mm = min(filter(None, (design.level_mm, design.alarm_mm)), default=None)
        needs = Needs(
            lowest_mm and min(lowest_mm, as_read(lowest_mm, spread.tip_mm if spread else 0)),
            design.return_period_years,
            min(settings.checks.levels_mm or (), default=None),
        )
        radar = self.evidence.radar if self.radar_has_the_step else None
        return self.call(choose_quantile, spread.record if spread else points[0], radar, needs)

    @property
    def quantile(self) -> float:
        return self.chosen_quantile.value

    @property
    def _spread(self) -> Spread | None:
        """The gauges' record with its ties spread, where the settings or the ties call for that."""
        record, given = self.evidence.record, self.settings.margins
        if record is None:
            return None
        wanted = given.spread_ties
        if wanted is None and not given.are_tied_to_thresholds:
            quantile = given.quantile
            wanted = not quantile or self.remembered(
                "many_ties",
                (record, quantile),
                lambda: has_many_ties(record, find_exceedances(record, quantile)),
            )
        return self.call(spread_ties, record) if wanted else None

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
        if evidence.radar is None:
            return None
        return self.call(radar_margins.stand_ins, evidence.radar, evidence.basin)

    @property
    def measured_record(self) -> Record | None:
        """The fitted record as it was measured, which the checks count."""
        return points[0] if (points := self._points) else None

    @property
    def fitted_record(self) -> Record | None:
        return spread.record if (spread := self._spread) else self.measured_record

    @property
    def exceedances(self) -> Exceedances | None:
        record, _ = self.fitted_record, self.radar_thresholds  # The radar may refuse the quantile.
        return self.call(find_exceedances, record, self.quantile) if record else None

    @property
    def gauges_km(self) -> Floats:
        """The positions of the gauges that inform the fit."""
        points, found = self._points, self.exceedances
        return points[1][found.columns] if points and found else np.empty((0, 2))

    @property
    def covariates(self) -> dict[CovariateName, Field]:
        """Those on offer; the first is the default."""
        files, radar = self.evidence.covariates, self.evidence.radar
        thresholds = self.radar_thresholds
        found: dict[CovariateName, Field] = {"file": files[0]} if files else {}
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
    def _used_covariates(self) -> tuple[tuple[Field, ...], list[Note]]:
        """The one of the location model or, to learn from heavy rain, all that cover the ground."""
        name, given, found = self.covariate_name, self.settings.margins, self.exceedances
        if name is None or not (given.learn_from_heavy_rain and found and found.ids):
            return (self.covariates[name],) if name else (), []
        files = self.evidence.covariates if name == "file" else ()
        of_radar = given.covariate or "radar_mean"
        radar = [one for key, one in self.covariates.items() if key == of_radar != "file"]
        offered, basin = (*files, *radar), self.evidence.basin
        return self.remembered(
            "used_covariates",
            (offered, found, self.evidence.network, basin),
            lambda: covering(offered, basin, self.gauges_km),
        )

    @property
    def used_covariates(self) -> tuple[Field, ...]:
        return self._used_covariates[0]

    def covariates_at(self, xy_km: Floats) -> Floats:
        """A row for each point, with NaN where a covariate has no value."""
        columns = [one.at(self.evidence.basin.plane, xy_km) for one in self.used_covariates]
        return np.array(columns).reshape(len(columns), len(xy_km)).T

    @property
    def margins(self) -> Margins:
        quantile, found, settings = self.quantile, self.exceedances, self.settings.margins
        record, used, spread = self.fitted_record, self.used_covariates, self._spread

        def fitted() -> Margins:
            if not (record and found and found.ids):
                return given_margins(quantile, found, bool(used), settings)
            xy_km, kinds = self.gauges_km, [one.kind for one in used]
            tip_mm = spread.tip_mm if spread else 0
            return fit_margins(
                record, found, xy_km, self.covariates_at(xy_km), kinds, settings, tip_mm
            )

        return self.remembered(
            "margins", (quantile, found, self.evidence.network, used, settings), fitted
        )

    @property
    def covariates_on_cells(self) -> tuple[Floats, list[Note]]:
        """A row for each cell, with the covariates that the margins use."""
        (used, notes), cells, margins = self._used_covariates, self.cells, self.margins
        used = used if margins.is_learnt or margins.location.slope else ()

        def looked_up() -> tuple[Floats, list[Note]]:
            found = [on_cells(one, self.evidence.basin.plane, cells) for one in used]
            columns = np.array([values for values, _ in found]).reshape(len(used), len(cells))
            return columns.T, [*notes, *(note for _, said in found for note in said)]

        return self.remembered("covariates_on_cells", (used, cells, notes), looked_up)

    @property
    def local(self) -> LocalMargins:
        margins, cells = self.margins, self.cells
        return self.remembered(
            "local",
            (margins, cells),
            lambda: margins_on_cells(margins, cells, self.covariates_on_cells[0]),
        )

    @property
    def wetness_known(self) -> float | None:
        """The share of the differences in heavy rain across the basin that the fit can place."""
        margins, cells = self.margins, self.cells
        if not (margins.is_learnt and margins.wetness):
            return None
        some = np.arange(0, cells.in_basin, cells.in_basin // 300 + 1)
        return margins.wetness.known_share(cells.xy_km[some], self.covariates_on_cells[0][some])

    @property
    def basin_margins(self) -> LocalMargins:
        """The margins of the basin's cells, without the buffer's."""
        return self.local.at(slice(self.cells.in_basin))

    @property
    def gauge_pairs(self) -> Extremogram | None:
        record, found = self.fitted_record, self.exceedances
        if record is None or found is None or self.evidence.record is None:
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
        settings = self.settings.dependence.model_copy(update={"weakening": None, "factor": None})
        return self.call(fit_dependence, self.extremogram, settings, self.duration_s)

    @property
    def weakening(self) -> Weakening | None:
        """As the source of the dependence shows it; None where there are no records."""
        points, record, found = self._points, self.fitted_record, self.exceedances
        radar, given = self.evidence.radar, self.settings.dependence
        if self.source == "radar" and self.evidence.record:
            pixels, _ = points = self.call(radar_margins.stand_ins, radar, self.evidence.basin)
            record, found = (
                pixels,
                self.remembered(
                    "pixel_exceedances",
                    (pixels, self.quantile),
                    lambda: find_exceedances(pixels, self.quantile),
                ),
            )
        if points is None or record is None or found is None:
            return None
        rarer, xy_km = self.call(count_rarer, record, found), points[1][found.columns]
        variogram = self.at_threshold.variogram
        # A fitted factor would undo a range that is given, or one that the radar has measured.
        factor = given.factor or (1.0 if given.range_km or self.source == "radar" else None)
        return self.remembered(
            "weakening",
            (rarer, variogram, factor),
            lambda: fit_weakening(rarer, xy_km, variogram, factor),
        )

    @property
    def dependence(self) -> Dependence:
        base, given = self.at_threshold, self.settings.dependence
        fitted = self.weakening if given.weakening is None else None
        value = fitted.value if fitted else given.weakening or 0.0
        factor = fitted.factor if fitted else given.factor or 1.0
        return self.remembered(
            "dependence",
            (base, value, factor),
            lambda: replace(base, weakening=value, factor=factor),
        )

    @property
    def margins_at_gauges(self) -> LocalMargins:
        """The model where the gauges are; one's own threshold where the covariate has no value."""
        margins, found = self.margins, self.exceedances
        location_mm = margins.location_mm(self.gauges_km, self.covariates_at(self.gauges_km))
        own = found.thresholds_mm if found else location_mm
        return margins.over(np.where(location_mm > 0, location_mm, own))
