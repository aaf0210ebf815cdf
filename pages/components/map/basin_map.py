"""The map of a basin, with surfaces, lines and points on it."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import pydeck as pdk
import streamlit as st

from core import service
from core.arrays import Floats
from core.inputs import Basin, Cells, Network
from core.outputs import cartography as carto
from core.outputs import figures
from core.outputs.cartography import Mark, Surface, rgb

from ..forms.controls import or_none
from ..frame.session import current_study
from .map_frame import Frame
from .map_layers import Deck, basemap, path_layer, text_layer

_MOST_SQUARES, _MOST_PATHS = 2500, 5000
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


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
        self._layers.append(
            path_layer("basin", [self._lonlat(ring) for ring in rings], figures.INK, 2)
        )
        shown = self._lonlat(np.vstack(rings if include_km is None else [*rings, include_km]))
        self._frame = Frame(shown, size)
        pipeline = current_study().pipeline
        if backdrop := or_none(lambda: pipeline.inputs.backdrop):
            self.outline(
                "Backdrop",
                pipeline.memory.call(Basin.in_plane, basin, backdrop.lonlat),
                figures.BLUE,
            )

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
        opacity = 0.5 if service.setting("TILES") else 1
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
        ramp = f'<b style="background: linear-gradient(90deg, {", ".join(figures.RAMP)})"></b>'
        label = html.escape(surface.label)
        self._legend.append(
            f"{label}: {_figure(surface.low)}{ramp}{_figure(surface.high)} {surface.unit}"
        )
        return self

    def outline(self, label: str, shape_km: Any, colour: str) -> "BasinMap":
        """Lines, or the edges of areas."""
        if paths := carto.outline_paths(shape_km, self._frame.pixel_km / 4)[:_MOST_PATHS]:
            ends = np.cumsum([len(path) for path in paths])[:-1]
            lines = np.split(self._lonlat(np.vstack(paths)), ends)
            self._lines.append(path_layer(label, lines, colour, 1.5))
            self._legend.append(
                '<b style="width: 1.2em; height: 2px; vertical-align: middle; background: '
                f'{colour}; outline: 1px solid {carto.PAPER}"></b>{label}'
            )
        return self

    def stations(
        self, network: Network, buffer_km: float = 0, neighbours_km: float = 0
    ) -> "BasinMap":
        marks = carto.station_marks(network, buffer_km, neighbours_km)
        for mark in (carto.CLOSED, carto.OUTSIDE, carto.MANUAL, carto.NEIGHBOUR, carto.EXISTING):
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
            self._layers.append(text_layer("numbers", data, "#FFFFFF", font_weight=700))
        self._legend.append(
            f'<i style="background: {mark.fill}; border-color: {mark.edge}; outline: 1px solid '
            f'{figures.GREY}"></i>{mark.label}'
        )
        return self

    def show(self, key: str, **more: Any) -> Any:
        frame, tiles = self._frame, basemap()
        under = [frame.graticule()] if tiles else [frame.paper(), frame.graticule()]
        deck = Deck(
            [*under, *self._surfaces, *self._lines, *self._layers, *frame.labels()],
            initial_view_state=frame.view(),
            tooltip={"text": "{tip}"},
            **(tiles or {"map_provider": None}),
        )
        picked = st.pydeck_chart(deck, height=self._size[1], key=key, **more)
        items = "".join(f"<span>{item}</span>" for item in self._legend[::-1])
        st.html(f'<div class="map-legend">{items}</div>')
        return picked


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}".replace("nan", "no")
