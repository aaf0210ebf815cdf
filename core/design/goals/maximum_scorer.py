"""Score networks by the maximum over the basin."""

import numpy as np

from ...arrays import Floats, Ints
from ...messages import Progress, no_progress
from ...settings import Objective
from ...simulation.shapes import Codes, Shapes
from ...threads import in_threads
from .scorer import Gains, Network, Score, Scorer, score

_SURFACE_BYTES = 1_500_000


class MaximumScorer(Scorer):
    """The size of a storm integrates out, so a shape's largest values say all."""

    def __init__(
        self, shapes: Shapes, objective: Objective = "detection", at_alarm: Shapes | None = None
    ) -> None:
        self.shapes = shapes
        self.events = shapes.event_size.astype(float)
        self._capped = shapes.has_false_alarms
        self.at_alarm = at_alarm
        # With no false alarm, CSI is detection.
        self.is_submodular = objective == "detection" or not self._capped
        self.objective = objective
        self._total = self.events.sum()

    def fewer(self, count: int) -> Scorer:
        return MaximumScorer(self.shapes.first(count), self.objective, self.at_alarm)

    def score(self, network: Network) -> Score:
        other = self.at_alarm
        mean_alarms = float(other.totals(other.highest(network))) / len(other) if other else None
        alarms = self.shapes.values(self.shapes.highest(network)).astype(float)
        return score(alarms, self.events, mean_alarms)

    def _hits(self, alarms: Codes) -> Codes:
        return np.minimum(alarms, self.shapes.event_codes) if self._capped else alarms

    def value(self, network: Network) -> float:
        return float(self._values(self.shapes.highest(network)))

    def _values(self, alarms: Codes) -> Floats:
        """One for each row."""
        hits = self.shapes.totals(self._hits(alarms))
        if self.is_submodular:
            return hits / self._total
        return hits / self.shapes.totals(np.maximum(alarms, self.shapes.event_codes))

    def _gains(self, network: Network) -> Gains:
        codes = self.shapes.codes
        now = self.shapes.highest(network)
        before = self._values(now)

        def gains(cells: Ints) -> Floats:
            after = np.empty(len(cells))
            for block in self._blocks(len(cells)):
                raised = codes[cells[block]]
                after[block] = self._values(np.maximum(raised, now, out=raised))
            return after - before

        return gains

    def surfaces(
        self, existing: Network, sites: Network, progress: Progress = no_progress
    ) -> Floats:
        if not self.is_submodular:
            return super().surfaces(existing, sites, progress)
        # A new site changes the gains only through the shapes in which it is the wettest gauge.
        shapes = self.shapes
        now = self._hits(shapes.highest(existing))
        changes = []
        for site in sites:
            raised = np.flatnonzero((after := self._hits(shapes.codes[site])) > now)
            changes.append((raised, now[raised], after[raised]))
            now = np.maximum(now, after)
        changes.append((np.arange(len(now)), now, shapes.event_codes))

        def backwards(rows: slice) -> Floats:
            codes = shapes.codes[rows]
            found = []
            for raised, before, after in reversed(changes):
                part = codes if len(raised) == len(now) else codes.take(raised, axis=1)
                part = np.minimum(part, after)
                found.append(shapes.rises(before, np.maximum(part, before, out=part), raised))
            return np.cumsum(found, axis=0, dtype=float)[::-1]

        size = max(8, _SURFACE_BYTES // now.nbytes)
        blocks = [slice(start, start + size) for start in range(0, shapes.cells, size)]
        return np.hstack(in_threads(backwards, blocks, progress, "Mapping the gains")) / self._total
