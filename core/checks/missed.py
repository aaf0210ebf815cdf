"""The worst storms of the record that today's network did not see."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..design.scenario import Scenario
from ..inputs.radar.window import MARGIN_KM
from ..times import DAY_S
from .observed import observed_rain

_MOST_STORMS = 6


@dataclass(frozen=True, eq=False)
class Storm:
    """One step. The figures are the risk: for the maximum, the highest value.

    With a least area, `basin_mm` is the rain that fell on so much of the basin.
    """

    start_s: int
    basin_mm: float
    today_mm: float
    extended_mm: float | None
    """With the new sites; only radar knows what fell there."""
    xy_km: Floats
    rain_mm: Floats
    pixel_km: float | None


def missed_storms(
    scenario: Scenario, sites_km: Floats, alarm_gauges: int = 1, closed: Sequence[int] = ()
) -> tuple[Storm, ...]:
    """By radar; without it, by the other gauges in and near the basin. One step for each storm."""
    observed = observed_rain(scenario)
    evidence = scenario.fit.evidence
    event = scenario.event
    radar = observed.radar
    today_km = scenario.today_km
    risk = event.risk
    near = evidence.basin.distances_km(observed.xy_km) <= MARGIN_KM
    extended = pixel_km = None
    if radar:
        pixels = radar.pixels_at(np.vstack([today_km, sites_km]))
        today = [pixel for pixel in pixels[: len(today_km)] if pixel >= 0]
        extended = observed.risk_mm(
            risk,
            [p for row, p in enumerate(pixels.tolist()) if p >= 0 and row not in closed],
            alarm_gauges,
        )
        judged = observed.judged
        pixel_km = radar.pixel_km
        near &= observed.judged
    else:
        today = np.flatnonzero(
            (observed.xy_km[:, None] == today_km).all(axis=2).any(axis=1)
        ).tolist()
        judged = near
    basin_mm = observed.risk_mm(risk, judged, observed.least)
    today_mm = observed.risk_mm(risk, today, alarm_gauges)
    level_mm = observed.bias * event.level_mm
    alarm_mm = observed.bias * event.alarm_mm
    # A network that was not reporting has missed nothing that more gauges would mend.
    reporting = ~np.isnan(observed.rain_mm[today]).all(axis=0) if today else True
    missed = np.flatnonzero((basin_mm >= level_mm) & (today_mm < alarm_mm) & reporting)
    storms: list[Storm] = []
    for step in missed[np.argsort(-basin_mm[missed], kind="stable")]:
        if len(storms) == _MOST_STORMS:
            break
        if all(abs(observed.starts_s[step] - storm.start_s) > DAY_S for storm in storms):
            shown = near & ~np.isnan(observed.rain_mm[:, step])
            storms.append(
                Storm(
                    start_s=int(observed.starts_s[step]),
                    basin_mm=float(basin_mm[step]),
                    today_mm=float(today_mm[step]),
                    extended_mm=None if extended is None else float(extended[step]),
                    xy_km=observed.xy_km[shown],
                    rain_mm=observed.rain_mm[shown, step].astype(float),
                    pixel_km=pixel_km,
                )
            )
    return tuple(storms)
