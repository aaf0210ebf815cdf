"""The figures of a design, for scripts."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ..outcome import Outcome
from ..tables.ground import ground_summary
from ..tables.network import finished_ids
from ..tables.sites import yearly
from ..wording.catchment_rain import areal_summary
from ..wording.sentences import further_notes, headline


def summary(outcome: Outcome) -> dict[str, Any]:
    """The content of summary.json."""
    plan = outcome.plan
    settings = outcome.settings
    fit = outcome.fit
    notes = further_notes(outcome)
    comparison = outcome.comparison
    calibration = outcome.calibration
    today, extended = map(asdict, outcome.intervals) if outcome.intervals else ({}, {})
    return {
        "version": outcome.version,
        "headline": headline(outcome),
        "cells": outcome.cells.in_basin,
        "cell_km": outcome.cells.size_km,
        "crs": outcome.basin.plane.name,
        "gauges_counted": len(plan.existing),
        "risk": settings.design.risk,
        "objective": settings.design.objective or plan.objective,
        "level_mm": outcome.level_mm,
        "area_km2": outcome.area_km2,
        "alarm_mm": outcome.alarm_mm,
        "neighbours": outcome.neighbours,
        "step_s": outcome.step_s,
        "duration_s": outcome.duration_s or outcome.step_s,
        "exceedance_probability": plan.exceedance_probability,
        "shapes": plan.shapes,
        "existing": asdict(plan.today) | today,
        "extended": asdict(plan.scores[-1]) | extended,
        "areal": areal_summary(outcome),
        "paper": dict(
            zip(("existing", "extended"), map(asdict, outcome.by_the_paper), strict=False)
        )
        or None,
        "alarm_levels": [
            {"alarm_mm": level.alarm_mm}
            | {
                name: asdict(score) | yearly(outcome, score)
                for name, score in (("existing", level.existing), ("extended", level.extended))
            }
            for level in outcome.alarm_levels
        ],
        "zones": [
            {"name": zone.name, "weight": zone.weight}
            | {"existing": zone.existing.detection, "extended": zone.extended.detection}
            for zone in outcome.zones
        ],
        "ground": ground_summary(outcome),
        "closed": outcome.closed_ids,
        "curve": None
        if plan.curve is None
        else [{"gauges": int(n), "detection": d} for n, d in plan.curve.tolist()],
        "failures": dict(zip(finished_ids(outcome), map(asdict, outcome.failures), strict=False)),
        "floods": [asdict(flood) for flood in outcome.floods],
        "cost": sum(site.cost for site in plan.sites),
        "contributions": dict(zip(outcome.counted_ids, plan.contributions, strict=True)),
        "margins": settings.margins.model_dump(exclude_none=True) | fit["margins"],
        "dependence": settings.dependence.model_dump(exclude_none=True) | fit["dependence"],
        "radar": fit["radar"],
        "radar_quality": fit.get("radar_quality"),
        "upper_bound": comparison and comparison.upper_bound,
        "baselines": asdict(comparison)["baselines"] if comparison else {},
        "calibration": [asdict(level) for level in calibration.levels] if calibration else [],
        "calibration_verdict": calibration and calibration.verdict.text,
        "backtest": outcome.replay and _without_defaults(outcome.replay),
        "no_backtest": outcome.no_replay,
        "missed_storms": [
            {"start": str(np.datetime64(storm.start_s, "s"))}
            | {key: getattr(storm, key) for key in ("basin_mm", "today_mm", "extended_mm")}
            for storm in outcome.missed
        ],
        "uncertainty": _uncertainty(outcome),
        "assumptions": [note.text for note in notes if not note.warning],
        "warnings": [note.text for note in notes if note.warning],
    }


def _without_defaults(result: Any) -> dict[str, Any]:
    """A result's fields, less the optional ones that do not apply to it."""
    content = asdict(result)
    return {f.name: content[f.name] for f in fields(result) if content[f.name] != f.default}


def _uncertainty(outcome: Outcome) -> dict[str, Any] | None:
    if outcome.uncertainty is None:
        return None
    content = asdict(outcome.uncertainty)
    variants = [
        {key: value for key, value in one.items() if key != "xy_km"} for one in content["variants"]
    ]
    return {
        key: content[key] for key in ("resamples", "parameters", "detection", "return_levels_mm")
    } | {"variants": variants}
