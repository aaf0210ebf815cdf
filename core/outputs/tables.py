"""Tables of sites and gauges, and their CSV form."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..inputs.gauges.record import Record
from ..inputs.network import Network
from ..inputs.tables.stamps import YEAR_S
from .outcome import Outcome


def site_table(outcome: Outcome) -> pd.DataFrame:
    """The new sites in order. `detection` is the network's, up to and including each site."""
    plan, network = outcome.plan, outcome.network
    sites = list(plan.sites)
    xy_km = outcome.cells.xy_km[sites]
    lonlat = outcome.basin.plane.to_lonlat(xy_km)
    detection = np.array([score.detection for score in plan.scores])
    table = pd.DataFrame(
        {
            "rank": np.arange(1, len(sites) + 1),
            "id": _new_ids(len(sites), {station.id for station in network.stations}),
            "lon": lonlat[:, 0].round(6),
            "lat": lonlat[:, 1].round(6),
            "x": (1000 * xy_km[:, 0]).round(1),
            "y": (1000 * xy_km[:, 1]).round(1),
            "crs": outcome.basin.plane.name,
            "detection": detection[1:].round(4),
            "gain": np.diff(detection).round(4),
            "standard_error": np.round([score.standard_error for score in plan.scores[1:]], 4),
            "threshold_mm": outcome.local.location_mm[sites].round(2),
            "nearest_station": "",
            "nearest_station_km": np.nan,
            "level_mm": outcome.level_mm,
            "cell_km": outcome.cells.size_km,
        }
    )
    working = [row for row, station in enumerate(network.stations) if station.status != "closed"]
    if working and sites:
        distances, nearest = KDTree(network.xy_km[working]).query(xy_km)
        table["nearest_station"] = [network.stations[working[row]].id for row in nearest]
        table["nearest_station_km"] = distances.round(1)
    return table


def _new_ids(count: int, taken: set[str]) -> list[str]:
    names = (f"NEW{number:02}" for number in range(1, count + len(taken) + 1))
    return [name for name in names if name not in taken][:count]


def gauge_table(network: Network, record: Record | None) -> pd.DataFrame:
    """What was read for each station."""
    values = dict(zip(record.ids, record.values_mm, strict=True)) if record else {}
    times = record.times if record else np.array([])
    rows = []
    for station, counts, km in zip(
        network.stations, network.counted(), network.distances_km, strict=True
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


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no text can become a spreadsheet formula."""

    def as_text(value: object) -> object:
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    return table.map(as_text).to_csv(index=False, lineterminator="\n").encode()
