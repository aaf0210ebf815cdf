"""What the headline must add where its question is a poor one, and what to ask instead."""

from typing import Any

import numpy as np

from ...design.presets import round_figure
from ...design.scenario import Scenario
from ...messages import rounded
from ...model.margins import exceedances_per_year
from ...model.risks import Maximum
from ..outcome import Outcome

_TIMES_TO_CHECK = 5
"""How often a place must have reached a level on record, for that level to be advised."""
_NEARLY_ALL = 0.9


def beyond_record(scenario: Scenario) -> dict[str, Any] | None:
    """The figures of a level that comes less often than once in the record; else None."""
    evidence = scenario.fit.evidence
    sample = scenario.fit.thresholds.sample
    if sample is None:
        return None
    years = evidence.seasons_in(sample.measured)
    period = scenario.return_period_years
    if period <= years:
        return None
    local = scenario.margin_map.in_basin
    instead_mm = None
    if isinstance(scenario.event.risk, Maximum):
        per_year = exceedances_per_year(local.quantile, evidence.assumed_step_s, evidence.year_s)
        rarity = max(per_year * years / _TIMES_TO_CHECK, 1)
        instead_mm = float(f"{np.median(local.rain_mm(rarity)):.2g}")
    return {
        "record_years": float(years),
        "return_period_years": float(period),
        "checkable_years": round_figure(years / _TIMES_TO_CHECK),
        "checkable_mm": instead_mm,
    }


def caveats(outcome: Outcome) -> list[str]:
    """The sentences that follow the headline's figures, if any are due."""
    return [text for text in (_too_rare(outcome), _too_many_false_alarms(outcome)) if text]


def _too_rare(outcome: Outcome) -> str | None:
    if not (beyond := outcome.fit.get("beyond_record")):
        return None
    instead = f"a return period of {_span(beyond['checkable_years'])}"
    if beyond["checkable_mm"] and beyond["checkable_mm"] < outcome.level_mm:
        instead = f"{beyond['checkable_mm']:g} mm"
    return (
        f"A record of {_span(beyond['record_years'])} cannot check so rare a level, so these "
        f"figures rest on the model alone. Ask for {instead} instead, and compare the sites."
    )


def _too_many_false_alarms(outcome: Outcome) -> str | None:
    if outcome.plan.scores[-1].false_alarm_ratio < _NEARLY_ALL:
        return None
    if outcome.alarm_mm < outcome.level_mm:
        why = "the alarm lies far under the level"
        instead = "an alarm nearer to the level"
    elif outcome.area_km2:
        why = f"such rain seldom covers {outcome.area_km2:,g} km²"
        instead = "a lower level or a smaller area"
    elif outcome.settings.design.risk == "max":
        why = "most come from gauges outside the basin"
        instead = "fewer neighbours"
    else:
        why = "such rain at the gauges seldom holds for the whole basin"
        instead = "a lower level or a longer duration"
    return f"Nearly all alarms would be false, because {why}. Ask for {instead}."


def _span(years: float) -> str:
    """A length of time in the unit that suits it.

    >>> _span(16.9), _span(0.33), _span(0.02)
    ('17 years', '4 months', '7.3 days')
    """
    if years >= 1.5:
        return f"{rounded(years)} years"
    return f"{12 * years:.0f} months" if years >= 0.13 else f"{rounded(365 * years)} days"
