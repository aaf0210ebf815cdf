"""A scene over a basemap that our own map cannot draw, such as a MapLibre style."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pydeck as pdk
import streamlit as st

from core import service
from core.arrays import Floats
from core.outputs import cartography as carto
from core.outputs import figures

from .map_layers import Deck, map_style, path_layer, text_layer

OnClick = Callable[[Floats, int | None], None]
"""Gets the place in km, and the index of the numbered point that is there, if any."""
_MOST_SQUARES, _TICK_S = 2500, 1.0
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def tiled_map(
    scene: figures.Scene,
    key: str,
    size: tuple[int, int],
    on_click: OnClick | None,
    on_tick: Callable[[], None] | None,
) -> None:
    def clicked() -> None:
        for found in st.session_state[key].selection.get("objects", {}).values():
            if on_click and found:
                on_click(np.array(found[0]["km"]), found[0].get("site"))

    corners = _lonlat(scene, scene.bounds_km)
    centre = corners.mean(axis=0)
    squeeze = np.array([1, math.cos(math.radians(centre[1]))])
    degrees_a_pixel = 1.25 * float(np.max(np.ptp(corners, axis=0) / squeeze / size))
    lines = [
        path_layer(f"lines{n}", _paths(scene, one.paths_km), one.colour, one.width)
        for n, one in enumerate(scene.lines)
    ]
    deck = Deck(
        [*_surface(scene), *lines, *_points(scene), *_scale_bar(scene)],
        initial_view_state=pdk.ViewState(
            *centre.tolist(), zoom=math.log2(360 / 512 / degrees_a_pixel)
        ),
        tooltip={"text": "{tip}"},
        map_provider="maplibre",
        map_style=map_style(service.setting("TILES") or ""),
    )
    st.pydeck_chart(deck, height=size[1], key=key, on_select=clicked if on_click else "ignore")
    st.html(f'<div class="map-legend">{figures.legend(scene)}</div>')
    if on_tick:
        drawn_at = time.monotonic()

        @st.fragment(run_every=_TICK_S)
        def tick() -> None:
            if time.monotonic() > drawn_at + _TICK_S / 2:
                on_tick()
                st.rerun()

        tick()


def _lonlat(scene: figures.Scene, xy_km: Floats) -> Floats:
    return scene.lonlat(xy_km).round(5)


def _paths(scene: figures.Scene, paths_km: list[Floats]) -> list[Floats]:
    ends = np.cumsum([len(path) for path in paths_km])[:-1]
    return np.split(_lonlat(scene, np.vstack(paths_km)), ends)


def _surface(scene: figures.Scene) -> list[pdk.Layer]:
    if not scene.colours:
        return []
    cells, surface = scene.colours
    middles_km, size_km, members = carto.blocks(cells, surface.values, _MOST_SQUARES)
    rows = zip(
        _lonlat(scene, middles_km[:, None] + size_km * _CORNERS).reshape(-1, 4, 2).tolist(),
        cells.xy_km[members].tolist(),
        surface.colours()[members].tolist(),
        [f"{value:.4g}".replace("nan", "no") for value in surface.values[members]],
        strict=True,
    )
    data = [
        {"p": polygon, "km": km, "c": colour, "tip": f"{surface.label}: {value} {surface.unit}"}
        for polygon, km, colour, value in rows
    ]
    look = {"get_polygon": "p", "get_fill_color": "c", "pickable": True, "opacity": 0.5}
    return [pdk.Layer("SolidPolygonLayer", data, "cells", **look)]


def _points(scene: figures.Scene) -> list[pdk.Layer]:
    layers = []
    for one in scene.marks:
        mark = one.mark
        rows = zip(_lonlat(scene, one.xy_km).tolist(), one.xy_km.tolist(), one.tips, strict=True)
        data: list[dict[str, Any]] = [
            {"p": point, "km": km, "tip": f"{mark.label}: {tip}"}
            | ({"site": index, "t": str(index + 1)} if one.is_numbered else {})
            for index, (point, km, tip) in enumerate(rows)
        ]
        layers.append(
            pdk.Layer(
                "ScatterplotLayer",
                data,
                mark.label,
                get_position="p",
                get_fill_color=carto.rgb(mark.fill),
                get_line_color=carto.rgb(mark.edge),
                stroked=True,
                radius_min_pixels=mark.radius,
                radius_max_pixels=mark.radius,
                line_width_min_pixels=2,
                line_width_max_pixels=2,
                pickable=True,
            )
        )
        if one.is_numbered:
            layers.append(text_layer("numbers", data, "#FFFFFF", font_weight=700))
    return layers


def _scale_bar(scene: figures.Scene) -> list[pdk.Layer]:
    """In the south-western corner."""
    km = carto.round_below(float(np.ptp(scene.bounds_km, axis=0).max()) / 4)
    bar = _lonlat(scene, scene.bounds_km[0] + km * np.array([(0, 0), (0.5, 0), (1, 0)]))
    label = {"p": bar[1].tolist(), "t": f"{km:g} km"}
    return [
        path_layer("scale", [bar], figures.INK, 2),
        text_layer("scale_text", [label], figures.INK, get_pixel_offset=[0, -9]),
    ]
