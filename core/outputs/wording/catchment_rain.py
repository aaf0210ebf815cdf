"""The error of the catchment's mean rain, in words and in figures."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ...messages import Note, counted, warn
from ...model.areal_variogram import FEWEST_GAUGES, FEWEST_STEPS
from ..outcome import Outcome
from .quantities import percent, steps_word

_SOUND_GAUGES = 6
_SOUND_STEPS = 30


def areal_sentence(outcome: Outcome, is_headline: bool = False) -> str | None:
    """Today's error and the design's, where the records tell them."""
    if not (outcome.areal and outcome.has_areal_error):
        return None
    plan = outcome.plan
    steps = steps_word(outcome.step_s)
    today = outcome.areal.existing.errors[0]
    then = outcome.areal.extended.errors[0]
    start = f"{'On' if steps == 'days' else 'In'} heavy {steps} the catchment's mean rain"
    change = f"with {counted(len(plan.sites), 'new gauge')}" if is_headline else "with them"
    if plan.closures:
        added = f" and {len(plan.sites)} added" if plan.sites else ""
        change = f"with {len(plan.closures)} closed{added}" if is_headline else "after that"
    if np.isnan(today):
        return None if np.isnan(then) else f"{start} would be off by {percent(then)} {change}."
    if not outcome.is_changed:
        return f"{start} is off by {percent(today)} today."
    if np.isnan(then):
        return f"{start} is off by {percent(today)} today, and not measured {change}."
    return f"{start} is off by {percent(today)} today, and by {percent(then)} {change}."


def areal_notes(outcome: Outcome) -> Iterator[Note]:
    """What the error rests on, or why there is none."""
    if outcome.areal is None:
        return
    if (variogram := outcome.areal.variogram) is None:
        yield from _why_none(outcome)
    else:
        places = counted(variogram.places, "gauge")
        places = places if variogram.source == "gauges" else "the radar's fields"
        steps = f"the {variogram.steps} heaviest {steps_word(outcome.step_s)}"
        yield Note(
            "The error of the catchment's mean rain is a root mean square, with kriging weights "
            f"and all gauges working. It rests on {places} in {steps}, and leaves out the gauges' "
            "own errors, as from wind."
        )
        if variogram.places < _SOUND_GAUGES or variogram.steps < _SOUND_STEPS:
            yield warn(
                f"The error of the catchment's mean rain is only a rough figure, from {places} in "
                f"{steps}. Add gauges from around the basin, more years, or radar."
            )
    if outcome.settings.design.risk == "mean" and not outcome.is_for_areal_rain:
        yield warn(
            'The risk "mean" takes the plain average of the gauges, so a site can gain little or '
            "even lose. To choose sites for the mean rain that a flood model takes, ask for "
            '"Measure the catchment\'s rain" (objective = "areal").'
        )


def _why_none(outcome: Outcome) -> Iterator[Note]:
    sites = ", so the sites are those for rain as it usually varies" * outcome.is_for_areal_rain
    if outcome.fit["records"] or outcome.fit["radar"]:
        yield warn(
            f"The records are too few to give the error of the catchment's mean rain{sites}. It "
            f"takes {FEWEST_GAUGES} gauges that report together in {FEWEST_STEPS} wet steps. Add "
            "gauges, also from around the basin, or radar."
        )
    else:
        text = f"With no records, the error of the catchment's mean rain is not known{sites}."
        yield Note(text, warning=outcome.is_for_areal_rain)


def areal_summary(outcome: Outcome) -> dict[str, Any] | None:
    """For summary.json. The error is null for a network without a gauge."""
    if not ((areal := outcome.areal) and areal.variogram):
        return None

    def errors(area: int) -> dict[str, Any]:
        networks = {"existing": areal.existing, "extended": areal.extended}
        found = {name: float(kriged.errors[area]) for name, kriged in networks.items()}
        return {name: {"error": None if np.isnan(one) else one} for name, one in found.items()}

    zones = [{"name": zone.name} | errors(area) for area, zone in enumerate(outcome.zones, 1)]
    return errors(0) | {"zones": zones, "variogram": asdict(areal.variogram)}


def error_text(error: float | None) -> str:
    """For a table."""
    return "" if error is None or np.isnan(error) else f"{error:.1%}"
