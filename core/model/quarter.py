"""The share of the gauges' events that a random quarter of them sees, measured and modelled.

It is detection in a form that the record can answer.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ..arrays import Floats, Ints, Mask, Singles
from ..inputs.gauges.record import Record
from .blocks import block_of

_MOSTLY_COMPLETE = 0.8


@dataclass(frozen=True, eq=False)
class Usable:
    """The steps on which enough gauges report."""

    values_mm: Floats
    columns: Ints
    steps: Ints
    reporting: Ints
    blocks: Ints
    span_s: float

    def reports(self, count: int) -> Mask:
        """Who reports at so many steps spread over the record; one column a step."""
        picks = self.steps[(0.618034 * np.arange(count) % 1 * len(self.steps)).astype(int)]
        return ~np.isnan(self.values_mm[np.ix_(self.columns, picks)])

    def events(self, levels_mm: Floats | float, *, strictly: bool = False) -> tuple[Ints, Floats]:
        """The usable steps with an event, and each one's chance of being seen by a quarter."""
        exceeding = np.zeros(self.values_mm.shape[1], dtype=np.int64)
        for column, level in zip(
            self.columns, np.broadcast_to(levels_mm, len(self.columns)), strict=True
        ):
            exceeding += self.values_mm[column] > level - (0 if strictly else 1e-9)
        places = np.flatnonzero(exceeding[self.steps])
        return places, 1 - _all_missed(self.reporting[places], exceeding[self.steps[places]])


def usable_steps(record: Record, columns: Ints) -> Usable:
    """The steps with every gauge, if they are most; else those with half the usual number."""
    reporting = np.zeros(record.values_mm.shape[1], dtype=np.int64)
    for column in columns:
        reporting += ~np.isnan(record.values_mm[column])
    usual = np.median(reporting[reporting > 0]) if reporting.any() else 0
    enough, complete = reporting >= max(2, usual / 2), reporting == max(2, len(columns))
    steps = np.flatnonzero(
        complete if complete.sum() >= _MOSTLY_COMPLETE * enough.sum() else enough
    )
    span_s = len(reporting) * record.step_s
    return Usable(
        record.values_mm,
        columns,
        steps,
        reporting[steps],
        block_of(record.starts_s[steps], span_s),
        span_s,
    )


def quarter_of(gauges: Ints) -> Ints:
    return np.maximum(1, (gauges + 2) // 4)


def _all_missed(gauges: Ints, exceeding: Ints) -> Floats:
    """The chance that a random quarter holds none of the exceeding gauges."""
    quarter, others = quarter_of(gauges), gauges - exceeding
    spare = np.maximum(others - quarter, 0)
    log_chance = (
        gammaln(np.maximum(others, 0) + 1)
        - gammaln(spare + 1)
        - gammaln(gauges + 1)
        + gammaln(gauges - quarter + 1)
    )
    return np.where(others >= quarter, np.exp(log_chance), 0)


def modelled(shapes: Singles, reports: Mask) -> tuple[float, float]:
    """The mean maximum at the reporting gauges, and the share of it that a quarter sees."""
    ranked = np.sort((shapes * reports).T, axis=1)[:, ::-1]
    missed = _all_missed(np.arange(len(shapes) + 1).clip(1)[:, None], np.arange(len(shapes) + 1))
    is_highest = -np.diff(missed, axis=1)[reports.sum(axis=0)]
    return float(ranked[:, 0].mean()), float(
        (ranked * is_highest).sum() / ranked[:, 0].sum(dtype=float)
    )
