"""The heavy rain that was really measured, at the radar's pixels or at the gauges."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask, Singles
from ..design.scenario import Scenario
from ..inputs import Reduction
from ..messages import GaugeplanError
from ..model.risks import Maximum, Risk
from .calibration import criterion

_MOST_VALUES = 30_000_000


@dataclass(frozen=True, eq=False)
class Observed:
    """Rain with one row per place and one column per heavy step."""

    xy_km: Floats
    judged: Mask
    """The places whose rain makes an event."""
    starts_s: Ints
    rain_mm: Singles
    complete_above_mm: float
    """Every step whose risk lies above this is among the columns."""
    least: int = 1
    """How many pixels make the event's area, or how many gauges stand for it."""
    radar: Reduction | None = None
    bias: float = 1.0
    """How much of the model's rain the instrument measures."""

    def risk_mm(self, risk: Risk, places: Ints | Mask | list[int], least: int = 1) -> Singles:
        """The risk at some places or, for an area, the rain that `least` of them reach.

        A place without a value is left out.
        """
        rain = self.rain_mm[places]
        if len(rain) < least:
            return np.zeros(rain.shape[1], dtype=np.float32)
        if least > 1:
            return np.partition(np.nan_to_num(rain), -least, axis=0)[-least]
        missing = np.isnan(rain)
        means = np.nansum(rain, axis=0) / np.maximum((~missing).sum(axis=0), 1)
        return risk.of(np.where(missing, means, rain).astype(np.float32))


def on_radar(radar: Reduction, risk: Risk) -> Observed:
    if not isinstance(risk, Maximum):
        starts_s = radar.starts_s[radar.heavy_steps]
        rain = np.ascontiguousarray(radar.heavy_mm.T)
        means = np.sort(np.nan_to_num(rain[radar.in_basin]).mean(axis=0))
        return Observed(
            radar.xy_km,
            radar.in_basin,
            starts_s,
            rain,
            float(means[len(means) // 2]) if len(means) else np.inf,
        )
    floor = float(radar.floor_mm[radar.in_basin & radar.usable].max(initial=0))
    steps, _, values = radar.above(np.where(radar.in_basin, floor, np.inf))
    peaks = np.zeros(len(radar.starts_s), dtype=np.float32)
    np.maximum.at(peaks, steps, values)
    floor = max(floor, float(np.sort(peaks)[-min(len(peaks), _MOST_VALUES // len(radar.xy_km))]))
    heavy = np.flatnonzero(peaks > floor)
    rain = np.zeros((len(radar.xy_km), len(heavy)), dtype=np.float32)
    ends = np.cumsum(radar.kept)
    for column, step in enumerate(heavy):
        entries = slice(ends[step] - radar.kept[step], ends[step])
        rain[radar.pixel[entries], column] = radar.value_mm[entries]
    whole = np.isin(radar.heavy_steps, heavy)
    rain[:, np.searchsorted(heavy, radar.heavy_steps[whole])] = radar.heavy_mm[whole].T
    return Observed(radar.xy_km, radar.in_basin, radar.starts_s[heavy], rain, floor)


def observed_rain(scenario: Scenario) -> Observed:
    """The rain to replay: the radar's if it has the model's step, and else the gauges'."""
    evidence = scenario.fit.evidence
    thresholds = scenario.fit.thresholds
    asked = criterion(scenario)
    radar = evidence.radar_in_step
    record = evidence.record
    found = thresholds.found
    if radar and thresholds.radar_mm is not None:
        bias = np.nanmean(thresholds.radar_mm[radar.in_basin])
        bias /= scenario.margin_map.local.location_mm.mean()
        pixels = round(scenario.area_km2 / radar.pixel_km**2) if asked.area_share else 1
        return replace(
            on_radar(radar, scenario.event.risk),
            radar=radar,
            bias=float(bias) if record and 0 < bias < np.inf else 1.0,
            least=min(max(1, pixels), int(radar.in_basin.sum())),
        )
    if record is None or found is None or not found.ids:
        raise GaugeplanError("A replay needs rain records. Add radar or gauges.")
    xy_km = evidence.network.positions_km(record.ids)
    above_mm = float(found.thresholds_mm.min())
    heavy = np.flatnonzero(np.fmax.reduce(record.values_mm, axis=0) > above_mm)
    rain = record.values_mm[:, heavy].astype(np.float32)
    everywhere = np.ones(len(xy_km), bool)
    least = asked.least_gauges(len(xy_km))
    return Observed(xy_km, everywhere, record.starts_s[heavy], rain, above_mm, least)
