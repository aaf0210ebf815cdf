"""One gauge's record for a closer look: its flagged values, its storms, and its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints, Mask
from ...inputs import Network, Record, Series
from ...inputs.gauges.quality import neighbours as cross_checks
from ...inputs.gauges.quality.screening import faults
from ...times import DAY_S, as_text, duration_text

NEIGHBOURS = 4
_STORMS = 10
_CURVE_POINTS = 600
Flagged = dict[str, tuple[Ints, Floats]]
"""By fault, the times and the values."""


@dataclass(frozen=True, eq=False)
class GaugeHistory:
    series: Sequence[Series]
    """As the files give it."""
    flagged: Flagged
    storms: pd.DataFrame
    neighbours: list[str]
    double_mass: pd.DataFrame
    """Running totals in mm over the steps that the gauge and its neighbours all have."""


def gauge_history(network: Network, record: Record, gauge: str) -> GaugeHistory:
    """Storms and totals are those of the record in use; a dropped gauge has none."""
    series = network.series[gauge]
    found: Flagged = {}
    for piece in series:
        for _, mask, what in faults(piece):
            if mask.any():
                times, values = found.get(what, ((), ()))
                found[what] = (
                    np.append(times, piece.stamps_s[mask]).astype(np.int64),
                    np.append(values, piece.values_mm[mask]),
                )
    if gauge not in record.ids:
        return GaugeHistory(series, found, pd.DataFrame(), [], pd.DataFrame())
    own = record.values_mm[record.ids.index(gauge)]
    if (zeros := false_zeros(network, record, gauge)).any():
        found["zeros while its neighbours had rain"] = (record.starts_s[zeros], own[zeros])
    rows = _neighbours(network, record, gauge)
    others = record.values_mm[rows]
    names = [record.ids[row] for row in rows]
    return GaugeHistory(
        series, found, _storms(record, own, others), names, _double_mass(record, own, others)
    )


def _nearest_first(network: Network, record: Record, gauge: str) -> list[int]:
    xy_km = network.positions_km(record.ids)
    own = record.ids.index(gauge)
    order = np.argsort(np.linalg.norm(xy_km - xy_km[own], axis=1)).tolist()
    return [row for row in order if row != own]


def false_zeros(network: Network, record: Record, gauge: str) -> Mask:
    """Those that the quality control has flagged, and that are still in use."""
    nearest = _nearest_first(network, record, gauge)[: cross_checks.NEIGHBOURS]
    nearby = cross_checks.mean_of(*cross_checks.sums_of(record.values_mm, nearest))
    own = record.values_mm[record.ids.index(gauge)]
    return cross_checks.false_zeros(own, nearby, record.step_s)


def _neighbours(network: Network, record: Record, gauge: str) -> list[int]:
    """The nearest, as long as they all share half of the gauge's record."""
    shared = ~np.isnan(record.values_mm[record.ids.index(gauge)])
    enough = shared.sum() / 2
    rows = list[int]()
    for row in _nearest_first(network, record, gauge)[: 5 * NEIGHBOURS]:
        both = shared & ~np.isnan(record.values_mm[row])
        if len(rows) < NEIGHBOURS and both.sum() > enough:
            shared = both
            rows.append(row)
    return rows


def _storms(record: Record, own: Floats, others: Floats) -> pd.DataFrame:
    """The highest steps that are more than a day apart, with the neighbours' at about that time."""
    left = np.nan_to_num(own)
    apart = max(DAY_S // record.step_s, 1)
    rows: list[tuple[str, float, float]] = []
    while len(rows) < _STORMS and left.max() > 0:
        peak = int(np.argmax(left))
        around = slice(max(peak - apart, 0), peak + apart + 1)
        nearby = np.fmax.reduce(others[:, around], axis=None, initial=np.nan)
        rows.append((as_text(record.start_s + peak * record.step_s), own[peak], nearby))
        left[around] = 0
    columns = ["From", f"mm in {duration_text(record.step_s)}", "Neighbours' highest within a day"]
    return pd.DataFrame(rows, columns=columns).round(1)


def _double_mass(record: Record, own: Floats, others: Floats) -> pd.DataFrame:
    if not len(others):
        return pd.DataFrame()
    mean = others.mean(axis=0)
    steps = np.flatnonzero(~np.isnan(own + mean))
    totals = {"own": own[steps].cumsum(), "neighbours": mean[steps].cumsum()}
    kept = np.unique(np.linspace(0, len(steps) - 1, _CURVE_POINTS).astype(int))
    return pd.DataFrame(totals, index=record.times[steps]).iloc[kept]
