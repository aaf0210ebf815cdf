"""The evidence of a part of the time, or of resampled time."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints
from ..inputs import Evidence
from ..model.blocks import block_of, fold_of


@dataclass(frozen=True, eq=False)
class TimeBlocks:
    """The block of each step of the gauges and of each period of the radar."""

    evidence: Evidence
    span_s: float
    record_blocks: Ints
    radar_blocks: Ints
    blocks: Ints
    """Those with any value."""

    def folds(self, starts_s: Ints) -> Ints:
        return fold_of(block_of(starts_s, self.span_s), self.span_s)

    def without(self, fold: int) -> Evidence:
        """All that is known outside one fold."""
        record = self.evidence.record
        radar = self.evidence.radar
        if record:
            held_out = fold_of(self.record_blocks, self.span_s) == fold
            record = replace(record, values_mm=np.where(held_out, np.nan, record.values_mm))
        if radar:
            radar = radar.of_periods(
                np.flatnonzero(fold_of(self.radar_blocks, self.span_s) != fold)
            )
        return replace(self.evidence, record=record, radar=radar)

    def resampled(self, rng: np.random.Generator) -> Evidence:
        """Blocks drawn with replacement, the same for gauges and radar."""
        record = self.evidence.record
        radar = self.evidence.radar
        drawn = np.sort(rng.choice(self.blocks, len(self.blocks)))

        def members(blocks: Ints) -> Ints:
            ends = np.searchsorted(blocks, drawn, side="right")
            lengths = ends - np.searchsorted(blocks, drawn)
            return np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)

        if record:
            record = replace(
                record, values_mm=record.values_mm.take(members(self.record_blocks), axis=1)
            )
        if radar:
            first_s = radar.starts_s[0]
            radar = radar.of_periods(members(self.radar_blocks))
            radar = replace(radar, starts_s=first_s + radar.step_s * np.arange(len(radar.starts_s)))
        return replace(self.evidence, record=record, radar=radar)


def time_blocks(evidence: Evidence) -> TimeBlocks:
    """The radar's span sets the blocks, since its reduction cannot be cut finer."""
    record = evidence.record
    radar = evidence.radar
    evidence = replace(evidence, network=replace(evidence.network, series={}))
    rain = radar or record
    span_s = float(np.ptp(rain.starts_s)) if rain else 0.0
    of_record = of_radar = observed = np.empty(0, dtype=np.int64)
    if record:
        of_record = block_of(record.starts_s, span_s)
        observed = of_record[~np.isnan(record.values_mm).all(axis=0)]
    if radar:
        of_radar = block_of(
            radar.starts_s[np.flatnonzero(np.diff(radar.period, prepend=-1))], span_s
        )
    return TimeBlocks(evidence, span_s, of_record, of_radar, np.union1d(observed, of_radar))
