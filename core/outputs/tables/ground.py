"""The ground at a design's sites, in columns and in words."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...design.siting.ground_land import PLACE_DECIMALS
from ...design.siting.ground_rules import RULED_OUT, UNCHECKED, Rules
from ...design.siting.ground_sites import Place
from ...messages import rounded
from ..outcome import Outcome

ANYWHERE = "anywhere in this area"
NO_ROADS = "Not checked for roads, water and buildings: none are mapped here"
LETTERS = "ABC"
"""Of a site's alternatives."""
_KM_A_DEGREE = 111.2
_GIVEN_DECIMALS = 7
_COMPASS = "north north-east east south-east south south-west west north-west".split()
_ROADS = {"main_road": "a main road", "road": "a road", "track": "a track"}
_MEASURES = ("slope_deg", "horizon_deg", "road_m")


def is_real(outcome: Outcome, index: int) -> bool:
    """Whether the ground is known at the site, which is then a point."""
    return bool(outcome.siting and outcome.siting.sites[index].is_real)


def is_area(outcome: Outcome, index: int) -> bool:
    """Whether the site only stands for its cell."""
    site = outcome.plan.sites[index]
    off_centre_km = np.abs(outcome.plan.sites_km[index] - outcome.cells.xy_km[site.cell]).max()
    is_own_point = site.is_pinned and off_centre_km > 0.002
    return not (site.id or is_own_point or is_real(outcome, index))


def known_decimals(outcome: Outcome, index: int) -> int:
    """For a reader: a point to a metre, and an area to a fifth of its cell."""
    if not is_area(outcome, index):
        return PLACE_DECIMALS
    return max(math.ceil(math.log10(5 * _KM_A_DEGREE / outcome.cells.size_km)), 1)


def site_lonlat(outcome: Outcome) -> Floats:
    """For files, where they must name the same point as x and y, and keep any spacing."""
    lonlat = outcome.basin.plane.to_lonlat(outcome.plan.sites_km)
    for index, site in enumerate(outcome.plan.sites):
        is_own_point = site.is_pinned and not is_area(outcome, index)
        is_given = site.id or is_own_point or outcome.settings.design.min_spacing_km
        lonlat[index] = lonlat[index].round(_GIVEN_DECIMALS if is_given else PLACE_DECIMALS)
    return lonlat


def ground_columns(outcome: Outcome) -> dict[str, Any]:
    """For the table of sites. Height and slope of an area are those at its centre."""
    count = len(outcome.plan.sites)
    half_m = round(500 * outcome.cells.size_km)
    areas = [is_area(outcome, index) for index in range(count)]
    columns: dict[str, Any] = {
        "place": [ANYWHERE if area else "at this point" for area in areas],
        "within_m": [half_m if area else 0 for area in areas],
    }
    places = [site.place for site in outcome.siting.sites] if outcome.siting else []
    measures = _measures(places) if places else {}
    return columns | {name: measures.get(name, [np.nan] * count) for name in _MEASURES}


def _measures(places: list[Place]) -> dict[str, Any]:
    def column(name: str, decimals: int) -> Floats:
        return np.array([getattr(place, name) for place in places], float).round(decimals)

    return {
        "elevation_m": column("height_m", 0),
        "slope_deg": column("slope_deg", 1),
        "horizon_deg": column("horizon_deg", 0),
        "road_m": column("road_m", 0),
    }


def alternative_table(outcome: Outcome) -> pd.DataFrame:
    """The places to fall back on, a row each."""
    sites = outcome.siting.sites if outcome.siting else ()
    rows = [
        (rank, letter, place, way_between(site.place, place)[0])
        for rank, site in enumerate(sites, start=1)
        for letter, place in zip(LETTERS, site.alternatives, strict=False)
    ]
    places = [place for _, _, place, _ in rows]
    lonlat = outcome.basin.plane.to_lonlat(places_km(places)).round(PLACE_DECIMALS)
    return pd.DataFrame(
        {
            "rank": [rank for rank, *_ in rows],
            "alternative": [f"{rank}{letter}" for rank, letter, *_ in rows],
            "lon": lonlat[:, 0],
            "lat": lonlat[:, 1],
            "from_site_m": [round(metres) for *_, metres in rows],
            "detection_lost": np.round([place.loss for place in places], 4),
            **_measures(places),
        }
    )


def places_km(places: Any) -> Floats:
    return np.array([(place.x_km, place.y_km) for place in places]).reshape(-1, 2)


def way_between(start: Place, end: Place) -> tuple[float, str]:
    """In metres, and by the map's compass."""
    east_km, north_km = end.x_km - start.x_km, end.y_km - start.y_km
    return 1000 * math.hypot(east_km, north_km), _compass(
        math.degrees(math.atan2(east_km, north_km))
    )


def _compass(azimuth_deg: float) -> str:
    return _COMPASS[round(azimuth_deg / 45) % 8]


def metres_text(metres: float) -> str:
    """
    >>> metres_text(34), metres_text(1260)
    ('30 m', '1.3 km')
    """
    return f"{max(round(metres, -1), 10):.0f} m" if metres < 995 else f"{rounded(metres / 1000)} km"


def terrain_text(place: Place, with_height: bool = False) -> str:
    parts = [
        with_height and place.height_m is not None and f"{round(place.height_m, -1):,.0f} m high",
        place.slope_deg is not None and f"slope {place.slope_deg:.0f}°",
        place.horizon_deg is not None and f"horizon up to {place.horizon_deg:.0f}°",
        place.in_forest and "in forest",
    ]
    return ", ".join(part for part in parts if part)


def road_text(place: Place) -> str:
    if place.road_m is None or place.road_azimuth_deg is None:
        return ""
    road = _ROADS[place.road_kind] + (f" ({place.road_name})" if place.road_name else "")
    return f"{metres_text(place.road_m)} {_compass(place.road_azimuth_deg)} of {road}"


def loss_text(place: Place) -> str:
    return "as good" if place.loss < 0.0005 else f"{100 * place.loss:.1f} points less"


def rules_sentence(outcome: Outcome) -> str:
    """What the rules of the ground leave, and what they cost; empty without a rule."""
    siting = outcome.siting
    if siting is None or siting.usable_share is None:
        return ""
    rules = Rules.of(outcome.settings.design)
    text = f"Sites keep to land that is {rules}: {rounded(100 * siting.usable_share)}% of the basin"
    land = siting.overview.land
    is_open = land is not None and np.sum(land == UNCHECKED) > 0.02 * np.sum(land != RULED_OUT)
    text += ", counting the part that lacks the data." if is_open else "."
    if siting.free_detection is None:
        return text
    points = 100 * (siting.free_detection - outcome.plan.scores[-1].detection)
    if points < 0.25:
        return f"{text} That costs next to nothing in detection."
    return (
        f"{text} That costs {points:.1f} points: as many sites on any land would see "
        f"{siting.free_detection:.1%} of the events."
    )


def ground_summary(outcome: Outcome) -> dict[str, Any] | None:
    """For summary.json."""
    siting = outcome.siting
    if siting is None or siting.usable_share is None:
        return None
    free = siting.free_detection
    ours = outcome.plan.scores[-1].detection
    return vars(Rules.of(outcome.settings.design)) | {
        "usable_share": siting.usable_share,
        "free_detection": free,
        "detection_lost": None if free is None else free - ours,
    }
