"""Fit and choose on some of the time, and count what the sites would have seen in the rest."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats, Ints
from ..design.scenario import Scenario
from ..inputs import Land
from ..messages import GaugeplanError, Progress, no_progress
from ..model.blocks import FOLDS, block_of, held_out_word, interval, resampled_sums
from ..settings import Settings
from ..simulation.events import lowest_level_mm
from .calibration import criterion
from .folds import FEWEST_GAUGES, choose_without, known_gauges
from .observed import observed_rain
from .time_blocks import time_blocks

_ENOUGH_EVENTS, _FEWEST_EVENTS = 60, 15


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


def replay(
    scenario: Scenario, land: Land, settings: Settings, sites: int, progress: Progress = no_progress
) -> Replay:
    """On the radar's pixels, or else at gauges whose records are withheld from the fit.
    Method: Checks."""
    observed, time = observed_rain(scenario), time_blocks(scenario.fit.evidence)
    by_radar, bias, risk = observed.radar is not None, observed.bias, scenario.event.risk
    if not by_radar and len(observed.xy_km) < FEWEST_GAUGES:
        raise GaugeplanError(
            f"A replay needs radar, or {FEWEST_GAUGES} gauges or more to thin out. Add either."
        )
    least, alarm_share = observed.least, criterion(scenario).alarm_share
    risks = observed.risk_mm(risk, observed.judged, least)
    local = scenario.margin_map.in_basin if by_radar else scenario.fit.at_gauges
    lowest = max(bias * lowest_level_mm(local, risk), observed.complete_above_mm)
    lowest /= alarm_share
    common = np.sort(risks)[-min(_ENOUGH_EVENTS, len(risks))] if len(risks) else 0
    level_mm = float(f"{max(min(bias * scenario.event.level_mm, common), 1.005 * lowest):.3g}")
    alarm_mm = level_mm * alarm_share
    is_event, folds = risks >= level_mm - 1e-5, time.folds(observed.starts_s)
    if is_event.sum() < _FEWEST_EVENTS or len(set(folds[is_event])) < 2:
        raise GaugeplanError(
            f"The record has too few separate events for a replay ({is_event.sum()} steps). Add "
            "years, or lower the quantile."
        )

    def report(fold: int, share: float, label: str) -> None:
        progress((fold + share) / FOLDS, "Replaying past storms")

    seen: dict[str, Floats] = {}
    predicted, placed = np.zeros(len(risks)), 0
    for fold in sorted(set(folds[is_event].tolist())):
        report(fold, 0, "")
        columns = folds == fold
        try:
            choice = choose_without(
                scenario,
                land,
                settings,
                time.without(fold),
                fold,
                level_mm / bias,
                sites,
                partial(report, fold),
            )
        except GaugeplanError as error:
            raise GaugeplanError(
                f"No replay is possible with part of the record held out. {error}"
            ) from error
        predicted[columns], placed = choice.predicted, max(placed, choice.sites)
        part = replace(observed, rain_mm=observed.rain_mm[:, columns])
        for name, lists in choice.networks.items():
            alarms = [part.risk_mm(risk, places) >= alarm_mm - 1e-5 for places in lists]
            seen.setdefault(name, np.zeros(len(risks)))[columns] = np.mean(alarms, axis=0)

    blocks = block_of(observed.starts_s[is_event], time.span_s)
    per_event = np.array([np.ones(len(blocks)), *(hits[is_event] for hits in seen.values())])
    events, *sums = resampled_sums(per_event, blocks, time.blocks)
    shares = {
        name: hits[events > 0] / events[events > 0] for name, hits in zip(seen, sums, strict=True)
    }

    def between(resampled: Floats, hits: Floats, least: float) -> tuple[float, float]:
        """On gauges each fold has another network today, and the scatter between them counts."""
        low, high = interval(resampled)
        if not by_radar:
            reach = _fold_error(hits[is_event], folds[is_event])
            mean = float(hits[is_event].mean())
            low, high = max(min(low, mean - reach), least), min(max(high, mean + reach), 1.0)
        return low, high

    networks = {
        name: Seen(
            float(seen[name][is_event].mean()),
            between(share, seen[name], 0.0),
            between(shares["design"] - share, seen["design"] - seen[name], -1.0),
        )
        for name, share in shares.items()
    }
    return Replay(
        "radar" if by_radar else "gauges",
        held_out_word(time.span_s),
        level_mm,
        int(observed.judged.sum()),
        placed,
        int(is_event.sum()),
        float(predicted[is_event].mean()),
        networks,
        least,
        round(alarm_mm, 2) if alarm_share < 1 else None,
        0 if by_radar else len(known_gauges(len(observed.xy_km), 0, 0)),
    )


def _fold_error(hits: Floats, folds: Ints) -> float:
    """Half the 95% interval of the mean, with whole folds as the independent units."""
    sums = np.bincount(np.unique(folds, return_inverse=True)[1], hits - hits.mean())
    error = np.sqrt(np.sum(sums**2) * len(sums) / (len(sums) - 1)) / len(hits)
    return float(stdtrit(len(sums) - 1, 0.975) * error)
