"""A finished design under other floods: other durations, levels and areas."""

from dataclasses import dataclass

from ..design.plan import Plan
from ..design.redesign import redesign
from ..design.scenario import Scenario
from ..inputs import Land
from ..messages import GaugeplanError
from ..settings import Flood, Settings
from ..times import duration_text


@dataclass(frozen=True)
class FloodScore:
    """Detections under one flood, or the `problem` that leaves it without any."""

    duration_s: int | None
    level_mm: float | None
    area_km2: float | None
    existing: float | None = None
    extended: float | None = None
    best: float | None = None
    """Of as many sites, chosen for this flood."""
    problem: str | None = None


def settings_for(
    flood: Flood, given: Settings, resolved: Settings, duration_s: int | None, sites: int
) -> Settings:
    """The design's own for another flood. What was fixed for one duration is freed for another."""
    design = resolved.design
    settings = given
    level = flood.model_dump(include={"level_mm", "return_period_years"})
    minutes = flood.duration_min
    if minutes and 60 * minutes != duration_s:
        if given.margins.intercept is not None and given.margins.scale is not None:
            raise GaugeplanError(
                f"The margins are given by hand, and say nothing of {duration_text(60 * minutes)}. "
                "Let them be fitted to records."
            )
        shifts = {g: n * (duration_s or 0) / 60 / minutes for g, n in given.quality.shift.items()}
        if any(steps % 1 for steps in shifts.values()):
            raise GaugeplanError(
                "A gauge is shifted by less than one step of this duration. Shift it in its file."
            )
        window = given.records.window_hours
        settings = (
            given.model_copy(update={name: getattr(Settings(), name) for name in _OF_A_DURATION})
            .changed("margins", covariate=given.margins.covariate)
            .changed("quality", shift={gauge: int(steps) for gauge, steps in shifts.items()})
            .changed("records", duration_min=minutes)
            .changed("records", window_hours=window if 60 * (window or 0) >= minutes else None)
        )
    elif not any(level.values()):
        level["level_mm"] = design.level_mm
    held = design.model_dump(include={"cell_km", "neighbours_km"})
    area_km2 = design.area_km2 if flood.area_km2 is None else flood.area_km2
    terms = {"area_km2": area_km2, "alarm_mm": flood.alarm_mm, "add": sites}
    if design.objective == "areal":  # The best design for a flood is one for its storms.
        terms["objective"] = None
    return settings.changed("design", **level, **held, **terms, target_detection=None)


_OF_A_DURATION = ("margins", "dependence", "checks")


def score_flood(other: Scenario, land: Land, settings: Settings, plan: Plan) -> FloodScore:
    """`other` has the design's cells and gauges, so the plan's networks hold in it."""
    best = redesign(other, land, settings)
    networks = (plan.existing, plan.network, best.network)
    existing, extended, own = (best.scorer.score(cells).detection for cells in networks)
    return FloodScore(
        duration_s=other.fit.evidence.duration_s,
        level_mm=other.event.level_mm,
        area_km2=other.area_km2,
        existing=existing,
        extended=extended,
        # The design itself is a choice for this flood too, and the search may not have beaten it.
        best=max(own, extended),
    )
