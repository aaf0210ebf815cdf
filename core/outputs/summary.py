"""The figures of a design, for scripts."""

from dataclasses import asdict
from typing import Any

from .outcome import Outcome
from .sentences import headline


def summary(outcome: Outcome) -> dict[str, Any]:
    """The content of summary.json."""
    plan, settings, location = outcome.plan, outcome.settings, outcome.margins.location
    return {
        "headline": headline(outcome),
        "cells": len(outcome.cells),
        "cell_km": outcome.cells.size_km,
        "crs": outcome.basin.plane.name,
        "gauges_counted": len(plan.existing),
        "level_mm": outcome.level_mm,
        "step_s": outcome.step_s,
        "exceedance_probability": plan.exceedance_probability,
        "shapes": plan.shapes,
        "existing": asdict(plan.scores[0]),
        "extended": asdict(plan.scores[-1]),
        "margins": settings.margins.model_dump(exclude_none=True)
        | {
            "intercept": location.intercept
            + (location.residuals.mean if location.residuals else 0),
            "exceedances": outcome.exceedances,
        },
        "dependence": settings.dependence.model_dump(exclude_none=True)
        | {"rmse": outcome.dependence.rmse},
        "radar": outcome.radar,
        "assumptions": [note.text for note in outcome.notes if not note.warning],
        "warnings": [note.text for note in outcome.notes if note.warning],
    }
