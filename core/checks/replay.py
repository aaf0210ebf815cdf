"""Fit and choose on some of the time, and count what the sites would have seen in the rest."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats, Ints, Mask
from ..design.scenario import Scenario
from ..inputs import Land
from ..messages import GaugeplanError, Progress, no_progress
from ..model.blocks import FOLDS, block_of, held_out_word, interval, resampled_sums
from ..model.risks import Risk
from ..settings import Settings
from ..simulation.events import lowest_level_mm
from .calibration import criterion
from .folds import FEWEST_GAUGES, Choice, choose_without, known_gauges
from .observed import Observed, observed_rain
from .time_blocks import TimeBlocks, time_blocks

_ENOUGH_EVENTS = 60
_FEWEST_EVENTS = 15


@dataclass(frozen=True)
class Seen:
    """The share of the held-out events that a network saw, with 95% intervals."""

    detection: float
    interval: tuple[float, float]
    behind_design: tuple[float, float]
    """The interval of the design's share less this one's."""


@dataclass(frozen=True)
class Replay:
    on: str
    """Either "radar", or "gauges" for a thinned network."""
    held_out: str
    level_mm: float
    """As the radar or the gauges measure it."""
    places: int
    sites: int
    events: int
    predicted: float
    """The detection that the model promised, from the other time alone."""
    networks: dict[str, Seen]
    """By name: "design", "existing" if there is a network today, and the baselines."""
    least_places: int = 1
    """How many pixels or gauges must reach the level."""
    alarm_mm: float | None = None
    """Where it is under the level."""
    known: int = 0
    """How many of the gauges the fit saw; the sites lie at the others. 0 where it saw them all."""


@dataclass(frozen=True, eq=False)
class _Events:
    """Which of the observed steps count as events, and the fold in which each is held out."""

    level_mm: float
    alarm_mm: float
    is_event: Mask
    folds: Ints


@dataclass(frozen=True, eq=False)
class _Hits:
    """For each observed step, what the designs made without its fold promised and saw."""

    predicted: Floats
    seen: dict[str, Floats]
    """By network, the share of its layouts that raised the alarm."""
    sites: int


def replay(
    scenario: Scenario, land: Land, settings: Settings, sites: int, progress: Progress = no_progress
) -> Replay:
    """On the radar's pixels, or else at gauges whose records are withheld from the fit.
    Method: Checks."""
    observed = observed_rain(scenario)
    time = time_blocks(scenario.fit.evidence)
    by_radar = observed.radar is not None
    if not by_radar and len(observed.xy_km) < FEWEST_GAUGES:
        raise GaugeplanError(
            f"A replay needs radar, or {FEWEST_GAUGES} gauges or more to thin out. Add either."
        )
    events = _events(scenario, observed, time)

    def choose(fold: int) -> Choice:
        def report(share: float, label: str = "") -> None:
            progress((fold + share) / FOLDS, "Replaying past storms")

        report(0)
        try:
            return choose_without(
                scenario,
                land,
                settings,
                evidence=time.without(fold),
                fold=fold,
                level_mm=events.level_mm / observed.bias,
                sites=sites,
                progress=report,
            )
        except GaugeplanError as error:
            raise GaugeplanError(
                f"No replay is possible with part of the record held out. {error}"
            ) from error

    hits = _hits(observed, events, scenario.event.risk, choose)
    return Replay(
        on="radar" if by_radar else "gauges",
        held_out=held_out_word(time.span_s),
        level_mm=events.level_mm,
        places=int(observed.judged.sum()),
        sites=hits.sites,
        events=int(events.is_event.sum()),
        predicted=float(hits.predicted[events.is_event].mean()),
        networks=_with_intervals(hits.seen, events, observed, time),
        least_places=observed.least,
        alarm_mm=round(events.alarm_mm, 2) if events.alarm_mm < events.level_mm else None,
        known=0 if by_radar else len(known_gauges(len(observed.xy_km), 0, 0)),
    )


def _events(scenario: Scenario, observed: Observed, time: TimeBlocks) -> _Events:
    """At the design's level, or at a lower one where the record has too few of those."""
    risk = scenario.event.risk
    alarm_share = criterion(scenario).alarm_share
    risks = observed.risk_mm(risk, observed.judged, observed.least)
    local = scenario.fit.at_gauges if observed.radar is None else scenario.margin_map.in_basin
    lowest_alarm_mm = max(observed.bias * lowest_level_mm(local, risk), observed.complete_above_mm)
    lowest_mm = 1.005 * (lowest_alarm_mm / alarm_share)
    common_mm = np.sort(risks)[-min(_ENOUGH_EVENTS, len(risks))] if len(risks) else 0
    wanted_mm = min(observed.bias * scenario.event.level_mm, common_mm)
    level_mm = float(f"{max(wanted_mm, lowest_mm):.3g}")
    is_event = risks >= level_mm - 1e-5
    folds = time.folds(observed.starts_s)
    if is_event.sum() < _FEWEST_EVENTS or len(set(folds[is_event])) < 2:
        raise GaugeplanError(
            f"The record has too few separate events for a replay ({is_event.sum()} steps). Add "
            "years, or lower the quantile."
        )
    return _Events(level_mm, level_mm * alarm_share, is_event, folds)


def _hits(
    observed: Observed, events: _Events, risk: Risk, choose: Callable[[int], Choice]
) -> _Hits:
    steps = len(events.folds)
    predicted = np.zeros(steps)
    seen: dict[str, Floats] = {}
    sites = 0
    for fold in sorted(set(events.folds[events.is_event].tolist())):
        choice = choose(fold)
        columns = events.folds == fold
        predicted[columns] = choice.predicted
        sites = max(sites, choice.sites)
        part = replace(observed, rain_mm=observed.rain_mm[:, columns])
        for name, lists in choice.networks.items():
            alarms = [part.risk_mm(risk, places) >= events.alarm_mm - 1e-5 for places in lists]
            seen.setdefault(name, np.zeros(steps))[columns] = np.mean(alarms, axis=0)
    return _Hits(predicted, seen, sites)


def _with_intervals(
    seen: dict[str, Floats], events: _Events, observed: Observed, time: TimeBlocks
) -> dict[str, Seen]:
    """Each network's share of the events, with intervals from resampled blocks of time."""
    hits = {name: by_step[events.is_event] for name, by_step in seen.items()}
    blocks = block_of(observed.starts_s[events.is_event], time.span_s)
    per_event = np.array([np.ones(len(blocks)), *hits.values()])
    counts, *sums = resampled_sums(per_event, blocks, time.blocks)
    shares = {
        name: total[counts > 0] / counts[counts > 0] for name, total in zip(hits, sums, strict=True)
    }

    def between(resampled: Floats, by_event: Floats, least: float) -> tuple[float, float]:
        """On gauges each fold has another network today, and the scatter between them counts."""
        low, high = interval(resampled)
        if observed.radar is not None:
            return low, high
        reach = _fold_error(by_event, events.folds[events.is_event])
        mean = float(by_event.mean())
        return max(min(low, mean - reach), least), min(max(high, mean + reach), 1.0)

    return {
        name: Seen(
            detection=float(hits[name].mean()),
            interval=between(share, hits[name], 0.0),
            behind_design=between(shares["design"] - share, hits["design"] - hits[name], -1.0),
        )
        for name, share in shares.items()
    }


def _fold_error(hits: Floats, folds: Ints) -> float:
    """Half the 95% interval of the mean, with whole folds as the independent units."""
    sums = np.bincount(np.unique(folds, return_inverse=True)[1], hits - hits.mean())
    error = np.sqrt(np.sum(sums**2) * len(sums) / (len(sums) - 1)) / len(hits)
    return float(stdtrit(len(sums) - 1, 0.975) * error)
