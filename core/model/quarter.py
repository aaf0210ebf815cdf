"""The share of the gauges' events that a random quarter of them sees, measured and modelled.

It is detection in a form that the record can answer.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ..arrays import Floats, Ints, Mask, Singles
from ..inputs import Record
from .blocks import block_of

_MOSTLY_COMPLETE = 0.8


@dataclass(frozen=True, eq=False)
class ReportingSteps:
    """The steps on which enough gauges report."""

    values_mm: Floats
    columns: Ints
    steps: Ints
    reporting: Ints
    blocks: Ints

    def reports(self, count: int) -> Mask:
        """Who reports at so many steps spread over the record; one column a step."""
        picks = self.steps[(0.618034 * np.arange(count) % 1 * len(self.steps)).astype(int)]
        return np.array([~np.isnan(self.values_mm[column].take(picks)) for column in self.columns])

    def above(self, levels_mm: Floats) -> "ReportingSteps":
        """The few at which some gauge passes its level."""
        is_heavy = np.zeros(self.values_mm.shape[1], dtype=bool)
        for column, level in zip(self.columns, levels_mm, strict=True):
            is_heavy |= self.values_mm[column] > level
        kept = is_heavy[self.steps]
        values_mm = self.values_mm.take(self.steps[kept], axis=1)
        steps = np.arange(kept.sum())
        return ReportingSteps(
            values_mm, self.columns, steps, self.reporting[kept], self.blocks[kept]
        )

    def events(
        self,
        levels_mm: Floats | float,
        *,
        strictly: bool = False,
        least_gauges: int = 1,
        alarm_mm: float | None = None,
    ) -> tuple[Ints, Floats]:
        """The usable steps with an event, and each one's chance of being seen by a quarter."""

        margin_mm = 0 if strictly else 1e-9

        def reaching(levels_mm: Floats | float) -> Ints:
            count = np.zeros(self.values_mm.shape[1], dtype=np.int64)
            for column, level in zip(
                self.columns, np.broadcast_to(levels_mm, len(self.columns)), strict=True
            ):
                count[np.flatnonzero(self.values_mm[column] > level - margin_mm)] += 1
            return count[self.steps]

        at_level = reaching(levels_mm)
        places = np.flatnonzero(at_level >= least_gauges)
        sounding = at_level if alarm_mm is None else reaching(alarm_mm)
        return places, 1 - _all_missed(self.reporting[places], sounding[places])


def reporting_steps(record: Record, columns: Ints) -> ReportingSteps:
    """The steps with every gauge, if they are most; else those with half the usual number."""
    reporting = np.zeros(record.values_mm.shape[1], dtype=np.int64)
    for column in columns:
        reporting += ~np.isnan(record.values_mm[column])
    usual = np.median(reporting[reporting > 0]) if reporting.any() else 0
    enough = reporting >= max(2, usual / 2)
    complete = reporting == max(2, len(columns))
    steps = np.flatnonzero(
        complete if complete.sum() >= _MOSTLY_COMPLETE * enough.sum() else enough
    )
    blocks = block_of(record.starts_s[steps], len(reporting) * record.step_s)
    return ReportingSteps(record.values_mm, columns, steps, reporting[steps], blocks)


def quarter_of(gauges: Ints) -> Ints:
    return np.maximum(1, (gauges + 2) // 4)


def _all_missed(gauges: Ints, exceeding: Ints) -> Floats:
    """The chance that a random quarter holds none of the exceeding gauges."""
    quarter = quarter_of(gauges)
    others = gauges - exceeding
    spare = np.maximum(others - quarter, 0)
    log_chance = (
        gammaln(np.maximum(others, 0) + 1)
        - gammaln(spare + 1)
        - gammaln(gauges + 1)
        + gammaln(gauges - quarter + 1)
    )
    return np.where(others >= quarter, np.exp(log_chance), 0)


def modelled(
    shapes: Singles, reports: Mask, least_gauges: int = 1, level_ratio: Floats | None = None
) -> tuple[float, float]:
    """The mean size of the event at the reporting gauges, and the share that a quarter sees.

    Where the shapes have the weights of a lower alarm, `level_ratio` turns them into the level's.
    Method: Checks."""
    values = np.ascontiguousarray((shapes * reports).T)
    rising = np.sort(values)
    at_level = rising if level_ratio is None else np.sort(values * level_ratio.astype(np.float32))
    sizes = at_level[:, -least_gauges]
    missed = _all_missed(np.arange(len(shapes) + 1).clip(1)[:, None], np.arange(len(shapes) + 1))
    is_highest = np.diff(missed[:, ::-1]).astype(np.float32).take(reports.sum(axis=0), axis=0)
    hits = np.einsum("ij,ij->i", np.minimum(rising, sizes[:, None]), is_highest).sum(dtype=float)
    return float(sizes.mean(dtype=float)), float(
        hits / sizes.sum(dtype=float)
    ) if sizes.any() else 0.0
