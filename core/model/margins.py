"""The margins: how heavy rain gets at each place."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..messages import GaugeplanError, Note, warn
from ..settings import MarginSettings
from ..times import YEAR_S
from .exceedances import Exceedances, nothing_to_fit
from .location import LocationModel, fit_location, given_location
from .tail import FIT_BOUNDS, Tail, excess_at, fit_tail, log_survival

FEWEST_EXCEEDANCES = 30
_SOUND_EXCEEDANCES = 300
_FEWEST_GAUGES_FOR_POWER = 5


@dataclass(frozen=True, eq=False)
class Margins:
    """The fitted or given parameters."""

    quantile: float
    location: LocationModel
    tail: Tail
    scale_reference_mm: float | None
    """b̄, the threshold at which the scale is a. None stands for the basin's mean."""
    notes: tuple[Note, ...] = ()

    def over(self, location_mm: Floats) -> "LocalMargins":
        """The margins at places with these thresholds."""
        scale_mm = np.full(len(location_mm), self.tail.scale)
        if self.tail.scale_power:
            reference = self.scale_reference_mm or location_mm.mean()
            scale_mm *= (location_mm / reference) ** self.tail.scale_power
        return LocalMargins(self.quantile, location_mm, scale_mm, self.tail.shape)


@dataclass(frozen=True, eq=False)
class LocalMargins:
    """b(s), a(s) and ξ at a list of places."""

    quantile: float
    location_mm: Floats
    scale_mm: Floats
    shape: float

    def at(self, places: slice | Ints | list[int]) -> "LocalMargins":
        return replace(self, location_mm=self.location_mm[places], scale_mm=self.scale_mm[places])

    def log_weights(self, level_mm: float) -> Floats:
        """ln w(s): the share of each place's exceedances that reach a level."""
        return log_survival((level_mm - self.location_mm) / self.scale_mm, self.shape)

    def rain_mm(self, rarity: Floats | float) -> Floats:
        """The rain that is `rarity` times rarer than each place's threshold."""
        return self.location_mm + self.scale_mm * excess_at(rarity, self.shape)


def exceedances_per_year(quantile: float, step_s: int) -> float:
    """How often a place passes its threshold in a year of observed time."""
    return (1 - quantile) * YEAR_S / step_s


def fit_margins(
    quantile: float,
    found: Exceedances | None,
    xy_km: Floats,
    covariate: Floats | None,
    settings: MarginSettings,
) -> Margins:
    """Fit what the settings leave open. `xy_km` and `covariate` belong to the gauges of `found`."""
    if found is None or not found.ids:
        missing = [n for n in ("intercept", "scale", "shape") if getattr(settings, n) is None]
        if missing:
            raise nothing_to_fit(found, "margins", missing)
        assert settings.scale is not None
        assert settings.shape is not None
        location = given_location(settings, covariate is not None)
        tail = Tail(settings.scale, settings.scale_power or 0.0, settings.shape)
        return Margins(quantile, location, tail, settings.scale_reference_mm, location.notes)
    location = fit_location(xy_km, found.thresholds_mm, covariate, settings)
    reference_mm = settings.scale_reference_mm or float(found.thresholds_mm.mean())
    tail, notes = pooled_tail(found, reference_mm, settings)
    return Margins(quantile, location, tail, reference_mm, (*location.notes, *notes))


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


def margins_on_cells(margins: Margins, xy_km: Floats, covariate: Floats | None) -> LocalMargins:
    """The margins in every cell."""
    location_mm = margins.location.at(xy_km, covariate)
    lowest = float(location_mm.min())
    if lowest < 0 or (lowest == 0 and margins.tail.scale_power):
        raise GaugeplanError(
            f"The location model gives a threshold of {lowest:.3g} mm in part of the basin, which "
            "is not rain. Check the covariate's values and unit against intercept and slope, or "
            "choose a location model without the covariate."
        )
    return margins.over(location_mm)
