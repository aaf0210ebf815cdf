"""The location b(s): the threshold everywhere, from the thresholds at the gauges."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..messages import GaugeplanError, Note, counted, warn
from ..settings import Location, MarginSettings
from .kriging import Kriging, Surface

_FEWEST_GAUGES: dict[Location, int] = {
    "constant": 1,
    "covariate": 3,
    "interpolated": 3,
    "covariate+interpolated": 4,
}
_FEWEST_TO_COMPARE = 5


@dataclass(frozen=True, eq=False)
class LocationModel:
    """b(s) = intercept + slope · covariate + interpolated residual."""

    kind: Location
    intercept: float
    slope: float = 0.0
    residuals: Surface | None = None
    errors_mm: dict[Location, float] = field(default_factory=dict)
    """The root-mean-square leave-one-gauge-out error of each model that was compared."""
    notes: tuple[Note, ...] = ()

    @property
    def mean_intercept(self) -> float:
        """The intercept with the mean of the interpolated residuals."""
        return self.intercept + (self.residuals.mean if self.residuals else 0)

    def at(self, xy_km: Floats, covariate: Floats | None) -> Floats:
        location = np.full(len(xy_km), self.intercept)
        if self.slope and covariate is not None:
            location += self.slope * covariate
        return location + self.residuals.at(xy_km) if self.residuals else location


def given_location(settings: MarginSettings, has_covariate: bool) -> LocationModel:
    """The location of settings that give the intercept, where no gauge can add to it."""
    assert settings.intercept is not None
    _require_covariate(settings, has_covariate)
    notes = []
    if has_covariate and settings.slope is None and settings.location != "constant":
        notes.append(
            warn("The covariate has no effect: give slope under [margins], or add gauge records.")
        )
    kind: Location = "covariate" if settings.slope else "constant"
    return LocationModel(kind, settings.intercept, settings.slope or 0.0, notes=tuple(notes))


def fit_location(
    xy_km: Floats, thresholds_mm: Floats, covariate: Floats | None, settings: MarginSettings
) -> LocationModel:
    """Fit the chosen model; for "auto", the one with the least leave-one-gauge-out error.

    `covariate` is its value at each gauge, NaN where the raster has none.
    Method: Margins."""
    _require_covariate(settings, covariate is not None)
    values = np.full(len(xy_km), np.nan) if covariate is None else covariate
    covered = ~np.isnan(values)
    kinds, notes = _possible_kinds(settings, values[covered], len(xy_km))
    if covariate is not None and not any("covariate" in kind for kind in kinds):
        if settings.location == "auto" and settings.slope is None:
            notes.append(
                warn(
                    f"The covariate is not used: it has values at {counted(covered.sum(), 'gauge')}"
                    f", and needs different ones at {_FEWEST_TO_COMPARE}. Use a raster that covers "
                    'the gauges, or choose the location model "covariate".'
                )
            )
    elif covariate is not None and not covered.all():
        notes.append(
            warn(
                f"The covariate has no value at {counted((~covered).sum(), 'gauge')}, which the "
                "models with a covariate leave out. A wider raster would bring them in."
            )
        )
    # Errors are compared on the gauges that every candidate can predict.
    judged = covered if any("covariate" in kind for kind in kinds) else np.ones_like(covered)
    fits = {}
    errors = {}
    for kind in kinds:
        used = covered if "covariate" in kind else np.ones_like(covered)
        y = values[used] if "covariate" in kind else None
        fits[kind], left_out = _fit(kind, xy_km[used], thresholds_mm[used], y, settings)
        if left_out is not None:
            errors[kind] = float(np.sqrt(np.mean(left_out[judged[used]] ** 2)))
    best = min(kinds, key=lambda kind: round(errors.get(kind, np.inf), 9))
    return LocationModel(best, *fits[best], errors, tuple(notes))


def _require_covariate(settings: MarginSettings, has_covariate: bool) -> None:
    if not has_covariate and (settings.slope or "covariate" in settings.location):
        raise GaugeplanError(
            "The location model needs a covariate, and none is given. Add a raster such as "
            'elevation (--covariate), or remove the slope and use location = "auto".'
        )


def _possible_kinds(
    settings: MarginSettings, covariate: Floats, gauges: int
) -> tuple[list[Location], list[Note]]:
    def shortage(kind: Location, fewest: int) -> str | None:
        if "covariate" not in kind:
            return f"{fewest} gauges, and has {gauges}" if gauges < fewest else None
        if settings.slope is not None and kind == "covariate":
            fewest = int(settings.intercept is None)
        if len(covariate) < fewest:
            return f"{counted(fewest, 'gauge')} inside the covariate, and has {len(covariate)}"
        if settings.slope is None and np.ptp(covariate) == 0:
            return "a covariate that differs between the gauges"
        return None

    wanted: list[Location]
    if settings.location != "auto":
        wanted = [settings.location]
        fewest = _FEWEST_GAUGES
    else:
        wanted = [
            kind
            for kind in _FEWEST_GAUGES
            if not (settings.intercept is not None and "interpolated" in kind)
            and (settings.slope is None or bool(settings.slope) == ("covariate" in kind))
        ]
        fewest = dict.fromkeys(_FEWEST_GAUGES, _FEWEST_TO_COMPARE) | {"constant": 1}
    kinds = [kind for kind in wanted if not shortage(kind, fewest[kind])]
    if not kinds:
        raise GaugeplanError(
            f'The location model "{wanted[0]}" needs {shortage(wanted[0], fewest[wanted[0]])}. '
            'Add gauges, use a wider raster, or choose "constant" with no slope.'
        )
    notes = []
    if settings.location == "auto" and settings.intercept is None and gauges < _FEWEST_TO_COMPARE:
        notes.append(
            warn(
                f"With {counted(gauges, 'gauge')}, the wetter and drier parts of the basin cannot "
                "be told from the records. Add gauges around the basin."
            )
        )
    return kinds, notes


def _fit(
    kind: Location, xy_km: Floats, thresholds: Floats, y: Floats | None, settings: MarginSettings
) -> tuple[tuple[float, float, Surface | None], Floats | None]:
    """A model's parameters, and its error at each gauge when fitted without that gauge."""

    def residuals(line: tuple[float, float]) -> Floats:
        return thresholds - line[0] - (0 if y is None else line[1] * y)

    line = _line(thresholds, y, settings)
    if len(thresholds) < 2:
        return (*line, None), None
    folds = np.array(
        [
            residuals(_line(thresholds[keep], None if y is None else y[keep], settings))
            for keep in ~np.eye(len(thresholds), dtype=bool)
        ]
    )
    if "interpolated" not in kind:
        return (*line, None), np.diag(folds)
    kriging = Kriging(xy_km)
    return (*line, kriging.surface(residuals(line))), kriging.left_out_errors(folds)


def _line(thresholds: Floats, y: Floats | None, settings: MarginSettings) -> tuple[float, float]:
    """Least-squares intercept and slope, with those of the settings held."""
    intercept = settings.intercept
    slope = settings.slope
    if y is None:
        return float(thresholds.mean()) if intercept is None else intercept, 0.0
    if slope is None:
        x, offset = (y - y.mean(), thresholds.mean()) if intercept is None else (y, intercept)
        slope = float(x @ (thresholds - offset) / (x @ x)) if x.any() else 0.0
    if intercept is None:
        intercept = float(np.mean(thresholds - slope * y))
    return intercept, slope
