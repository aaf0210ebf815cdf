"""How reliably each gauge has reported when it mattered."""

import numpy as np
from scipy.spatial.distance import cdist

from ..inputs import Evidence
from ..messages import GaugeplanError
from .thresholds import Thresholds

_NEIGHBOURS = 3
_FEWEST_STEPS = 20


def measured_availability(evidence: Evidence, thresholds: Thresholds) -> dict[str, float]:
    """By gauge, the share of its three nearest neighbours' heavy steps at which it has a value.

    Only the time between its own first and last value counts (method: The whole network).
    """
    record = evidence.record
    found = thresholds.found
    shares = {}
    if record and found and found.ids:
        distances = cdist(evidence.network.positions_km(record.ids), thresholds.gauges_km)
        distances[found.columns, np.arange(len(found.ids))] = np.inf
        for gauge, values, row in zip(record.ids, record.values_mm, distances, strict=True):
            nearest = [other for other in np.argsort(row)[:_NEIGHBOURS] if np.isfinite(row[other])]
            steps = np.unique(found.step[np.isin(found.gauge, nearest)])
            valid = np.flatnonzero(~np.isnan(values))
            steps = steps[
                (steps >= valid.min(initial=len(values))) & (steps <= valid.max(initial=0))
            ]
            if len(steps) >= _FEWEST_STEPS:
                shares[gauge] = round(float(np.mean(~np.isnan(values[steps]))), 3)
    if not shares:
        raise GaugeplanError(
            'The availability "record" needs two gauges or more with heavy rain in common time. '
            "Add records, or give availability as a number."
        )
    return shares
