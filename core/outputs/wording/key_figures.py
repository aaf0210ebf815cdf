"""The three things that whoever pays for a design asks: what it buys, how sure, what it costs."""

from typing import NamedTuple

from ...design.appraisal.areal_errors import Areal
from ...messages import counted, rounded
from ...model.areal_variogram import ArealVariogram
from ..outcome import Outcome
from ..tables.sites import yearly
from .sentences import between, percent, steps_word


class Answer(NamedTuple):
    question: str
    figure: str
    text: str


def answers(outcome: Outcome) -> list[Answer]:
    if outcome.is_for_areal_rain and outcome.areal and outcome.areal.variogram:
        return [*_areal_answers(outcome, outcome.areal, outcome.areal.variogram), _cost(outcome)]
    return [_gain(outcome), _certainty(outcome), _cost(outcome)]


def _areal_answers(outcome: Outcome, areal: Areal, variogram: ArealVariogram) -> list[Answer]:
    errors = [one.errors[0] for one in (areal.existing, areal.extended) if len(one.weights)]
    figure = " → ".join(map(percent, errors if outcome.is_changed else errors[:1]))
    steps = steps_word(outcome.step_s)
    source = counted(variogram.places, "gauge") if variogram.source == "gauges" else "radar"
    return [
        Answer(
            "What it buys" if outcome.is_changed else "What it measures today",
            figure,
            f"is the usual error of the mean rain in heavy {steps}.",
        ),
        Answer(
            "How sure it is",
            "To about a fifth",
            f"of that error, in tests on other networks. It rests on {source} in {variogram.steps} "
            f"heavy {steps}, and tends to be too low in mountains.",
        ),
    ]


def _gain(outcome: Outcome) -> Answer:
    scores = [outcome.plan.today, outcome.plan.scores[-1]]
    shares = [percent(score.detection) for score in scores]
    text = "of the events are seen"
    text += ", as a weighted mean of the zones." if outcome.zones else "."
    if missed := _a_year(outcome, "missed_per_year"):
        text += f" Missed {steps_word(outcome.step_s)} a year: {missed}."
    if scores[0] == scores[1]:
        return Answer("What it sees today", shares[0], text)
    return Answer("What it buys", " → ".join(shares), text)


def _certainty(outcome: Outcome) -> Answer:
    figure, text = "Not known", "This design has no interval."
    if outcome.intervals:
        figure = between(outcome.intervals[-1])
        text = "is a 90% interval. In tests elsewhere, most such intervals held the real share."
        if not (outcome.fit.get("records") or outcome.fit.get("radar")):
            text = "holds only if the given parameters are about right."
    if replay := outcome.replay:
        points = round(100 * (replay.networks["design"].detection - replay.predicted))
        way = f"{counted(abs(points), 'point')} {'more' if points > 0 else 'less'} than"
        text += f" A test on past storms saw {way if points else 'what'} the model promised for it."
    else:
        text += " It has not been replayed on past storms."
    if outcome.calibration and outcome.calibration.verdict.warning:
        text += " The check against the record gives a caution."
    return Answer("How sure it is", figure, text)


def _cost(outcome: Outcome) -> Answer:
    sites = outcome.plan.sites
    text = "No prices were given." if sites else ""
    if any(site.cost != 1 for site in sites):
        text = f"Together {sum(site.cost for site in sites):,.10g}, in the unit of the given costs."
    has_false = max(outcome.plan.today.false_alarm_ratio, outcome.plan.scores[-1].false_alarm_ratio)
    if has_false >= 0.005 and (false := _a_year(outcome, "false_alarms_per_year")):
        text += f" False alarms a year: {false}."
    figure = counted(len(sites), "new gauge")
    if closures := outcome.plan.closures:
        figure = f"{len(sites)} new, {len(closures)} given up"
    return Answer("What it costs", figure, text)


def _a_year(outcome: Outcome, name: str) -> str | None:
    """Today's count, and the design's where it differs."""
    counts = [yearly(outcome, score) for score in (outcome.plan.today, outcome.plan.scores[-1])]
    if not counts[0]:
        return None
    today, then = (rounded(count[name]) for count in counts)
    return f"about {today}" if today == then else f"about {today} today, {then} with the sites"
