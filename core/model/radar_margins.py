"""What radar gives the margins: covariates and, where there is no gauge, stand-ins for gauges."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inputs import Basin, Plane, Record, Reduction
from ..messages import GaugeplanError, Note, warn
from ..reading_settings import CovariateKind
from ..settings import CovariateName

RADAR_COVARIATES: dict[CovariateName, str] = {
    "radar_mean": "Radar: mean rain (mm per step)",
    "radar_wet_mean": "Radar: mean of the wet steps (mm)",
    "radar_quantile": "Radar: the quantile (mm)",
}
_STAND_INS = (12, 80)
_STAND_IN_VALUES = 8_000_000
SOUND_EXCEEDANCES = 50


@dataclass(frozen=True, eq=False)
class RadarCovariate:
    name: str
    radar: Reduction
    values: Floats
    kind: CovariateKind = "mean_rain"

    def at(self, plane: Plane, xy_km: Floats) -> Floats:
        """The value of the pixel under each point; NaN where there is none."""
        return np.append(self.values, np.nan)[self.radar.pixels_at(xy_km)]


def radar_thresholds(radar: Reduction, quantile: float) -> Floats:
    """Each pixel's threshold."""
    if quantile < radar.lowest_quantile:
        lowest = np.ceil(1000 * radar.lowest_quantile) / 1000
        raise GaugeplanError(
            f"{radar.name}: only the heaviest values of so large an archive are kept, which gives "
            f"quantiles from {lowest:g}. Raise the quantile, or choose a shorter period."
        )
    return radar.thresholds_mm(quantile)


def radar_covariates(
    radar: Reduction, thresholds_mm: Floats
) -> dict[CovariateName, RadarCovariate]:
    """The covariates that the paper compares."""
    fields = (radar.mean_mm, radar.wet_mean_mm, thresholds_mm)
    return {
        key: RadarCovariate(name, radar, values)
        for (key, name), values in zip(RADAR_COVARIATES.items(), fields, strict=True)
    }


def stand_ins(radar: Reduction, basin: Basin) -> tuple[Record, Floats]:
    """Pixels spread evenly over the basin as the record of as many gauges, with their positions."""
    distances = np.where(radar.usable, basin.distances_km(radar.xy_km), np.inf)
    fewest, most = _STAND_INS
    near = np.argsort(distances, kind="stable")[: max(fewest, np.sum(distances == 0))]
    near = near[np.isfinite(distances[near])]
    steps = int(np.ptp(radar.starts_s)) // radar.step_s + 1
    count = min(len(near), most, max(fewest, _STAND_IN_VALUES // steps))
    pixels = np.sort(near[spread_out(radar.xy_km[near], count)])
    return radar.as_record(pixels, tuple(f"pixel {pixel}" for pixel in pixels)), radar.xy_km[pixels]


def spread_out(xy_km: Floats, count: int) -> list[int]:
    """Some of the points, each as far as can be from those before it."""
    chosen = [int(np.argmin(np.linalg.norm(xy_km - xy_km.mean(axis=0), axis=1)))]
    gaps = np.full(len(xy_km), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, np.linalg.norm(xy_km - xy_km[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(gaps)))
    return chosen


def exceedances_per_pixel(radar: Reduction, quantile: float) -> float:
    return float(np.median(radar.valid_steps[radar.usable]) * (1 - quantile))


def length_notes(radar: Reduction, quantile: float) -> list[Note]:
    """Say so when the record is too short for the quantile."""
    count = exceedances_per_pixel(radar, quantile)
    if count >= SOUND_EXCEEDANCES:
        return []
    enough = np.floor(1000 * (1 - (1 - quantile) * SOUND_EXCEEDANCES / max(count, 1e-9))) / 1000
    remedy = f"Lower the quantile to {enough:g}, or add" if enough >= 0.9 else "Add"
    return [
        warn(
            f"{radar.name}: the radar record is too short for the quantile {quantile:g}: a pixel "
            f"exceeds it only {count:.0f} times. {remedy} more years."
        )
    ]
