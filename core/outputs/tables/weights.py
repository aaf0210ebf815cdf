"""The gauges' weights in the mean rain of the basin and of its zones, as flood models take them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ...arrays import Floats
from ..outcome import Outcome
from .sites import site_table

_COLUMNS = "network zone id lon lat thiessen kriging".split()
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Gauges:
    """Those of one network, in the order of its kriging weights."""

    ids: list[str]
    lonlat: Floats
    xy_km: Floats


def gauges_of(outcome: Outcome, sites: int | None) -> Gauges:
    """Today's or, with a number, those that are kept and so many of the new sites."""
    closed = [] if sites is None else outcome.closed_ids
    ids = [gauge for gauge in outcome.counted_ids if gauge not in closed]
    stations = {one.id: (one.lon, one.lat) for one in outcome.network.stations}
    lonlat = np.array([stations[gauge] for gauge in ids]).reshape(-1, 2)
    xy_km = outcome.network.positions_km(ids)
    if not sites:
        return Gauges(ids, lonlat, xy_km)
    new = site_table(outcome)[:sites]
    return Gauges(
        ids=[*ids, *new.id],
        lonlat=np.vstack([lonlat, new[["lon", "lat"]]]),
        xy_km=np.vstack([xy_km, outcome.plan.sites_km[:sites]]),
    )


def networks(outcome: Outcome) -> dict[str, Gauges]:
    planned = gauges_of(outcome, len(outcome.plan.sites))
    return {"existing": gauges_of(outcome, None), "extended": planned}


def thiessen(xy_km: Floats, area_km: shapely.Geometry) -> tuple[list[shapely.Geometry], Floats]:
    """The part of an area that is nearest to each gauge, and its share. Twins share one part."""
    if not len(xy_km):
        return [], np.empty(0)
    points_km, which, twins = np.unique(
        xy_km.round(6), axis=0, return_inverse=True, return_counts=True
    )
    parts = np.array([area_km])
    if len(points_km) > 1:
        whole = shapely.voronoi_polygons(
            shapely.multipoints(points_km), extend_to=area_km, ordered=True
        )
        parts = shapely.intersection(shapely.make_valid(shapely.get_parts(whole)), area_km)
    areas_km2 = shapely.area(parts)
    return parts[which].tolist(), (areas_km2 / twins / areas_km2.sum())[which]


def weight_table(outcome: Outcome) -> pd.DataFrame:
    """Both kinds sum to 1 for each network and area. An older result has no kriging weights."""
    basin_km = outcome.basin.outline_km
    areas = {"": basin_km} | {
        zone.name: _in_basin(zone.outline_km, basin_km) for zone in outcome.zones
    }
    tables = []
    for network, gauges in networks(outcome).items():
        for column, (zone, area_km) in enumerate(areas.items() if gauges.ids else ()):
            kriged = getattr(outcome.areal, network, None)
            figures = {
                "network": network,
                "zone": zone,
                "id": gauges.ids,
                "lon": gauges.lonlat[:, 0],
                "lat": gauges.lonlat[:, 1],
                "thiessen": _rounded(thiessen(gauges.xy_km, area_km)[1]),
                "kriging": _rounded(kriged.weights[:, column]) if kriged else np.nan,
            }
            tables.append(pd.DataFrame(figures))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def _in_basin(zone_km: shapely.Geometry, basin_km: shapely.Geometry) -> shapely.Geometry:
    zone_km = shapely.make_valid(zone_km)
    inside = shapely.intersection(zone_km, basin_km)
    return inside if inside.area else zone_km


def _rounded(weights: Floats) -> Floats:
    """The largest takes up what rounding leaves, so that they still sum to 1."""
    rounded = weights.round(_DECIMALS)
    rounded[np.argmax(rounded)] += 1 - rounded.sum()
    return rounded.round(_DECIMALS)
