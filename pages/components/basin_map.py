"""The map. It needs no basemap: a graticule and a scale bar are drawn as layers."""

import html
import json
import math
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
import pydeck as pdk
import streamlit as st

from core.arrays import Floats
from core.inputs.basin import Basin
from core.inputs.cells import Cells
from core.inputs.network import Network
from core.outputs import cartography as carto
from core.outputs.cartography import Mark, Surface, rgb
from core.outputs.figures.style import BLUE, GREY, INK, RAMP

from . import operator
from .controls import or_none
from .session import current_work

_KM_PER_DEGREE = 111.32
_MOST_SQUARES, _MOST_PATHS = 2500, 5000
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


class _Deck(pdk.Deck):  # type: ignore[misc]
    """pydeck indents its JSON, which makes a map of many cells several times slower."""

    def to_json(self) -> str:
        def attributes(thing: Any) -> Any:
            return pdk.bindings.json_tools.default_serialize(thing)

        return json.dumps(self, default=attributes, separators=(",", ":"))


class BasinMap:
    """Layers are drawn in the order in which they are added; the outline goes over any surface."""

    def __init__(
        self, basin: Basin, *, include_km: Floats | None = None, size: tuple[int, int] = (620, 480)
    ) -> None:
        self._basin, self._size = basin, size
        self._surfaces: list[pdk.Layer] = []
        self._lines: list[pdk.Layer] = []
        self._layers: list[pdk.Layer] = []
        self._legend: list[str] = []
        corners = np.array(basin.outline_km.bounds).reshape(2, 2)
        self._lon = float(basin.plane.to_lonlat(corners.mean(axis=0))[0, 0])
        rings = carto.outline_paths(basin.outline_km, np.ptp(corners, axis=0).max() / 2000)
        self._paths("basin", [self._lonlat(ring) for ring in rings], INK, 2, self._layers)
        shown = self._lonlat(np.vstack(rings if include_km is None else [*rings, include_km]))
        self._centre = (shown.min(axis=0) + shown.max(axis=0)) / 2
        squeeze = np.array([1, math.cos(math.radians(self._centre[1]))])
        self._degrees = squeeze * 1.25 * float(np.max(np.ptp(shown, axis=0) / squeeze / size))
        """Longitude and latitude per pixel."""
        stages = current_work().stages
        if backdrop := or_none(lambda: stages.backdrop):
            self.outline("Backdrop", stages.call(Basin.in_plane, basin, backdrop.lonlat), BLUE)

    def _lonlat(self, xy_km: Floats) -> Floats:
        lonlat = self._basin.plane.to_lonlat(xy_km)
        lonlat[:, 0] = (lonlat[:, 0] - self._lon + 180) % 360 + self._lon - 180
        return lonlat.round(5)

    def surface(self, cells: Cells, surface: Surface) -> "BasinMap":
        middles_km, size_km, members = carto.blocks(cells, surface.values, _MOST_SQUARES)
        corners = self._lonlat(middles_km[:, None] + size_km * _CORNERS).reshape(-1, 4, 2)
        rows = zip(
            corners.tolist(),
            self._basin.plane.to_lonlat(cells.xy_km[members]).round(6).tolist(),
            surface.colours()[members].tolist(),
            surface.values[members],
            strict=True,
        )
        data = [
            {
                "p": polygon,
                "at": at,
                "c": colour,
                "tip": f"{surface.label}: {_figure(value)} {surface.unit}",
            }
            for polygon, at, colour, value in rows
        ]
        opacity = 0.5 if operator.setting("TILES") else 1
        self._surfaces.append(
            pdk.Layer(
                "SolidPolygonLayer",
                data,
                "cells",
                get_polygon="p",
                get_fill_color="c",
                pickable=True,
                opacity=opacity,
            )
        )
        ramp = f'<b style="background: linear-gradient(90deg, {", ".join(RAMP)})"></b>'
        label = html.escape(surface.label)
        self._legend.append(
            f"{label}: {_figure(surface.low)}{ramp}{_figure(surface.high)} {surface.unit}"
        )
        return self

    def outline(self, label: str, shape_km: Any, colour: str) -> "BasinMap":
        """Lines, or the edges of areas."""
        tolerance_km = self._degrees[1] * _KM_PER_DEGREE / 4
        if paths := carto.outline_paths(shape_km, tolerance_km)[:_MOST_PATHS]:
            ends = np.cumsum([len(path) for path in paths])[:-1]
            self._paths(
                label, np.split(self._lonlat(np.vstack(paths)), ends), colour, 1.5, self._lines
            )
            self._legend.append(
                '<b style="width: 1.2em; height: 2px; vertical-align: middle; background: '
                f'{colour}; outline: 1px solid {carto.PAPER}"></b>{label}'
            )
        return self

    def stations(self, network: Network, buffer_km: float = 0) -> "BasinMap":
        marks = carto.station_marks(network, buffer_km)
        for mark in (carto.CLOSED, carto.OUTSIDE, carto.MANUAL, carto.EXISTING):
            rows = [row for row, own in enumerate(marks) if own == mark]
            names = [f"{network.stations[row].id} {network.stations[row].name}" for row in rows]
            self.points(mark, network.xy_km[rows], names)
        return self

    def points(
        self, mark: Mark, xy_km: Floats, names: Sequence[str], *, numbered: bool = False
    ) -> "BasinMap":
        if not len(xy_km):
            return self
        data = [
            {"p": point, "at": point, "tip": f"{mark.label}: {name}", "t": str(number)}
            for number, (point, name) in enumerate(
                zip(self._lonlat(xy_km).tolist(), names, strict=True), start=1
            )
        ]
        self._layers.append(
            pdk.Layer(
                "ScatterplotLayer",
                data,
                mark.label,
                get_position="p",
                get_fill_color=rgb(mark.fill),
                get_line_color=rgb(mark.edge),
                stroked=True,
                radius_min_pixels=mark.radius,
                radius_max_pixels=mark.radius,
                line_width_min_pixels=2,
                line_width_max_pixels=2,
                pickable=True,
            )
        )
        if numbered:
            self._layers.append(_text("numbers", data, "#FFFFFF", font_weight=700))
        self._legend.append(
            f'<i style="background: {mark.fill}; border-color: {mark.edge}; outline: 1px solid '
            f'{GREY}"></i>{mark.label}'
        )
        return self

    def _paths(
        self, name: str, paths: Sequence[Any], colour: str, width: float, into: list[pdk.Layer]
    ) -> None:
        data = [{"p": np.asarray(path).tolist()} for path in paths]
        into.append(
            pdk.Layer(
                "PathLayer",
                data,
                name,
                get_path="p",
                get_color=rgb(colour),
                width_min_pixels=width,
                width_max_pixels=width,
            )
        )

    def _frame(self) -> tuple[list[pdk.Layer], list[pdk.Layer]]:
        """The paper with its graticule, and the labels and scale bar over everything."""
        half = self._degrees * self._size / 2
        (west, south), (east, north) = self._centre - half, self._centre + half
        world = [[west - 90, -85], [east + 90, -85], [east + 90, 85], [west - 90, 85]]
        under = [
            pdk.Layer(
                "SolidPolygonLayer",
                [{"p": world}],
                "paper",
                get_polygon="p",
                get_fill_color=rgb(carto.PAPER),
            )
        ]
        step = carto.round_below(0.75 * half[1])
        lons, lats = (step * (round(middle / step) + np.arange(-15, 16)) for middle in self._centre)
        lats = lats[np.abs(lats) < 85]
        lines = [[(lon, lats[0]), (lon, lats[-1])] for lon in lons]
        self._paths(
            "graticule",
            lines + [[(lons[0], lat), (lons[-1], lat)] for lat in lats],
            "#DDDCD6",
            1,
            under,
        )
        inset = self._degrees * (34, 12)
        every = math.ceil(70 * self._degrees[0] / step)
        labels = [
            {"p": [lon, north - inset[1]], "t": carto.degrees_text(lon, "EW")}
            for lon in lons[::every]
        ]
        labels += [
            {"p": [west + inset[0], lat], "t": carto.degrees_text(lat, "NS")}
            for lat in lats
            if south + 4 * inset[1] < lat < north - 3 * inset[1]
        ]
        y, x = south + 1.2 * inset[1], west + inset[0] / 2
        km_per_degree = _KM_PER_DEGREE * math.cos(math.radians(y))
        km = carto.round_below(half[0] * km_per_degree / 2)
        end, tick = x + km / km_per_degree, y + inset[1] / 2
        over: list[pdk.Layer] = []
        self._paths("scale", [[(x, tick), (x, y), (end, y), (end, tick)]], INK, 2, over)
        labels.append({"p": [(x + end) / 2, y + inset[1]], "t": f"{km:g} km"})
        return under, [*over, _text("coordinates", labels, "#52606D")]

    def show(self, key: str, **more: Any) -> Any:
        under, over = self._frame()
        view = pdk.ViewState(*self._centre.tolist(), zoom=math.log2(360 / 512 / self._degrees[0]))
        basemap = _basemap()
        layers = [*under[bool(basemap) :], *self._surfaces, *self._lines, *self._layers, *over]
        deck = _Deck(
            layers,
            initial_view_state=view,
            tooltip={"text": "{tip}"},
            **(basemap or {"map_provider": None}),
        )
        picked = st.pydeck_chart(deck, height=self._size[1], key=key, **more)
        items = "".join(f"<span>{item}</span>" for item in self._legend[::-1])
        st.html(f'<div class="map-legend">{items}</div>')
        return picked


def _basemap() -> dict[str, Any]:
    """The operator's tile server: a MapLibre style, or tiles by {z}/{x}/{y}."""
    address = operator.setting("TILES")
    if address and "{z}" in address:
        source = {"type": "raster", "tiles": [address], "tileSize": 256}
        style = {
            "version": 8,
            "sources": {"own": source},
            "layers": [{"id": "own", "type": "raster", "source": "own"}],
        }
        address = f"data:application/json,{quote(json.dumps(style))}"
    return {"map_provider": "maplibre", "map_style": address} if address else {}


def _text(name: str, data: list[dict[str, Any]], colour: str, **more: Any) -> pdk.Layer:
    return pdk.Layer(
        "TextLayer",
        data,
        name,
        get_position="p",
        get_text="t",
        get_size=12,
        get_color=rgb(colour),
        character_set=pdk.types.String("auto"),
        font_family=pdk.types.String("sans-serif"),
        font_settings={"fontSize": 24},
        **more,
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}".replace("nan", "no")
