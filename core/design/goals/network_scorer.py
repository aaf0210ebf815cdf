"""Score networks that warn for zones, have outages, or need several gauges for an alarm.

Method: The whole network.
"""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtr, logsumexp

from ...arrays import Floats, Ints, Singles
from ...messages import Progress, no_progress
from ...simulation.sampler import event_sizes
from ...simulation.shapes import GROUP, Shapes
from ...threads import in_threads
from .scorer import Gains, Network, Score, Scorer
from .watch import Watch

Chance = Any
"""One for all shapes, or one for each."""
_NEGLIGIBLE = 1e-4
_SOFTNESS = 0.01
_TIE_BREAK = 0.01
"""The worst zone is a soft minimum with a trace of the mean, so that ties do not stall a search."""
_SURFACE_VALUES = 1_200_000_000
_FEWEST_FOR_SURFACES = 6000
_BLOCK_VALUES = 500_000


def ranks(
    values: Singles, availability: Floats, needed: int
) -> Iterator[tuple[Singles, list[Chance], Chance]]:
    """From each shape's wettest gauge downwards, while that can matter: its value, the chances that
    0, 1, ... `needed` − 1 of the wetter ones work, and its own availability."""
    if not len(values):
        return
    depths = np.arange(needed, len(values) + 1)
    enough = depths[bdtr(needed - 1, depths, availability.min()) < _NEGLIGIBLE]
    depth = int(enough.min(initial=len(values)))
    kinds = np.unique(availability)
    working: list[Chance] = [np.float32(count == 0) for count in range(needed)]
    if depth == 1 and len(kinds) == 1:
        yield values.max(axis=0), working, np.float32(kinds[0])
        return
    # Values sort as their bits do, so their last byte can carry the gauge's availability along.
    kinds, kind = np.unique(availability.round(6 if len(kinds) <= 256 else 2), return_inverse=True)
    codes = np.ascontiguousarray(values.T, dtype=np.float32).view(np.int32)
    codes = np.sort(codes & ~255 | kind.astype(np.int32), axis=1)
    for column in np.ascontiguousarray(codes[:, ::-1][:, :depth].T):
        own = kinds.astype(np.float32)[column & 255 if len(kinds) > 1 else 0]
        yield (column & ~255).view(np.float32), working, own
        working = _with_one_more(working, own)


def _with_one_more(working: list[Chance], own: Chance) -> list[Chance]:
    fewer = [np.float32(0), *working]
    return [(1 - own) * same + own * less for same, less in zip(working, fewer, strict=False)]


class NetworkScorer(Scorer):
    def __init__(
        self,
        shapes: Shapes,
        watch: Watch,
        level_ratio: Floats | None,
        at_alarm: Shapes | None = None,
    ) -> None:
        self.shapes = shapes
        self.events = shapes.event_size.astype(float)
        self.watch = watch
        self.at_alarm = at_alarm
        self._is_relaxed = False
        self.is_submodular = watch.alarm_gauges == 1 and not watch.raises_the_worst
        self.needs_swaps = not self.is_submodular
        self.sizes = shapes.event_size[None]
        self.watchers = np.ones((1, shapes.cells), dtype=bool)
        if zones := watch.zones:
            self.watchers = np.array([zone.watchers for zone in zones])
            self.sizes = np.array(
                in_threads(
                    lambda zone: _sizes(shapes, zone.cells, zone.least_cells, level_ratio), zones
                )
            )
        self._weigh()

    def _weigh(self) -> None:
        totals = self.sizes.sum(axis=1, dtype=float)
        weights = np.array([zone.weight for zone in self.watch.zones] or [1.0]) * (totals > 0)
        self.totals = totals.clip(1e-300)
        self.shares = weights / max(weights.sum(), 1e-300)
        self._known: dict[tuple[int, ...], float] = {}

    def fewer(self, count: int) -> Scorer:
        other = copy.copy(self)
        other.shapes = self.shapes.first(count)
        other.events = self.events[: len(other.shapes)]
        other.sizes = np.ascontiguousarray(self.sizes[:, : len(other.shapes)])
        other._weigh()
        return other

    def relaxed(self) -> Scorer | None:
        """Each of the needed gauges counts for its part, so a thin network has gains too."""
        if self.watch.alarm_gauges == 1:
            return None
        other = copy.copy(self)
        other._is_relaxed = True
        other._known = {}
        other.is_submodular = not self.watch.raises_the_worst
        return other

    def _lacking(self, working: list[Chance]) -> Chance:
        """The chance that one more working gauge sounds the alarm."""
        return sum(working, np.float32(0)) / len(working) if self._is_relaxed else working[-1]

    def sounding(self, cells: Network, values: Singles) -> list[tuple[Singles, Chance]]:
        """Each value that can sound the alarm, with the chance that it is the one."""
        ranked = ranks(values, self.watch.availability[list(cells)], self.watch.alarm_gauges)
        return [(value, self._lacking(working) * own) for value, working, own in ranked]

    def _hits(self, zone: int, cells: Network, values: Singles) -> tuple[Floats, float]:
        """Each shape's hits, and the sum of all alarms."""
        hits = np.zeros(len(self.shapes))
        alarms = 0.0
        for value, chance in self.sounding(cells, values):
            hits += chance * np.minimum(value, self.sizes[zone])
            alarms += float(np.sum(chance * value, dtype=float))
        return hits, alarms

    def score(self, network: Network) -> Score:
        return self.scores(network)[0]

    def scores(
        self, network: Network, values: Singles | None = None, at_alarm: Singles | None = None
    ) -> tuple[Score, list[Score]]:
        """The weighted mean, and each zone's. For another alarm, `values` are the gauges' in the
        shapes, and `at_alarm` theirs in the shapes that count the alarms."""
        cells = np.array(network, dtype=np.int64)
        if values is None:
            values = self.shapes.at(cells)
            at_alarm = self.at_alarm.at(cells) if self.at_alarm else None
        figures = []
        deviations = []
        for zone, total in enumerate(self.totals):
            rows = self.watchers[zone, cells]
            hits, alarms = self._hits(zone, cells[rows].tolist(), values[rows])
            seen = hits.sum()
            if at_alarm is not None:
                others = self.sounding(cells[rows].tolist(), at_alarm[rows])
                alarms = max(len(hits) * sum(float(np.mean(v * c)) for v, c in others), seen)
            false = max(1 - seen / alarms, 0) if alarms else 0.0
            figures.append((seen / total, false, seen / (total + alarms - seen)))
            own = (hits - seen / total * self.sizes[zone]) / total
            deviations.append(own.reshape(-1, GROUP).sum(axis=1))

        def score(figure: Floats, deviation: Floats) -> Score:
            detection, false, csi = map(float, figure)
            return Score(detection, float(np.linalg.norm(deviation)), false, csi)

        mean = score(self.shares @ figures, self.shares @ deviations)
        return mean, [score(*one) for one in zip(np.array(figures), deviations, strict=True)]

    def _own(self, zone: int, network: Network) -> list[int]:
        return sorted(cell for cell in network if self.watchers[zone, cell])

    def _detections(self, network: Network) -> Floats:
        """A search changes few zones at a time, so the others are remembered."""
        found = []
        for zone, total in enumerate(self.totals):
            cells = self._own(zone, network)
            if (key := (zone, *cells)) not in self._known:
                self._known[key] = self._hits(zone, cells, self.shapes.at(cells))[0].sum() / total
            found.append(self._known[key])
        return np.array(found)

    def _objective(self, detections: Floats) -> Floats:
        mean = detections @ self.shares
        if not self.watch.raises_the_worst:
            return mean
        worst = -_SOFTNESS * logsumexp(detections[..., self.shares > 0] / -_SOFTNESS, axis=-1)
        return worst + _TIE_BREAK * mean

    def value(self, network: Network) -> float:
        return float(self._objective(self._detections(network)))

    def _knots(self, zone: int, network: Network) -> list[tuple[Singles, Singles, float]]:
        """A new gauge with x = min(Θ, M) adds Σ slope · (x − knot)₊: the knots, their slopes, and
        the sum at x = 0."""
        cells = self._own(zone, network)
        sizes = self.sizes[zone]
        needed = self.watch.alarm_gauges
        knots = []
        left = self._lacking([np.float32(count == 0) for count in range(needed)])
        for value, working, own in ranks(
            self.shapes.at(cells), self.watch.availability[cells], needed
        ):
            left = self._lacking(_with_one_more(working, own))
            knots.append((np.minimum(value, sizes), self._lacking(working) - left))
        if len(knots) == len(cells):
            knots.append((0 * sizes, left))
        slopes = [
            (knot, np.full(len(sizes), slope, np.float32)) for knot, slope in knots if np.any(slope)
        ]
        return [(knot, slope, float(knot @ slope)) for knot, slope in slopes]

    def _gains(self, network: Network) -> Gains:
        before = self._detections(network)
        known = dict[int, list[tuple[Singles, Singles, float]]]()

        def rises_in(zone: int, values: Singles) -> Floats:
            if zone not in known:
                known[zone] = self._knots(zone, network)
            seen = np.minimum(values, self.sizes[zone])
            raised = np.empty_like(seen)
            rises = np.zeros(len(seen))
            for knot, slope, base in known[zone]:
                rises += np.dot(np.maximum(seen, knot, out=raised), slope).astype(float) - base
            return rises

        def gains(cells: Ints) -> Floats:
            rises = np.zeros((len(cells), len(before)))
            for block in self._blocks(len(cells)):
                values = self.shapes.at(cells[block])
                watching = self.watchers[:, cells[block]]
                for zone in np.flatnonzero(watching.any(axis=1)).tolist():
                    rows = slice(None) if watching[zone].all() else watching[zone]
                    rises[block][rows, zone] = rises_in(zone, values[rows])
            rises *= self.watch.availability[cells, None] / self.totals
            return self._objective(before + rises.clip(0)) - self._objective(before)

        return gains

    def surfaces(
        self, existing: Network, sites: Network, progress: Progress = no_progress
    ) -> Floats:
        """On as many of the shapes as a fixed amount of work allows: they are only to look at."""
        depth = len(self._knots(0, [*existing, *sites])) + 1
        count = _SURFACE_VALUES // (self.watchers.sum() * depth * (len(sites) + 1))
        fewer = self.fewer(max(count, _FEWEST_FOR_SURFACES))
        return Scorer.surfaces(fewer, existing, sites, progress)


def _sizes(shapes: Shapes, cells: Ints, least: int, level_ratio: Floats | None) -> Singles:
    """M over the cells of one zone."""
    if least == 1 and level_ratio is None:
        return shapes.values(shapes.highest(cells))
    ratio = None if level_ratio is None else level_ratio[cells]
    step = _BLOCK_VALUES // len(cells) + 1
    parts = (shapes.at(cells, slice(at, at + step)) for at in range(0, len(shapes), step))
    return np.concatenate([event_sizes(part, least, ratio)[0] for part in parts])
