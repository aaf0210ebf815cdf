"""Tables of what was read for each gauge."""

import numpy as np
import pandas as pd

from ...inputs import Network, Record
from ...times import YEAR_S


def gauge_table(network: Network, record: Record | None, buffer_km: float = 0) -> pd.DataFrame:
    """What was read for each station."""
    values = dict(zip(record.ids, record.values_mm, strict=True)) if record else {}
    times = record.times if record else np.array([])
    rows = []
    for station, counts, km in zip(
        network.stations, network.counted(buffer_km), network.distances_km, strict=True
    ):
        row = {"id": station.id, "name": station.name, "status": station.status}
        figures = {"in_network": bool(counts), "distance_km": km}
        valid = np.flatnonzero(~np.isnan(values.get(station.id, np.array([]))))
        if record and len(valid):
            rain = values[station.id][valid]
            figures |= {
                "first": times[valid[0]],
                "last": times[valid[-1]],
                "years": len(valid) * record.step_s / YEAR_S,
                "missing": 1 - len(valid) / (valid[-1] - valid[0] + 1),
                "annual_mm": rain.mean() * YEAR_S / record.step_s,
                "max_mm": rain.max(),
            }
        rows.append(row | figures | {"lon": station.lon, "lat": station.lat})
    return pd.DataFrame(rows)


def coverage(record: Record) -> pd.DataFrame:
    """The share of steps with a value, by gauge and month; by day for a record under two years."""
    times = record.times
    short = len(times) * record.step_s < 2 * YEAR_S
    periods, starts, sizes = np.unique(
        times.astype("datetime64[D]" if short else "datetime64[M]"),
        return_index=True,
        return_counts=True,
    )
    valid = [np.add.reduceat(~np.isnan(row), starts, dtype=np.int64) for row in record.values_mm]
    return pd.DataFrame(np.array(valid) / sizes, index=list(record.ids), columns=periods)
