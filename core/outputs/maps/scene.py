"""What a map holds, in the basin's plane. The page and the report each draw it in their way."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import shapely

from ...arrays import Floats
from ...inputs import Basin, Cells, Network
from ...inputs.ground.surroundings import Surroundings
from ..outcome import Outcome
from ..style import INK, ORANGE, PURPLE, RED
from ..tables.ground import LETTERS, loss_text, places_km
from ..wording.sentences import percent
from . import cartography as carto
from .backdrop import Backdrop, backdrop_of
from .cartography import Lines, Mark, Picture, Surface
from .gazetteer import CREDIT, towns_around

_MOST_PATHS = 5000
_MOST_TOWNS = 1500
LEEWAY = "Leeway: nearly as good"


@dataclass(frozen=True, eq=False)
class Points:
    mark: Mark
    xy_km: Floats
    tips: Sequence[str]
    labels: Sequence[str] = ()
    """Written beside the points, where there is room."""
    is_numbered: bool = False
    signs: Sequence[str] = ()
    """Written in the points."""


@dataclass(eq=False)
class Scene:
    """From the bottom up: colours, the ground, lines and points, each in the order of adding."""

    basin: Basin
    include_km: Floats | None = None
    colours: tuple[Cells, Surface] | None = None
    relief: Picture | None = None
    backdrop: Backdrop | None = None
    focus_km: Floats | None = None
    """The town nearest to it is named before the larger ones."""
    lines: list[Lines] = field(default_factory=list)
    marks: list[Points] = field(default_factory=list)

    def __post_init__(self) -> None:
        corners = np.array(self.basin.outline_km.bounds).reshape(2, 2)
        shown = corners if self.include_km is None else np.vstack([corners, self.include_km])
        self.bounds_km = np.array([shown.min(axis=0), shown.max(axis=0)])
        self._detail_km = float(np.ptp(corners, axis=0).max()) / 2000
        rings = carto.outline_paths(self.basin.outline_km, self._detail_km)
        # Features that do not quite meet leave slivers in their union.
        wide = [ring for ring in rings if _mean_width(ring) > self._detail_km]
        self.lines.append(Lines("", wide or rings, INK, 2))

    def surface(self, cells: Cells, surface: Surface | None) -> Self:
        self.colours = (cells, surface) if surface else None
        return self

    @property
    def land(self) -> Picture | None:
        """The usable land. Among the cells' colours it could not be told apart."""
        return self.backdrop.land if self.backdrop and not self.colours else None

    def ground(self, surroundings: Surroundings) -> Self:
        self.backdrop = backdrop_of(surroundings)
        self.relief = self.backdrop.relief
        return self

    def on(self, backdrop: Backdrop) -> Self:
        """The same scene on another ground."""
        other = copy.copy(self)
        other.backdrop = backdrop
        return other

    def outline(
        self, label: str, shape_km: Any, colour: str, width: float = 1.5, dash: str = ""
    ) -> Self:
        """Lines, or the edges of areas."""
        if paths := carto.outline_paths(shape_km, self._detail_km)[:_MOST_PATHS]:
            self.lines.append(Lines(label, paths, colour, width, dash=dash))
        return self

    def arrows(self, label: str, from_km: Floats, to_km: Floats, colour: str) -> Self:
        if len(from_km):
            self.lines.append(Lines(label, list(np.stack([from_km, to_km], 1)), colour, 2, True))
        return self

    def points(
        self,
        mark: Mark,
        xy_km: Floats,
        names: Sequence[str],
        labels: Sequence[str] = (),
        *,
        numbered: bool = False,
    ) -> Self:
        if len(xy_km):
            signs = [str(row + 1) for row in range(len(xy_km))] if numbered else []
            self.marks.append(Points(mark, xy_km, names, labels, numbered, signs))
        return self

    def stations(self, network: Network, buffer_km: float = 0, neighbours_km: float = 0) -> Self:
        marks = carto.station_marks(network, buffer_km, neighbours_km)
        for mark in (carto.CLOSED, carto.OUTSIDE, carto.MANUAL, carto.NEIGHBOUR, carto.EXISTING):
            rows = [row for row, own in enumerate(marks) if own == mark]
            stations = [network.stations[row] for row in rows]
            labels = [(one.name or one.id).removesuffix(" (synthetic)")[:28] for one in stations]
            self.points(mark, network.xy_km[rows], [f"{s.id} {s.name}" for s in stations], labels)
        return self

    def sites(self, outcome: Outcome, step: int | None = None) -> Self:
        """The first `step` new sites, numbered, with the design's zones and closures."""
        self._closures(outcome, len(outcome.plan.sites) if step is None else step)
        for zone in outcome.zones:
            self.outline("Zone", zone.outline_km, PURPLE, 1.5)
        self.lines.sort(key=lambda lines: lines.label != "Zone")  # Under the basin's outline.
        gains = outcome.site_gains
        names = [
            f"{site.id or rank + 1}, gain {100 * gains[rank]:.1f} points"
            for rank, site in enumerate(outcome.plan.sites)
        ]
        return self.points(carto.NEW, outcome.plan.sites_km[:step], names[:step], numbered=True)

    def _closures(self, outcome: Outcome, step: int) -> None:
        ids = outcome.closed_ids
        closures = outcome.plan.closures
        at_km = outcome.network.positions_km(ids)
        self.points(carto.GIVEN_UP, at_km, [f"{gauge}, to give up" for gauge in ids])
        moves = {row: one.site for row, one in enumerate(closures) if one.site in range(step)}
        self.arrows(
            "Move",
            at_km[list(moves)],
            outcome.plan.sites_km[np.array([*moves.values()], int)],
            ORANGE,
        )

    def zone_names(self, outcome: Outcome, is_built: bool) -> Self:
        """Each stands where its zone has most room between the gauges and the sites."""
        zones = outcome.zones
        taken_km = np.vstack([outcome.network.xy_km, outcome.plan.sites_km])
        taken = shapely.multipoints(taken_km).buffer(self._detail_km, quad_segs=1)
        at_km = np.array([_middle(shapely.make_valid(zone.outline_km), taken) for zone in zones])
        seen = [(zone.extended if is_built else zone.existing).detection for zone in zones]
        names = [f"{z.name[:24]}: {percent(s)} seen" for z, s in zip(zones, seen, strict=True)]
        return self.points(carto.ZONE, at_km, names, names)

    def leeway(self, outcome: Outcome, index: int) -> Self:
        """With the site's alternatives."""
        patch = carto.cell_patch(outcome.cells, outcome.plan.sites[index].leeway)
        self.focus_km = outcome.plan.sites_km[index]
        if places := outcome.siting and outcome.siting.sites[index].alternatives:
            tips = [loss_text(place) for place in places]
            signs = list(LETTERS[: len(places)])
            self.marks.append(Points(carto.ALTERNATIVE, places_km(places), tips, signs=signs))
        return self.outline(LEEWAY, patch, RED, 2, dash="8 4")

    def towns(self) -> Points:
        """Those in and around the view, the largest first."""
        towns = towns_around(self.basin)
        xy_km = self.basin.plane.to_km(towns.lonlat)
        reach_km = max(float(np.ptp(self.bounds_km, axis=0).max()), 15)
        near = np.abs(xy_km - self.bounds_km.mean(axis=0)).max(axis=1, initial=0) < reach_km
        rows = np.flatnonzero(near)[:_MOST_TOWNS]
        if self.focus_km is not None:
            nearest = np.argsort(np.linalg.norm(xy_km - self.focus_km, axis=1))[:1]
            rows = np.concatenate([nearest, rows[~np.isin(rows, nearest)]])
        names = [towns.names[row] for row in rows]
        return Points(carto.TOWN, xy_km[rows], names, names)

    def lonlat(self, xy_km: Floats) -> Floats:
        """Longitudes run on across the date line."""
        lonlat = self.basin.plane.to_lonlat(xy_km)
        middle = self.basin.plane.to_lonlat(self.bounds_km.mean(axis=0))[0, 0]
        lonlat[:, 0] = (lonlat[:, 0] - middle + 180) % 360 + middle - 180
        return lonlat

    def credit(self) -> str:
        """Where the map is, and whose the towns and the roads are."""
        lon, lat = self.basin.plane.to_lonlat(self.bounds_km.mean(axis=0))[0].round(2)
        centre = f"Basin at {carto.degrees_text(lat, 'NS')}, {carto.degrees_text(lon, 'EW')}"
        towns = CREDIT if towns_around(self.basin).names else ""
        ground = self.backdrop.surroundings.credit if self.backdrop else ""
        return " · ".join(filter(None, [centre, towns, ground]))


def _middle(area: shapely.Geometry, taken: shapely.Geometry) -> Floats:
    """The centre of the largest circle in what is free of an area."""
    largest = max(shapely.get_parts(area - taken or area), key=shapely.area)
    return shapely.get_coordinates(shapely.maximum_inscribed_circle(largest))[0]


def _mean_width(ring: Floats) -> float:
    area = shapely.Polygon(ring)
    return float(2 * area.area / area.length)
