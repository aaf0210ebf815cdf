"""How far each map of mean rain was believed, in words and in figures."""

from collections.abc import Iterator
from typing import Any

from ...messages import Note, counted, warn
from ...model.extremes import Extremes
from ...model.radar_margins import RadarCovariate
from ...model.thresholds import Thresholds

_AGREES = 0.75
_DISAGREES = 0.25
_FEWEST_TO_JUDGE = 4
_FEW_STORMS = 30
_FOR_A_MAP = "Check that it shows mean rain, or try a finer one."
_FOR_RADAR = "Look at radar over gauge on the Data page, or try a gauge-adjusted product."


def map_figures(extremes: Extremes, thresholds: Thresholds) -> list[dict[str, Any]]:
    """For each map of mean rain that gauges can judge, the chance that it is right here."""
    wetness = extremes.margins.wetness
    if not (wetness and wetness.mean_rain and extremes.has_gauges):
        return []
    is_judged = len(thresholds.gauges_km) >= _FEWEST_TO_JUDGE
    return [
        {
            "name": one.radar.name if isinstance(one, RadarCovariate) else one.name,
            "chance_right": chance,
            "agrees": chance >= _AGREES
            if is_judged and not _DISAGREES < chance < _AGREES
            else None,
        }
        for one, chance in zip(extremes.covariates, wetness.mean_rain.map_chances, strict=True)
        if chance is not None
    ]


def radar_figures(extremes: Extremes, thresholds: Thresholds) -> dict[str, Any]:
    """What the radar's map of wetness rests on; nothing where that map is not weighed."""
    trust = extremes.radar_trust
    return {"storms": thresholds.radar_storms, "wetness_believed": trust.believed} if trust else {}


def map_notes(extremes: Extremes, thresholds: Thresholds) -> Iterator[Note]:
    if trust := extremes.radar_trust:
        yield _radar_note(trust.radar.name, **radar_figures(extremes, thresholds))
    maps = map_figures(extremes, thresholds)
    for one in maps:
        is_radar = trust is not None and one["name"] == trust.radar.name
        yield _verdict(
            one["name"],
            one["agrees"],
            another_agrees=any(other["agrees"] for other in maps),
            remedy=_FOR_RADAR if is_radar else _FOR_A_MAP,
        )


def _radar_note(name: str, storms: int, wetness_believed: float) -> Note:
    text = (
        f"{name}: its map of wetness rests on {counted(storms, 'storm')}. About "
        f"{round(wetness_believed * 20) / 20:.0%} of the map's differences come back from storm to "
        "storm, and only those are used. What stays unknown is in the interval."
    )
    if storms < _FEW_STORMS:
        return warn(f"{text} So few storms also say little of their size. Add more years.")
    return Note(text)


def _verdict(name: str, agrees: bool | None, another_agrees: bool, remedy: str) -> Note:
    if agrees:
        return Note(f"{name}: This map agrees with your gauges, and guides the sites between them.")
    if agrees is None:
        return Note(
            f"{name}: Your gauges cannot tell whether this map is right here, so it counts in "
            "part. Gauges in its wettest and driest parts would tell."
        )
    if another_agrees:
        return Note(
            f"{name}: Another map tells your gauges' mean rain better, so it was hardly used."
        )
    return warn(
        f"{name}: This map does not agree with your gauges' mean rain, so it was hardly used. "
        f"{remedy}"
    )
