"""A replay in words: first whether the promise held, and then what was tested."""

from ...checks.replay import Replay
from ...design.search.baselines import LABELS
from ...messages import counted
from .quantities import percent

_POINTS_THAT_MATTER = 0.05


def fell_short(replay: Replay) -> bool:
    """By more than chance, and by enough to matter."""
    seen = replay.networks["design"]
    return replay.predicted > max(seen.interval[1], seen.detection + _POINTS_THAT_MATTER)


def replay_sentence(replay: Replay) -> str:
    return " ".join(part(replay) for part in (_verdict, _what_was_tested, _other_layouts))


def _verdict(replay: Replay) -> str:
    seen = replay.networks["design"]
    verdict = "The promise held"
    if replay.predicted > seen.interval[1]:
        verdict = "The promise was too high"
    elif replay.predicted < seen.interval[0]:
        verdict = "The promise was too low"
    low, high = map(percent, seen.interval)
    return (
        f"{verdict}: for the network of this test the model promised {percent(replay.predicted)}, "
        f"and it saw {percent(seen.detection)} ({low} to {high}) of the real storms."
    )


def _what_was_tested(replay: Replay) -> str:
    some = f"{replay.least_places} or more" if replay.least_places > 1 else "any"
    alarm = f", with an alarm at {replay.alarm_mm:g} mm" if replay.alarm_mm else ""
    events = f"{replay.events:,} steps with {replay.level_mm:g} mm"
    when = f"in {replay.held_out} that the fit had not seen{alarm}"
    if replay.on == "radar":
        return (
            f"With {counted(replay.sites, 'new site')}, it counts {events} on {some} of the "
            f"radar's pixels, {when}. So its share need not be the headline's."
        )
    chosen = f"Gaugeplan chose {replay.sites} of the {replay.places} gauges."
    if replay.known:
        chosen = (
            f"In a blind test, Gaugeplan was shown {replay.known} of the {replay.places} gauges, "
            f"and added {replay.sites} from the others without their records."
        )
    return (
        f"{chosen} The test counts {events} at {some} of the {replay.places}, {when}. Storms "
        "between the gauges are not among them, so its share is not the headline's."
    )


def _other_layouts(replay: Replay) -> str:
    others = {name: seen for name, seen in replay.networks.items() if name in LABELS}
    best = max(others, key=lambda name: others[name].detection)
    low, high = others[best].behind_design
    verdict = "which is within chance of that"
    if low > 0 or high < 0:
        verdict = "clearly behind" if low > 0 else "clearly ahead"
    share = percent(others[best].detection)
    return f"The best other layout, {LABELS[best].lower()}, saw {share}, {verdict}."
