"""Results in a hydrologist's words."""

import math
from collections.abc import Sequence

from ...checks.interval import Interval
from ...messages import Note, counted, listing, rounded, warn
from ...model.variogram import Variogram
from ...model.wetness import Wetness
from ...times import as_text as as_text
from ...times import duration_text as duration_text
from ..outcome import Outcome
from .catchment_rain import areal_notes, areal_sentence
from .caveats import caveats
from .change import change_sentence as change_sentence
from .quantities import how_often as how_often
from .quantities import percent as percent
from .quantities import steps_word as steps_word
from .release import other_release
from .replay import fell_short
from .replay import replay_sentence as replay_sentence

SAME_TERMS = (
    "All layouts keep the same rules, and are scored on the same simulated storms. A difference of "
    "under 0.3 points in the events seen may be the simulation's luck. On real storms a lead can "
    "turn out several points smaller, above all where it rests on a short record of radar."
)
_LONG_RECORDS = (
    "The model weighs only the storms that a gauge sees. It cannot weigh the worth of a long "
    "record for design rainfall and trends, which a closed or moved gauge ends for good. Mark such "
    "gauges to keep."
)
_WHERE = {
    "max": "somewhere in the basin",
    "mean": "on average over the basin",
    "min": "everywhere in the basin",
    "custom": "by the given risk",
}
_EVEN_LAYOUTS = ("farthest_point", "k_means")
_ABOUT_AS_WELL = 0.02
_WETNESS_KNOWN = 0.4
"""The share of the differences across the basin under which sites cannot be aimed at them."""
_AXES = ("north or south", "north-east or south-west", "east or west", "south-east or north-west")


def event_words(outcome: Outcome) -> str:
    """What an event is, as in "the hours with 20 mm somewhere in the basin"."""
    steps = steps_word(outcome.step_s)
    level = f"{outcome.level_mm:g} mm"
    level += f" within {duration_text(outcome.duration_s)}" if outcome.duration_s else ""
    if not outcome.area_km2:
        return f"the {steps} with {level} {_WHERE[outcome.settings.design.risk]}"
    fall = level.replace(" mm", " mm fall")
    when = "on" if steps == "days" else "in"
    return f"the {steps} {when} which {fall} on {outcome.area_km2:,g} km² or more"


def headline(outcome: Outcome) -> str:
    """The answer to the question that was asked."""
    areal = areal_sentence(outcome, is_headline=True) if outcome.is_for_areal_rain else None
    return areal or " ".join([detection_sentence(outcome), *caveats(outcome)])


def second_line(outcome: Outcome) -> str | None:
    """The other thing that the same sites buy."""
    if outcome.is_for_areal_rain and areal_sentence(outcome):
        return detection_sentence(outcome)
    return areal_sentence(outcome)


def firm_sentence(outcome: Outcome) -> str | None:
    """Which sites are needed where they are. Pinned ones are the user's own choice."""
    sites = {r: site.is_firm for r, site in enumerate(outcome.plan.sites, 1) if not site.is_pinned}
    if not sites or None in sites.values():
        return None
    firm, loose = ([rank for rank in sites if sites[rank] is kind] for kind in (True, False))

    def named(ranks: list[int]) -> str:
        return f"Site{'s' * (len(ranks) > 1)} {listing(ranks, 20)}"

    texts = []
    if firm:
        verb = "are" if len(firm) > 1 else "is"
        texts.append(f"{named(firm)} {verb} firm: no other gap in the network would do as well.")
    if loose:
        texts.append(f"{named(loose)} could as well go elsewhere, so let access and cost decide.")
    return " ".join(texts)


def detection_sentence(outcome: Outcome) -> str:
    """What today's gauges see, and what the new ones would."""
    plan = outcome.plan
    events = event_words(outcome)
    neighbours = outcome.neighbours
    sites = len(plan.sites)
    today = percent(plan.today.detection)
    extended = percent(plan.scores[-1].detection)
    events += _how_it_warns(outcome)
    sure = f" (90% interval: {between(outcome.intervals[-1])})" if outcome.intervals else ""
    if not plan.existing:
        rest = f"; {sites} would see {extended} of {events}{sure}"
        rest = rest if sites else f", so {events} go unseen"
        return f"The basin has no automatic gauge today{rest}.{_false_alarms(outcome)}"
    kinds = ((len(plan.existing) - neighbours, "gauge"), (neighbours, "neighbour"))
    network = " and ".join(counted(number, noun) for number, noun in kinds if number)
    verb = "see" if len(plan.existing) > 1 else "sees"
    changes = ((len(plan.closures), "closed"), (sites, "added" if plan.closures else "more"))
    changed = " and ".join(f"{number} {word}" for number, word in changes if number)
    rest = f"; with {changed} they would see {extended}" if changed else ""
    return f"Today's {network} {verb} {today} of {events}{rest}{sure}.{_false_alarms(outcome)}"


def _how_it_warns(outcome: Outcome) -> str:
    needed = outcome.settings.design.alarm_gauges
    terms = []
    if outcome.zones:
        terms.append(f"as a weighted mean over {counted(len(outcome.zones), 'zone')}")
    alarm = [f"{outcome.alarm_mm:g} mm"] * (outcome.alarm_mm < outcome.level_mm)
    if alarm := alarm + [f"{needed} gauges"] * (needed > 1):
        terms.append(f"with an alarm at {' at '.join(alarm)}")
    if outcome.failures:
        terms.append("allowing for outages")
    return "".join(f", {term}" for term in terms)


def between(interval: Interval) -> str:
    return f"{percent(interval.low)} to {percent(interval.high)}"


def paper_sentence(outcome: Outcome) -> str | None:
    """The same networks on the paper's question, where the design asks another."""
    if not outcome.by_the_paper:
        return None
    today, extended = (percent(score.detection) for score in outcome.by_the_paper)
    figures = f"{today} today" + (f" and {extended} with this design" if outcome.is_changed else "")
    return (
        f"On the paper's question ({outcome.level_mm:g} mm in any one cell of "
        f"{outcome.cells.size_km:g} km, measured by a gauge of the basin), it is {figures}."
    )


def _false_alarms(outcome: Outcome) -> str:
    plan = outcome.plan
    today, extended = (score.false_alarm_ratio for score in (plan.today, plan.scores[-1]))
    if max(today, extended) < 0.005:
        return ""
    if plan.existing and outcome.is_changed and percent(today) != percent(extended):
        return f" False alarms go from {percent(today)} to {percent(extended)} of all alarms."
    return f" Of the alarms, {percent(extended)} are false."


def small_print(outcome: Outcome) -> str:
    """What the headline's figures rest on."""
    plan = outcome.plan
    error = max(plan.today.standard_error, plan.scores[-1].standard_error)
    often = how_often(plan.exceedance_probability, outcome.step_s, outcome.year_s)
    estimation = "the error of the fitted model comes on top"
    if outcome.intervals:
        estimation = "the interval also covers what is not known between the gauges"
        estimation += (
            ", and the luck of the years"
            if outcome.calibration
            else ", but takes the given parameters as about right"
        )
        if plan.existing and outcome.is_changed:
            estimation += f". For today it is {between(outcome.intervals[0])}"
    elif outcome.uncertainty:
        final = outcome.uncertainty.detection["extended"]
        estimation = (
            "the estimation error of the record puts the last figure between "
            f"{percent(final.low)} and {percent(final.high)}"
        )
    start = "Such a storm comes" if outcome.area_km2 else "The basin reaches this level"
    size = "" if outcome.area_km2 else "; smaller cells give lower ones"
    return (
        f"{start} {often}. The figures are the model's, for "
        f"{counted(outcome.cells.in_basin, 'cell')} of {outcome.cells.size_km:g} km{size}. The "
        f"simulation's standard error is {100 * error:.1f} points; {estimation}."
    )


def bound_sentence(outcome: Outcome) -> str | None:
    """The ceiling, rounded up, with what it assumes."""
    if outcome.comparison is None or (bound := outcome.comparison.upper_bound) is None:
        design = outcome.settings.design
        goal = outcome.settings.zones.goal
        reasons = {
            "an alarm needs several gauges": design.alarm_gauges > 1,
            "gauges can fail": outcome.failures,
            "the goal is the worst zone": outcome.zones and goal == "worst",
        }
        why = next((reason for reason, holds in reasons.items() if holds), None)
        return why and f"No upper bound holds where {why}."
    pinned = ", with the pinned ones among them," if outcome.settings.design.pin else ""
    return (
        f"No {counted(len(outcome.plan.sites), 'site')}{pinned} can see more than "
        f"{math.ceil(100 * bound)}%. That holds for this model, event and cell size, beside "
        f"today's gauges{' that are kept' * bool(outcome.plan.closures)} and among the allowed "
        "places."
    )


def further_notes(outcome: Outcome) -> list[Note]:
    """The outcome's notes, with those of its later checks and of manual stations nearby."""
    notes = [*outcome.notes, *(outcome.uncertainty.notes if outcome.uncertainty else ())]
    if differs := other_release(outcome):
        notes.insert(0, warn(differs))
    if (replay := outcome.replay) and fell_short(replay):
        notes.append(
            warn(f"The replay fell short of the model's promise. {replay_sentence(replay)}")
        )
    notes += areal_notes(outcome)
    notes += _even_spread(outcome) + [warn(_LONG_RECORDS)] * bool(outcome.plan.closures)
    if outcome.settings.design.alarm_gauges > 1:
        notes.append(Note("Gains can rise where an alarm needs several gauges, so no bound holds."))
    sites = [site.id for site in outcome.plan.sites]
    notes += [
        warn(
            f"Site {rank} is on or near the manual station {station}, which could be automated "
            "instead."
        )
        for rank, station in enumerate(outcome.manual_stations, start=1)
        if station and station not in sites
    ]
    return notes


def _even_spread(outcome: Outcome) -> list[Note]:
    """Say so where the model knows no better than to spread the sites evenly."""
    known = outcome.fit["margins"].get("wetness_known")
    comparison = outcome.comparison
    if (
        known is None
        or outcome.zones
        or outcome.is_for_areal_rain
        or known >= _WETNESS_KNOWN
        or not (comparison and comparison.baselines)
    ):
        return []
    ours = outcome.plan.scores[-1]
    objective = outcome.plan.objective
    even = max(getattr(comparison.baselines[name], objective) for name in _EVEN_LAYOUTS)
    text = "The records cannot tell the wetter parts of the basin from the drier"
    if getattr(ours, objective) - even < _ABOUT_AS_WELL:
        text += ", so evenly spread sites would do about as well as these"
    remedy = (
        "More gauges, or radar, would change that."
        if outcome.fit["margins"]["has_rain_map"]
        else "Years of radar, a fine map of mean rain or more gauges could change that."
    )
    return [warn(f"{text}. {remedy}")]


def reach(variogram: Variogram) -> str:
    """How far heavy rain extends.

    >>> reach(Variogram("power", range_km=10, alpha=1))
    'When one place has heavy rain, a place 9.1 km away has it too half of the time.'
    """
    km = variogram.reach_km(0.5)
    if km is None:
        return "When one place has heavy rain, even distant places have it more often than not."
    where = f"{rounded(km)} km away"
    if variogram.ratio >= 1.05:
        axis = _AXES[round(variogram.azimuth_deg / 45) % 4]
        where = (
            f"{rounded(km)} km to the {axis}, or {rounded(km / variogram.ratio)} km across that "
            "line,"
        )
    return f"When one place has heavy rain, a place {where} has it too half of the time."


def effect_sentences(wetness: Wetness, names: Sequence[str]) -> list[str]:
    """What each covariate does to the rate of heavy rain."""
    texts = []
    for name, effect, slope in zip(names, wetness.effects, wetness.slopes, strict=True):
        step, words = {
            "mean_rain": (math.log(1.1), "10% more mean rain"),
            "elevation": (100, "100 m more height"),
            "other": (effect.high - effect.low, "its range at the gauges"),
        }[effect.kind]
        change = math.expm1(slope * step)
        way = "likelier" if change >= 0 else "rarer"
        texts.append(f"{name}: {words} makes heavy rain {abs(change):.0%} {way}.")
    return texts
