"""A scene in pydeck: tilted on its terrain, or flat over an operator's MapLibre style."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydeck as pdk
import shapely
import streamlit as st

from core import service
from core.arrays import Floats
from core.outputs import figures
from core.outputs.maps import cartography as carto

from ..frame.notices import plain
from .map_layers import ON_TOP, Deck, map_style, path_layer, text_layer

OnClick = Callable[[Floats, int | None], None]
"""Gets the place in km, and the index of the numbered point that is there, if any."""
_MOST_SQUARES = 2500
_TICK_S = 1.0
_PITCH_DEG = 52
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
_NO_STYLE: dict[str, Any] = {"map_provider": None}
_POLE_SHARE = 0.07
"""How high a site's number stands over its place, in widths of the map."""


@dataclass(frozen=True)
class _Stage:
    """Puts the scene's points on the globe, and on the terrain if there is one."""

    scene: figures.Scene
    terrain: figures.TerrainModel | None

    @property
    def width_km(self) -> float:
        return float(np.ptp(self.scene.bounds_km, axis=0).max())

    def points(self, xy_km: Floats, lift_m: float = 0) -> list[list[float]]:
        rise_m = self.terrain.at(xy_km) if self.terrain else np.zeros(len(xy_km))
        lonlat = self.scene.lonlat(xy_km).round(5)
        return list(np.column_stack([lonlat, np.round(rise_m + lift_m)]).tolist())

    def paths(self, paths_km: list[Floats]) -> list[list[list[float]]]:
        lines = np.array([shapely.LineString(path) for path in paths_km])
        if self.terrain:
            lines = shapely.segmentize(lines, self.terrain.step_km)
        points = self.points(shapely.get_coordinates(lines))
        ends = np.cumsum(shapely.get_num_coordinates(lines)).tolist()
        return [points[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def deck_map(
    scene: figures.Scene,
    key: str,
    size: tuple[int, int],
    *,
    is_tilted: bool,
    on_click: OnClick | None,
    on_tick: Callable[[], None] | None,
) -> None:
    def clicked() -> None:
        for found in st.session_state[key].selection.get("objects", {}).values():
            if on_click and found:
                on_click(np.array(found[0]["km"]), found[0].get("site"))

    stage = _Stage(scene, figures.terrain_model(scene) if is_tilted else None)
    # The terrain would hide an operator's map.
    address = None if stage.terrain else service.setting("TILES")
    style = {"map_provider": "maplibre", "map_style": map_style(address)} if address else _NO_STYLE
    layers = [
        *(_terrain(stage.terrain, scene) if stage.terrain else _flat_land(scene)),
        *_lines(stage, with_ground=not address),
        *_names(stage, size, is_tilted),
        *_points(stage, is_tilted),
        *([] if is_tilted else _scale_bar(stage)),
    ]
    deck = Deck(
        layers,
        initial_view_state=_view(stage, size, is_tilted),
        tooltip={"text": "{tip}"},
        **style,
    )
    st.pydeck_chart(deck, height=size[1], key=key, on_select=clicked if on_click else "ignore")
    st.html(f'<div class="map-legend">{figures.legend(scene)}</div>')
    credits = [scene.credit(), address and service.setting("TILES_CREDIT")]
    st.caption(plain(" · ".join(filter(None, [_how_to_look(stage, is_tilted), *credits]))))
    if on_tick:
        _tick(on_tick)


def _how_to_look(stage: _Stage, is_tilted: bool) -> str:
    if not is_tilted:
        return ""
    how = "Drag with Shift to turn and tilt"
    if stage.terrain is None:
        return f"{how}. Add elevation to see the terrain"
    return (
        f"{how}. Heights are stretched {stage.terrain.stretch} times"
        if stage.terrain.stretch > 1
        else how
    )


def _tick(on_tick: Callable[[], None]) -> None:
    drawn_at = time.monotonic()

    @st.fragment(run_every=_TICK_S)
    def tick() -> None:
        if time.monotonic() > drawn_at + _TICK_S / 2:
            on_tick()
            st.rerun()

    tick()


def _view(stage: _Stage, size: tuple[int, int], is_tilted: bool) -> pdk.ViewState:
    corners = stage.scene.lonlat(stage.scene.bounds_km)
    centre = corners.mean(axis=0)
    squeeze = np.array([1, math.cos(math.radians(centre[1]))])
    degrees_a_pixel = float(np.max(np.ptp(corners, axis=0) / squeeze / size))
    zoom = math.log2(360 / 512 / degrees_a_pixel / (1.0 if is_tilted else 1.25))
    middle_m = stage.points(stage.scene.bounds_km.mean(axis=0)[None])[0][2]
    return pdk.ViewState(
        *centre.tolist(),
        zoom=zoom,
        pitch=_PITCH_DEG if is_tilted else 0,
        max_pitch=75,
        position=[0, 0, middle_m],
    )


def _terrain(model: figures.TerrainModel, scene: figures.Scene) -> list[pdk.Layer]:
    """deck.gl's own TerrainLayer would fetch a program from the internet, so this is a model."""
    address, anchor = figures.as_gltf(model, scene)
    look = {"scenegraph": pdk.types.String(address), "get_position": "p"}
    return [pdk.Layer("ScenegraphLayer", [{"p": anchor}], "terrain", **look)]


def _flat_land(scene: figures.Scene) -> list[pdk.Layer]:
    layers = _surface(scene)
    if land := scene.land:
        west, south, east, north = land.edges_km
        corners_km = np.array([(west, south), (west, north), (east, north), (east, south)])
        look = {
            "image": pdk.types.String(land.address),
            "bounds": scene.lonlat(corners_km).tolist(),
        }
        layers.append(pdk.Layer("BitmapLayer", None, "land", **look))
    return layers


def _surface(scene: figures.Scene) -> list[pdk.Layer]:
    if not scene.colours:
        return []
    cells, surface = scene.colours
    middles_km, size_km, members = carto.blocks(cells, surface.values, _MOST_SQUARES)
    corners = scene.lonlat(middles_km[:, None] + size_km * _CORNERS).round(5)
    rows = zip(
        corners.reshape(-1, 4, 2).tolist(),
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


def _lines(stage: _Stage, with_ground: bool) -> list[pdk.Layer]:
    backdrop = stage.scene.backdrop
    ground = backdrop.lines if backdrop and with_ground else []
    return [
        path_layer(f"lines{number}", stage.paths(one.paths_km), one.colour, one.width)
        for number, one in enumerate([*ground, *stage.scene.lines])
    ]


def _lift_m(stage: _Stage, points: figures.Points, is_tilted: bool) -> float:
    return 1000 * _POLE_SHARE * stage.width_km if is_tilted and points.is_numbered else 0


def _points(stage: _Stage, is_tilted: bool) -> list[pdk.Layer]:
    layers = []
    for one in stage.scene.marks:
        mark = one.mark
        lift_m = _lift_m(stage, one, is_tilted)
        tops = stage.points(one.xy_km, lift_m)
        data: list[dict[str, Any]] = [
            {"p": point, "km": km, "tip": f"{mark.label}: {tip}"}
            | ({"site": index} if one.is_numbered else {})
            for index, (point, km, tip) in enumerate(
                zip(tops, one.xy_km.tolist(), one.tips, strict=True)
            )
        ]
        if lift_m:
            poles = [{"a": a, "b": b} for a, b in zip(stage.points(one.xy_km), tops, strict=True)]
            ends = {"get_source_position": "a", "get_target_position": "b"}
            look = {"get_color": carto.rgb(mark.fill), "get_width": 2.5, "parameters": ON_TOP}
            layers.append(pdk.Layer("LineLayer", poles, "poles", **ends, **look))
        layers.append(
            pdk.Layer(
                "ScatterplotLayer",
                data,
                mark.label,
                get_position="p",
                get_fill_color=carto.rgb(mark.fill),
                get_line_color=carto.rgb(mark.edge),
                stroked=True,
                billboard=True,
                radius_min_pixels=mark.radius,
                radius_max_pixels=mark.radius,
                line_width_min_pixels=2,
                line_width_max_pixels=2,
                pickable=True,
                parameters=ON_TOP,
            )
        )
        if signs := [{"p": p, "t": sign} for p, sign in zip(tops, one.signs, strict=False)]:
            layers.append(text_layer(f"{mark.label}: signs", signs, "#FFFFFF", font_weight=700))
    return layers


def _names(stage: _Stage, size: tuple[int, int], is_tilted: bool) -> list[pdk.Layer]:
    """Those of the gauges and the towns that have room on a flat map of this size."""
    scene = stage.scene
    written = {
        text
        for text, *_ in figures.draw(scene, size[0], size[1] * (3 if is_tilted else 4) // 4).labels
    }
    of_gauges = {label for one in scene.marks for label in one.labels}
    layers = []
    for number, one in enumerate([scene.towns(), *scene.marks]):
        wanted = written if number else written - of_gauges
        rows = [row for row, label in enumerate(one.labels) if label in wanted]
        rows = list({one.labels[row]: row for row in reversed(rows)}.values())
        if not rows:
            continue
        points = stage.points(one.xy_km[rows], _lift_m(stage, one, is_tilted))
        data = [{"p": p, "t": one.labels[row]} for p, row in zip(points, rows, strict=True)]
        layers.append(
            text_layer(
                f"names{number}",
                data,
                figures.INK if number else one.mark.fill,
                get_pixel_offset=[0, one.mark.radius + 9 if number else 0],
                background=True,
                get_background_color=[255, 255, 255, 190],
                background_padding=[2, 0],
            )
        )
    return layers


def _scale_bar(stage: _Stage) -> list[pdk.Layer]:
    """In the south-western corner."""
    km = carto.round_below(stage.width_km / 4)
    bar = stage.points(stage.scene.bounds_km[0] + km * np.array([(0, 0), (0.5, 0), (1, 0)]))
    label = {"p": bar[1], "t": f"{km:g} km"}
    return [
        path_layer("scale", [bar], figures.INK, 2),
        text_layer("scale_text", [label], figures.INK, get_pixel_offset=[0, -9]),
    ]
