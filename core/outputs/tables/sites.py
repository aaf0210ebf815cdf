"""The table of sites, and its CSV form."""

from typing import Literal

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.spatial import KDTree

from ...arrays import Floats
from ...design.goals.scorer import Score
from ...inputs.places.projection import Plane, parse_crs, reproject
from ...settings import Settings
from ..maps.gazetteer import Whereabouts, whereabouts
from ..outcome import Outcome
from .ground import ground_columns, site_lonlat


def export_crs(settings: Settings, plane: Plane) -> tuple[str, CRS]:
    """The CRS of x and y in the exports, with a name that a spreadsheet leaves alone."""
    if not (chosen := settings.export.crs):
        return plane.name, plane.crs
    return " ".join(word.removeprefix("+") for word in chosen.split()), parse_crs(
        chosen, "[export] crs"
    )


def site_table(outcome: Outcome) -> pd.DataFrame:
    """The new sites in order. `detection` is the network's, up to and including each site."""
    plan = outcome.plan
    network = outcome.network
    plane = outcome.basin.plane
    xy_km = plan.sites_km
    crs_name, crs = export_crs(outcome.settings, plane)
    lonlat = site_lonlat(outcome)
    xy = reproject(1000 * xy_km, plane.crs, crs).round(6 if crs.is_geographic else 1)
    scores = pd.DataFrame(map(vars, plan.scores))
    made_up = _new_ids(
        len(plan.sites), {one.id for one in network.stations} | {one.id for one in plan.sites}
    )
    table = pd.DataFrame(
        {
            "rank": np.arange(1, len(plan.sites) + 1),
            "id": [site.id or name for site, name in zip(plan.sites, made_up, strict=True)],
            "lon": lonlat[:, 0],
            "lat": lonlat[:, 1],
            "x": xy[:, 0],
            "y": xy[:, 1],
            "crs": crs_name,
            "detection": scores.detection.to_numpy()[1:].round(4),
            "gain": np.diff(scores.detection).round(4),
            **{
                name: scores[name].to_numpy()[1:].round(4)
                for name in ("standard_error", "false_alarm_ratio", "csi")
            },
            "cost": [site.cost for site in plan.sites],
            "pinned": [site.is_pinned for site in plan.sites],
            "leeway_km2": [
                round(len(site.leeway) * outcome.cells.size_km**2, 4) for site in plan.sites
            ],
            "manual_station": outcome.manual_stations,
            "nearest_station": "",
            "nearest_station_km": np.nan,
            "threshold_mm": outcome.thresholds_mm[[site.cell for site in plan.sites]].round(2),
            "level_mm": outcome.level_mm,
            "cell_km": outcome.cells.size_km,
            "area_km2": outcome.area_km2,
            "alarm_mm": outcome.alarm_mm,
        }
    )
    working = [row for row, station in enumerate(network.stations) if station.status != "closed"]
    if working and plan.sites:
        distances, nearest = KDTree(network.xy_km[working]).query(xy_km)
        table["nearest_station"] = [network.stations[working[row]].id for row in nearest]
        table["nearest_station_km"] = distances.round(1)
    places = [locate(outcome, point) for point in xy_km]
    return table.assign(
        nearest_place=[one.place for one in places],
        nearest_place_km=np.round([one.km for one in places], 1),
        direction_from_place=[one.direction for one in places],
        elevation_m=np.round([one.elevation_m for one in places]),
        areal_error=outcome.areal.after_sites[1:].round(4) if outcome.areal else np.nan,
        firm=[site.is_firm for site in plan.sites],
    ).assign(**ground_columns(outcome))


def locate(outcome: Outcome, xy_km: Floats) -> Whereabouts:
    """A point of the basin in words. The elevation is a site's own, or else its cell's."""
    heights = outcome.maps.elevation_m if outcome.maps else None
    height = np.nan if heights is None else float(heights[outcome.cells.nearest(xy_km)[0]])
    for site in outcome.siting.sites if outcome.siting else ():
        if site.place.height_m is not None and (site.place.x_km, site.place.y_km) == tuple(xy_km):
            height = site.place.height_m
    return whereabouts(outcome.basin, xy_km, height)


def yearly(outcome: Outcome, score: Score) -> dict[str, float]:
    """A score in counts a year.

    There are none where the step is not known, nor for a mean over zones, which is no share of
    the basin's events.
    """
    if outcome.step_s is None or outcome.zones:
        return {}
    events = outcome.plan.exceedance_probability * outcome.year_s / outcome.step_s
    seen = events * score.detection
    false = min(score.false_alarm_ratio, 1 - 1e-12)
    return {
        "seen_per_year": seen,
        "missed_per_year": events - seen,
        "false_alarms_per_year": seen * false / (1 - false),
    }


def _new_ids(count: int, taken: set[str]) -> list[str]:
    names = (f"NEW{number:02}" for number in range(1, count + len(taken) + 1))
    return [name for name in names if name not in taken][:count]


def to_csv(table: pd.DataFrame, excel: Literal["en", "de"] | None = None) -> bytes:
    """CSV in which no text can become a formula. Excel needs a byte-order mark to see UTF-8."""

    def as_text(value: object) -> object:
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    texts = table.map(as_text)
    if excel is None:
        return texts.to_csv(index=False, lineterminator="\n").encode()
    separator, decimal = (";", ",") if excel == "de" else (",", ".")
    return texts.to_csv(index=False, sep=separator, decimal=decimal, lineterminator="\r\n").encode(
        "utf-8-sig"
    )
