"""A short review of the network, today and planned, in the figures that offices compare."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Mask
from ...messages import counted, rounded
from ..outcome import Outcome
from ..wording.catchment_rain import error_text
from .weights import Gauges, networks


def review_table(outcome: Outcome) -> pd.DataFrame:
    today, planned = (_review(outcome, name, one) for name, one in networks(outcome).items())
    rows = {name: (today.get(name, ""), planned.get(name, "")) for name in today | planned}
    table = pd.DataFrame(
        [(name, *figures) for name, figures in rows.items()], columns=["", "Today", "Planned"]
    )
    return table if outcome.is_changed else table.drop(columns="Planned")


def standard_sentence(outcome: Outcome) -> str | None:
    """The planned network against the office's own standard of density."""
    if not (standard_km2 := outcome.settings.export.standard_km2):
        return None
    needed = int(np.ceil(outcome.basin.area_km2 / standard_km2 - 1e-9))
    today, planned = (int(_is_inside(outcome, one).sum()) for one in networks(outcome).values())

    def verdict(count: int) -> str:
        return "meets it" if count >= needed else f"is {counted(needed - count, 'gauge')} short"

    text = (
        f"The standard of {standard_km2:,g} km² a gauge asks for {counted(needed, 'gauge')} in "
        f"the basin. Today's network {verdict(today)}"
    )
    return f"{text}, and the planned one {verdict(planned)}." if outcome.is_changed else f"{text}."


def _is_inside(outcome: Outcome, gauges: Gauges) -> Mask:
    return outcome.basin.distances_km(gauges.xy_km) <= 0.001


def _review(outcome: Outcome, name: str, gauges: Gauges) -> dict[str, str]:
    is_inside = _is_inside(outcome, gauges)
    found = {"Gauges in the basin": str(is_inside.sum())}
    if not is_inside.all():
        found["Gauges outside that count"] = str(np.sum(~is_inside))
    if is_inside.any():
        found["km² a gauge in the basin"] = rounded(outcome.basin.area_km2 / is_inside.sum())
    if gauges.ids:
        found["Farthest place from a gauge (km)"] = rounded(farthest_km(outcome, gauges.xy_km))
    if outcome.has_areal_error:
        found["Error of the mean rain"] = error_text(getattr(outcome.areal, name).errors[0])
    return found | _heights(outcome, gauges, is_inside)


def farthest_km(outcome: Outcome, gauges_km: Floats) -> float:
    """Of the cells' centres and the points of the outline."""
    cells = outcome.cells
    edge = shapely.segmentize(outcome.basin.outline_km, cells.size_km / 4)
    places_km = np.vstack([cells.xy_km[: cells.in_basin], shapely.get_coordinates(edge)])
    return float(KDTree(gauges_km).query(places_km)[0].max())


def _heights(outcome: Outcome, gauges: Gauges, is_inside: Mask) -> dict[str, str]:
    """A gauge has the height that its list or the ground gives it, and else its cell's."""
    cells_m = outcome.maps.elevation_m if outcome.maps else None
    if cells_m is None or not is_inside.any():
        return {}
    basin_m = cells_m[: outcome.cells.in_basin]
    basin_m = basin_m[~np.isnan(basin_m)]
    listed = {one.id: one.elevation for one in outcome.network.stations}
    sites = outcome.siting.sites if outcome.siting else ()
    surveyed = {(one.place.x_km, one.place.y_km): one.place.height_m for one in sites}
    known = [
        listed.get(gauge, surveyed.get(tuple(xy_km)))
        for gauge, xy_km in zip(gauges.ids, gauges.xy_km.tolist(), strict=True)
    ]
    own_m = np.array(known, dtype=float)
    own_m = np.where(np.isnan(own_m), cells_m[outcome.cells.nearest(gauges.xy_km)], own_m)
    own_m = own_m[is_inside & ~np.isnan(own_m)]
    if not (len(own_m) and len(basin_m)):
        return {}
    return {
        f"Gauges' mean height (basin: {basin_m.mean():,.0f} m)": f"{own_m.mean():,.0f} m",
        f"Lowest and highest (basin: {_span(basin_m)})": _span(own_m),
        "Share of the basin above the highest gauge": f"{np.mean(basin_m > own_m.max()):.0%}",
    }


def _span(heights_m: Floats) -> str:
    return f"{heights_m.min():,.0f} to {heights_m.max():,.0f} m"
