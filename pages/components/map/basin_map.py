"""The map of a basin on a page. assets/map.js draws it, and pydeck its tilted view."""

import base64
import json
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import streamlit as st

from core import service
from core.arrays import Floats
from core.inputs import Basin
from core.outputs import figures
from core.outputs.maps import cartography as carto
from core.outputs.outcome import Outcome
from core.settings import DesignSettings

from ..forms.controls import or_none
from ..frame.assets import asset
from ..frame.session import current_study
from .deck_map import OnClick, deck_map

_OVERVIEW_PIXELS = 600
_CLOSER_PIXELS = 320
_NO_WEBGL = (
    "This browser has no WebGL, which {} needs. The plain map shows the same sites. Hardware "
    "acceleration in the browser's settings often brings WebGL."
)


class BasinMap(figures.Scene):
    """A scene on the study's ground. That of a design shows the design's usable land."""

    def __init__(
        self,
        basin: Basin,
        *,
        include_km: Floats | None = None,
        size: tuple[int, int] = (620, 480),
        outcome: Outcome | None = None,
    ) -> None:
        super().__init__(basin, include_km)
        pipeline = current_study().pipeline
        self._size = size
        self._design = outcome.settings.design if outcome else DesignSettings()
        if backdrop := or_none(lambda: pipeline.inputs.backdrop):
            shape_km = pipeline.memory.call(Basin.in_plane, basin, backdrop.lonlat)
            self.outline("Backdrop", shape_km, figures.BLUE)
        if outcome and outcome.siting:
            self.ground(outcome.siting.overview)
        elif whole := self._surroundings("overview", None, _OVERVIEW_PIXELS):
            self.ground(whole)

    def _surroundings(
        self, name: str, corners_km: list[list[float]] | None, pixels: int
    ) -> figures.Surroundings | None:
        """From the study's present files, unless those are of another basin by now."""
        pipeline = current_study().pipeline
        land = or_none(lambda: pipeline.inputs.land)
        if not (land and land.ground and land.ground.basin.plane == self.basin.plane):
            return None
        bounds_km = land.ground.bounds_km if corners_km is None else np.array(corners_km, float)
        design = self._design if corners_km else DesignSettings()
        return pipeline.memory.remembered(
            name,
            (land, design, corners_km),
            lambda: figures.close_view(land, design, bounds_km, pixels),
        )

    def show(
        self,
        key: str,
        *,
        fills_page: bool = False,
        is_small: bool = False,
        picked: int | None = None,
        on_click: OnClick | None = None,
        on_tick: Callable[[], None] | None = None,
    ) -> None:
        """`on_tick` is called a moment after the drawing. A small map has marks and no names."""
        address = service.setting("TILES") or ""
        basemap = figures.basemap_of(self, address)
        usual = "styled" if address and not basemap else "plain"
        view = st.session_state.get(f"{key}.view", usual)
        has_webgl = view != "plain" and _has_webgl(key)
        if has_webgl is None:
            return
        if has_webgl:
            with st.container(gap="xsmall"):
                _view_buttons(key, view, usual)
                size = (700, 400) if fills_page else self._size
                is_tilted = view == "tilted"
                deck_map(
                    self,
                    f"{key}.{view}",
                    size,
                    is_tilted=is_tilted,
                    on_click=on_click,
                    on_tick=on_tick,
                )
            return
        if view != "plain":
            what = "the tilted view" if view == "tilted" else "the operator's basemap"
            st.info(_NO_WEBGL.format(what))
        data = self._data(key, basemap) | {
            "height": None if fills_page else self._size[1] + 60,
            "picked": picked,
            "small": is_small,
            "clickable": on_click is not None,
            "tick": time.monotonic() if on_tick else None,
        }
        _plain_map(key, data, on_click, on_tick)

    def _data(self, key: str, basemap: Any) -> dict[str, Any]:
        """An operator's tiles bring their own towns, relief and roads."""
        towns = self.towns()
        names = (
            [] if basemap else list(zip(towns.labels, towns.xy_km.round(2).tolist(), strict=True))
        )
        credits = [self.credit(), basemap and service.setting("TILES_CREDIT")]
        corners_km = self.backdrop and (st.session_state.get(key) or {}).get("view")
        closer = corners_km and self._surroundings("closer", corners_km, _CLOSER_PIXELS)
        return {
            "bounds": self.bounds_km.tolist(),
            "basemap": basemap and basemap._asdict(),
            "surface": self._surface_data(),
            "grounds": [
                self._ground_data(one, is_tiled=bool(basemap))
                for one in (closer and figures.backdrop_of(closer), self.backdrop)
                if one
            ],
            "lines": _plain(self.lines),
            "points": _plain(self.marks),
            "towns": names,
            "credit": " · ".join(filter(None, credits)),
            "legend": figures.legend(self),
        }

    def _ground_data(self, backdrop: figures.Backdrop, is_tiled: bool) -> dict[str, Any]:
        if is_tiled:
            backdrop = replace(backdrop, relief=None, lines=[], names=[])
        scene = self.on(backdrop)
        return {
            "bounds": backdrop.surroundings.bounds_km.tolist(),
            "land": scene.land and scene.land._asdict(),
            "relief": backdrop.relief and backdrop.relief._asdict(),
            "lines": _plain(backdrop.lines),
            "names": [(name, at.tolist()) for name, at in backdrop.names],
            "legend": figures.legend(scene),
        }

    def _surface_data(self) -> dict[str, Any] | None:
        if not self.colours:
            return None
        cells, surface = self.colours
        values, _ = carto.as_image(cells, surface.values.astype("<f4"), np.nan)
        return carto.as_picture(cells, surface)._asdict() | {
            "values": base64.b64encode(values.tobytes()).decode(),
            "columns": values.shape[1],
            "label": surface.label,
            "unit": surface.unit,
        }


def _plain_map(
    key: str, data: dict[str, Any], on_click: OnClick | None, on_tick: Callable[[], None] | None
) -> None:
    def clicked() -> None:
        if on_click and (click := st.session_state[key].get("click")):
            on_click(np.array(click["km"], dtype=float), click["site"])

    def ticked() -> None:
        if on_tick and st.session_state[key].get("tick"):
            on_tick()

    def tilted() -> None:
        if st.session_state[key].get("tilt"):
            _look(key, "tilted")

    script = "".join(map(asset, ("tiles.js", "map_picture.js", "map.js")))
    component = st.components.v2.component(
        "basin_map", html=asset("map.html"), js=script, isolate_styles=False
    )
    component(
        key=key,
        data=data,
        on_click_change=clicked,
        on_tick_change=ticked,
        on_tilt_change=tilted,
        on_view_change=lambda: None,
    )


def _look(key: str, view: str) -> None:
    st.session_state[f"{key}.view"] = view


def _view_buttons(key: str, view: str, usual: str) -> None:
    ways = {"Tilt": "tilted", "Plain map, to save as a picture": "plain"}
    with st.container(horizontal=True, gap="xsmall"):
        for label, other in ({"Flat map": usual} if view == "tilted" else ways).items():
            st.button(label, key=f"{key}.to.{other}", on_click=_look, args=(key, other))


def _has_webgl(key: str) -> bool | None:
    """None until the browser has answered."""

    def answered() -> None:
        st.session_state.has_webgl = st.session_state[f"{key}.webgl"].get("answer") == "yes"

    if (known := st.session_state.get("has_webgl")) is None:
        probe = st.components.v2.component("webgl_probe", js=asset("webgl.js"))
        probe(key=f"{key}.webgl", on_answer_change=answered)
    return known


def _plain(layers: list[Any]) -> Any:
    """As the browser takes them, to a tenth of a metre."""
    return json.loads(json.dumps([*map(asdict, layers)], default=lambda km: km.round(4).tolist()))


def site_map(
    outcome: Outcome, surface: carto.Surface | None = None, size: tuple[int, int] = (680, 460)
) -> BasinMap:
    """The basin with today's stations."""
    buffer_km = outcome.cells.xy_km[outcome.cells.in_basin :]
    drawn = BasinMap(outcome.basin, include_km=buffer_km, size=size, outcome=outcome)
    if surface:
        drawn.surface(outcome.cells, surface)
    return drawn.stations(outcome.network, *outcome.reach_km)
