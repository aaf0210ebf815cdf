"""A finished design zone by zone, and gauge by gauge under outages."""

from dataclasses import dataclass

import shapely

from ..goals.network_scorer import NetworkScorer
from ..goals.scorer import Score, Scorer
from ..plan import Plan


@dataclass(frozen=True, eq=False)
class ZoneScore:
    name: str
    weight: float
    outline_km: shapely.Geometry
    existing: Score
    extended: Score


@dataclass(frozen=True)
class Failure:
    """Of one gauge of the finished network: today's that are kept, and then the new sites."""

    availability: float
    loss: float
    """The detection that is lost while it is down."""


def zone_scores(scorer: Scorer, plan: Plan) -> tuple[ZoneScore, ...]:
    if not (isinstance(scorer, NetworkScorer) and scorer.watch.zones):
        return ()
    today, extended = (scorer.scores(network)[1] for network in (plan.existing, plan.network))
    return tuple(
        ZoneScore(zone.name, zone.weight, zone.outline_km, *scores)
        for zone, *scores in zip(scorer.watch.zones, today, extended, strict=True)
    )


def failures(scorer: Scorer, plan: Plan) -> tuple[Failure, ...]:
    """Only where gauges can fail."""
    network = plan.network
    if not isinstance(scorer, NetworkScorer) or scorer.watch.availability.min() == 1:
        return ()
    whole = plan.scores[-1].detection
    return tuple(
        Failure(
            float(scorer.watch.availability[cell]),
            whole - scorer.score(network[:row] + network[row + 1 :]).detection,
        )
        for row, cell in enumerate(network)
    )
