"""A design as its map and its cards show it, on the page and in the report."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats
from ...design.siting.ground_land import PLACE_DECIMALS
from ...messages import counted, rounded
from ..outcome import Outcome
from ..tables import ground
from ..tables.sites import locate, site_table
from ..tables.weights import gauges_of, thiessen
from ..wording.sentences import steps_word
from .cartography import Surface

COLOURINGS = {
    "land": "Usable land",
    "gain": "Gain from one more gauge",
    "missed": "Chance that a storm is missed",
    "per_year": "How often heavy rain comes",
    "zones": "Events missed, by zone",
    "thiessen": "Thiessen polygons",
}
_FIRMNESS = {True: "A firm site.", False: "Another gap would do as well.", None: ""}


def colourings(outcome: Outcome) -> list[str]:
    """Those that this design has."""
    maps = outcome.maps
    found = ["gain", *(name for name in COLOURINGS if getattr(maps, name, None) is not None)]
    if outcome.siting and outcome.siting.overview.land is not None:
        found.insert(0, "land")
    return [*found, *["zones"] * bool(outcome.zones), "thiessen"]


def is_built(outcome: Outcome, step: int) -> bool:
    """Whether the map shows the finished network, and not today's."""
    return outcome.is_changed and step == len(outcome.plan.sites)


def _zone_surface(outcome: Outcome, is_finished: bool) -> Surface:
    """Where zones overlap, the smaller is on top. Today and after share one scale."""
    missed = np.full(len(outcome.cells), np.nan)
    for zone in sorted(outcome.zones, key=lambda zone: -zone.outline_km.area):
        inside = shapely.intersects_xy(zone.outline_km, *outcome.cells.xy_km.T)
        missed[inside] = 100 - 100 * (zone.extended if is_finished else zone.existing).detection
    when = "with the design" if is_finished else "today"
    shares = [
        100 - 100 * s.detection for zone in outcome.zones for s in (zone.existing, zone.extended)
    ]
    return Surface(
        f"A zone's events that are missed, {when}", "%", missed, min(shares), max(shares)
    )


def thiessen_on_map(outcome: Outcome, step: int) -> tuple[Surface, shapely.Geometry]:
    """Each cell in the colour of its nearest gauge's weight, and the polygons' edges."""
    gauges = gauges_of(outcome, step if step or is_built(outcome, step) else None)
    parts_km, shares = thiessen(gauges.xy_km, outcome.basin.outline_km)
    weights = np.full(len(outcome.cells), np.nan)
    inside = slice(outcome.cells.in_basin)
    if gauges.ids:
        weights[inside] = 100 * shares[KDTree(gauges.xy_km).query(outcome.cells.xy_km[inside])[1]]
    when = f"with {counted(step, 'new site')}" if step else "today"
    when = "with the design" if outcome.plan.closures and is_built(outcome, step) else when
    surface = Surface.spanning(f"Thiessen weight of the nearest gauge, {when}", "%", weights)
    return surface, shapely.GeometryCollection(parts_km)


def design_surface(outcome: Outcome, colouring: str, step: int) -> Surface | None:
    """The colours with `step` sites built. Misses are known for today and for all the sites.

    The usable land shows where the cells have no colours.
    """
    if colouring == "land":
        return None
    plan = outcome.plan
    maps = outcome.maps
    level = f"{outcome.level_mm:g} mm"
    if colouring == "zones":
        return _zone_surface(outcome, is_built(outcome, step))
    if colouring == "thiessen":
        return thiessen_on_map(outcome, step)[0]
    if colouring == "missed" and maps and maps.missed is not None:
        built = "the design" if plan.closures else f"the {counted(step, 'new site')}"
        when = f"with {built}" if is_built(outcome, step) else "today"
        label = f"Chance that a storm with {level} here is missed, {when}"
        missed = 100 * maps.missed[int(is_built(outcome, step))]
        return Surface(label, "%", missed, 0, max(float(np.nan_to_num(missed).max()), 1))
    if colouring == "per_year" and maps:
        steps = steps_word(outcome.step_s) if outcome.step_s else "steps, taken as hours,"
        years = 1 if np.nanmax(maps.per_year) >= 0.5 else 100
        unit = f"{steps} a year" if years == 1 else f"{steps} in {years} years"
        return Surface.spanning(f"How often {level} comes", unit, years * maps.per_year)
    first = "after the closures" if plan.closures else "today"
    when = f"after {counted(step, 'new site')}" if step else first
    what = "Gain in CSI" if plan.objective == "csi" else "Gain"
    what = "Fall of the mean rain's error" if outcome.is_for_areal_rain else what
    label = f"{what} from one more gauge, {when}"
    if outcome.is_for_areal_rain and not outcome.has_areal_error:
        shares = plan.gains[step] / np.fmax.reduce(plan.gains[step], initial=1e-12)
        return Surface.spanning(label, "% of the best", 100 * shares)
    return Surface.spanning(label, "points", 100 * plan.gains[step])


@dataclass(frozen=True)
class Card:
    """One site, in words."""

    title: str
    where: str
    position: str
    gain: str
    nearest_gauge: str
    leeway: str
    firmness: str
    terrain: str
    road: str
    """This and the terrain are empty where nothing is known."""
    alternatives: tuple["Alternative", ...]


@dataclass(frozen=True)
class Alternative:
    name: str
    way: str
    """From the site."""
    position: str
    terrain: str
    road: str
    loss: str


def site_cards(outcome: Outcome) -> list[Card]:
    cards = []
    for index, row in enumerate(site_table(outcome).itertuples()):
        site = outcome.plan.sites[index]
        xy_km = outcome.plan.sites_km[index]
        position = position_text(outcome, xy_km, ground.known_decimals(outcome, index))
        place = outcome.siting.sites[index].place if outcome.siting else None
        terrain, road = (ground.terrain_text(place), ground.road_text(place)) if place else ("", "")
        if ground.is_real(outcome, index) and not road:
            road = ground.NO_ROADS
        if ground.is_area(outcome, index):
            position += f", {ground.ANYWHERE} (a cell of {outcome.cells.size_km:g} km)"
            terrain = terrain and f"at the cell's centre: {terrain}"
        cards.append(
            Card(
                title=f"Site {row.rank}" + (f": {site.id}" if site.id else ""),
                where=str(locate(outcome, xy_km)),
                position=position,
                gain=_gain_text(outcome, index),
                nearest_gauge=_gauge_text(outcome, row.nearest_station, row.nearest_station_km),
                leeway=f"{rounded(row.leeway_km2)} km²",
                firmness=_FIRMNESS[site.is_firm],
                terrain=terrain[:1].upper() + terrain[1:],
                road=road,
                alternatives=_alternatives(outcome, index),
            )
        )
    return cards


def _gain_text(outcome: Outcome, index: int) -> str:
    points = f"{100 * outcome.site_gains[index]:.1f} points"
    seen = f"{outcome.plan.scores[index + 1].detection:.1%} of events seen"
    if not (outcome.areal and outcome.has_areal_error):
        return f"{points}, to {seen}"
    off = f"mean rain off by {outcome.areal.after_sites[index + 1]:.1%}"
    return (
        f"{points}, to a {off}; {seen}"
        if outcome.is_for_areal_rain
        else f"{points}, to {seen}; {off}"
    )


def _alternatives(outcome: Outcome, index: int) -> tuple[Alternative, ...]:
    if outcome.siting is None:
        return ()
    site = outcome.siting.sites[index]
    found = []
    for letter, place in zip(ground.LETTERS, site.alternatives, strict=False):
        metres, direction = ground.way_between(site.place, place)
        found.append(
            Alternative(
                name=letter,
                way=f"{ground.metres_text(metres)} {direction}",
                position=position_text(outcome, ground.places_km([place])[0], PLACE_DECIMALS),
                terrain=ground.terrain_text(place, with_height=True),
                road=ground.road_text(place),
                loss=ground.loss_text(place),
            )
        )
    return tuple(found)


def position_text(outcome: Outcome, xy_km: Floats, decimals: int = 4) -> str:
    lon, lat = outcome.basin.plane.to_lonlat(xy_km)[0]
    north = f"{abs(lat):.{decimals}f}°{'NS'[int(lat < 0)]}"
    return f"{north}, {abs(lon):.{decimals}f}°{'EW'[int(lon < 0)]}"


def _gauge_text(outcome: Outcome, gauge: str, km: float) -> str:
    for station in outcome.network.stations:
        if station.id == gauge:
            kind = ", manual" if station.status == "manual" else ""
            return f"{station.name or station.id}{kind}, {km:g} km away"
    return "none"


def short_table(outcome: Outcome) -> pd.DataFrame:
    """The sites in few columns, to pick one from."""
    table = site_table(outcome)
    cards = site_cards(outcome)
    pins = [" pin" if pinned else "" for pinned in table.pinned]
    return pd.DataFrame(
        {
            "Site": [f"{rank}{pin}" for rank, pin in zip(table["rank"], pins, strict=True)],
            "Near": [
                site.id or place or card.position.partition(f", {ground.ANYWHERE}")[0]
                for site, place, card in zip(
                    outcome.plan.sites, table.nearest_place, cards, strict=True
                )
            ],
            "Gain": [f"{100 * gain:.1f}" for gain in outcome.site_gains],
        }
    )
