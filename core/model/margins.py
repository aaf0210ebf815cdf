"""The margins: how heavy rain gets at each place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..inputs import Cells, Record
from ..messages import GaugeplanError, Note, warn
from ..reading_settings import CovariateKind
from ..settings import LEARNT, MarginSettings
from ..times import YEAR_S
from .exceedances import Exceedances, nothing_to_fit
from .gauge_climate import RARITIES, log_means, log_rates
from .gaussian_field import Measured
from .location import LocationModel, fit_location, given_location
from .tail import FIT_BOUNDS, Tail, excess_at, fit_tail, log_survival
from .ties import as_read
from .wetness import Wetness, fit_rate_alone, fit_wetness

FEWEST_EXCEEDANCES = 30
_SOUND_EXCEEDANCES = 300
_FEWEST_GAUGES_FOR_POWER = 5
_USUAL_POWER = (0.8, 0.3)
"""The mean and standard deviation of p in dense networks."""


@dataclass(frozen=True, eq=False)
class Margins:
    """The fitted or given parameters."""

    quantile: float
    location: LocationModel
    tail: Tail
    scale_reference_mm: float | None
    """b̄, the threshold at which the scale is a. None stands for the basin's mean."""
    notes: tuple[Note, ...] = ()
    tip_mm: float = 0.0
    """The gauges' resolution, where ties were spread over it."""
    wetness: Wetness | None = None
    """Where heavy rain is likelier, and how well that is known; None without records."""

    @property
    def is_learnt(self) -> bool:
        return self.location.kind in LEARNT

    def location_mm(self, xy_km: Floats, covariates: Floats, cell_km: float = 0) -> Floats:
        """b(s), for covariates with a row for each place (method: Where heavy rain is likelier)."""
        if not (self.is_learnt and self.wetness):
            return self.location.at(xy_km, covariates[:, 0] if covariates.shape[1] else None)
        mean, variance = self.wetness.at(xy_km, covariates, cell_km)
        thresholds_mm, curve = self._rate_curve()
        # A log-normal rate has the mean exp(mean + variance / 2). "heavy_rain" takes half of that
        # term, and settings that name it must keep their result.
        part = 4 if self.location.kind == "heavy_rain" else 2
        return np.interp(mean + variance / part, curve, thresholds_mm)

    def with_rates_raised(self, local: "LocalMargins", log_factors: Floats) -> "LocalMargins":
        """The margins at the same places, with heavy rain so much likelier at each."""
        if local.location_mm.min() <= 0:
            return local
        whole = replace(
            self, scale_reference_mm=self.scale_reference_mm or local.location_mm.mean()
        )
        thresholds_mm, curve = whole._rate_curve()
        before = np.interp(local.location_mm, thresholds_mm, curve)
        moved = np.interp([before + log_factors, before], curve, thresholds_mm)
        return whole.over(local.location_mm * moved[0] / moved[1])

    def _rate_curve(self) -> tuple[Floats, Floats]:
        """Thresholds, and the log rate of heavy rain (see `Wetness`) that goes with each."""
        reference_mm = self.scale_reference_mm or self.location.intercept
        thresholds_mm = reference_mm * np.geomspace(0.05, 6, 400)
        local = self.over(thresholds_mm)
        levels_mm = _heavy_levels_mm(reference_mm, self.tail)
        logs = [
            log_survival((mm - thresholds_mm) / local.scale_mm, local.shape) for mm in levels_mm
        ]
        rates = RARITIES @ np.exp(np.minimum(logs, 5)) / len(RARITIES)
        return thresholds_mm, np.maximum.accumulate(np.log(rates + 1e-12))

    def over(self, location_mm: Floats) -> "LocalMargins":
        """The margins at places with these thresholds (method: Margins)."""
        scale_mm = np.full(len(location_mm), self.tail.scale)
        if self.tail.scale_power:
            reference = self.scale_reference_mm or location_mm.mean()
            scale_mm *= (location_mm / reference) ** self.tail.scale_power
        return LocalMargins(
            self.quantile, location_mm, scale_mm, self.tail.shape, self.tip_mm, self.is_learnt
        )


@dataclass(frozen=True, eq=False)
class LocalMargins:
    """b(s), a(s) and ξ at a list of places."""

    quantile: float
    location_mm: Floats
    scale_mm: Floats
    shape: float
    tip_mm: float = 0.0
    """Above 0, a level is reached where a gauge of this resolution would read it."""
    is_learnt: bool = False
    """Whether b(s) stands for a rate of heavy rain, and may pass a level in wet places."""

    def at(self, places: slice | Ints | list[int]) -> "LocalMargins":
        return replace(self, location_mm=self.location_mm[places], scale_mm=self.scale_mm[places])

    def log_weights(self, level_mm: float) -> Floats:
        """ln w(s): the share of each place's exceedances that reach a level (method: Detection)."""
        level_mm = as_read(level_mm, self.tip_mm)
        return log_survival((level_mm - self.location_mm) / self.scale_mm, self.shape)

    def rain_mm(self, rarity: Floats | float) -> Floats:
        """The rain that is `rarity` times rarer than each place's threshold."""
        return self.location_mm + self.scale_mm * excess_at(rarity, self.shape)


def exceedances_per_year(quantile: float, step_s: int, year_s: float = YEAR_S) -> float:
    """How often a place passes its threshold in a year that holds `year_s` of the season."""
    return (1 - quantile) * year_s / step_s


def given_margins(
    quantile: float, found: Exceedances | None, has_covariate: bool, settings: MarginSettings
) -> Margins:
    """The margins of the settings, where no gauge can add to them."""
    if settings.intercept is None or settings.scale is None or settings.shape is None:
        missing = [n for n in ("intercept", "scale", "shape") if getattr(settings, n) is None]
        raise nothing_to_fit(found, "margins", missing)
    location = given_location(settings, has_covariate)
    tail = Tail(settings.scale, settings.scale_power or 0.0, settings.shape)
    return Margins(quantile, location, tail, settings.scale_reference_mm, location.notes)


def fit_margins(
    record: Record,
    found: Exceedances,
    xy_km: Floats,
    covariates: Floats,
    kinds: Sequence[CovariateKind],
    settings: MarginSettings,
    tip_mm: float = 0,
    *,
    means: Measured | None = None,
    doubt: float = 0,
) -> Margins:
    """Fit what the settings leave open. `xy_km` and `covariates` are at the gauges of `found`.

    `means` stand in for the record's own mean rain, and `doubt` is that of a radar's map.
    """
    reference_mm = settings.scale_reference_mm or float(found.thresholds_mm.mean())
    if settings.learn_from_heavy_rain:
        kind = LEARNT[0] if settings.location == "auto" else settings.location
        location = LocationModel(kind, reference_mm)
        if settings.scale_power is None:
            settings = settings.model_copy(update={"scale_power": _shrunk_power(found, settings)})
    else:
        first = covariates[:, 0] if kinds else None
        location = fit_location(xy_km, found.thresholds_mm, first, settings)
        covariates = covariates[:, :0]
        kinds = ()
    tail, notes = pooled_tail(found, reference_mm, settings)
    levels_mm = _heavy_levels_mm(reference_mm, tail)
    if settings.learn_from_mean_rain:
        rates = log_rates(record, found, levels_mm, xy_km)
        means = means or log_means(record, found, xy_km)
        wetness = fit_wetness(rates, means, xy_km, covariates, kinds, doubt)
    else:
        wetness = fit_rate_alone(log_rates(record, found, levels_mm), xy_km, covariates, kinds)
    notes = [*location.notes, *notes]
    return Margins(
        quantile=found.quantile,
        location=location,
        tail=tail,
        scale_reference_mm=reference_mm,
        notes=tuple(notes),
        tip_mm=tip_mm,
        wetness=wetness,
    )


def _heavy_levels_mm(reference_mm: float, tail: Tail) -> Floats:
    return reference_mm + tail.scale * excess_at(RARITIES, tail.shape)


def _shrunk_power(found: Exceedances, settings: MarginSettings) -> float:
    """p, between the gauges' own and the usual one. Gauges that differ little say little of it.
    Method: Margins."""
    usual, deviation = _USUAL_POWER
    reference_mm = settings.scale_reference_mm or found.thresholds_mm.mean()
    relative = found.thresholds_mm[found.gauge] / reference_mm
    # An excess tells ln a to about 1.2, and storms that hit many gauges halve their number.
    information = len(relative) / 2 * float(np.var(np.log(relative))) / 1.2**2
    own = fit_tail(found.excess_mm, relative, shape=settings.shape).scale_power
    power = np.average([own, usual], weights=[information, deviation**-2])
    return round(float(np.clip(power, 0, 1.2)), 4)


def pooled_tail(
    found: Exceedances, reference_mm: float, settings: MarginSettings
) -> tuple[Tail, list[Note]]:
    """The tail of all gauges' excesses together, and the reasons to doubt it."""
    notes = []
    power = settings.scale_power
    if power is None and (
        len(found.ids) < _FEWEST_GAUGES_FOR_POWER or np.ptp(found.thresholds_mm) == 0
    ):
        power = 0.0
        notes.append(
            Note(
                "The scale is the same everywhere: fitting its power takes "
                f"{_FEWEST_GAUGES_FOR_POWER} gauges, with different thresholds."
            )
        )
    given = {"scale": settings.scale, "scale_power": power, "shape": settings.shape}
    steps = len(np.unique(found.step))
    if None in given.values() and steps < _SOUND_EXCEEDANCES:
        cause = f"Only {steps} time steps exceed the {found.quantile:g} quantile at any gauge"
        remedy = "Lower the quantile, add more years, or fix scale and shape by hand."
        if steps < FEWEST_EXCEEDANCES:
            raise GaugeplanError(
                f"{cause}, and a fit needs {FEWEST_EXCEEDANCES} such exceedances. {remedy}"
            )
        notes.append(warn(f"{cause}: so few exceedances make the tail uncertain. {remedy}"))
    relative = found.thresholds_mm[found.gauge] / reference_mm
    tail = fit_tail(found.excess_mm, relative, **given)
    for name, bounds in FIT_BOUNDS.items():
        value = getattr(tail, name)
        if given[name] is None and np.isclose(value, bounds, atol=1e-3).any():
            notes.append(
                warn(
                    f"The fit of {name} ended at its bound, {value:.2g}, which rain rarely does. "
                    f"Look for faulty values, try another quantile, or fix {name} by hand."
                )
            )
    scales = tail.scale * relative**tail.scale_power
    if beyond := int(np.sum(tail.shape * found.excess_mm <= -scales)):
        notes.append(
            warn(
                f"The shape {tail.shape:.2g} puts a ceiling on rain that {beyond:,} measured "
                "values exceed. Raise the shape or the scale, or let them be fitted."
            )
        )
    return tail, notes


def margins_on_cells(margins: Margins, cells: Cells, covariates: Floats) -> LocalMargins:
    """The margins in every cell."""
    location_mm = margins.location_mm(cells.xy_km, covariates, cells.size_km)
    lowest = float(location_mm.min())
    if lowest < 0 or (lowest == 0 and margins.tail.scale_power):
        raise GaugeplanError(
            f"The location model gives a threshold of {lowest:.3g} mm in part of the basin, which "
            "is not rain. Check the covariate's values and unit against intercept and slope, or "
            "choose a location model without the covariate."
        )
    return margins.over(location_mm)
