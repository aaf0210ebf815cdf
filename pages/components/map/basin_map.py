"""The map of a basin on a page. assets/map.js draws it."""

import base64
import json
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from core import service
from core.arrays import Floats
from core.inputs import Basin
from core.outputs import cartography as carto
from core.outputs import figures
from core.outputs.outcome import Outcome

from ..forms.controls import or_none
from ..frame.assets import asset
from ..frame.session import current_study
from .tiled_map import OnClick, tiled_map


class BasinMap(figures.Scene):
    """A scene with the study's backdrop and relief."""

    def __init__(
        self, basin: Basin, *, include_km: Floats | None = None, size: tuple[int, int] = (620, 480)
    ) -> None:
        super().__init__(basin, include_km)
        self._size, pipeline = size, current_study().pipeline
        if backdrop := or_none(lambda: pipeline.inputs.backdrop):
            shape_km = pipeline.memory.call(Basin.in_plane, basin, backdrop.lonlat)
            self.outline("Backdrop", shape_km, figures.BLUE)
        for one in or_none(lambda: pipeline.inputs.covariate_file) or ():
            if one.kind == "elevation" and not self.relief:
                key = (basin.plane, basin.outline_km.bounds, one)
                self.relief = pipeline.memory.remembered(
                    "relief", key, partial(figures.relief_of, basin, one)
                )

    def show(
        self,
        key: str,
        *,
        fills_page: bool = False,
        picked: int | None = None,
        on_click: OnClick | None = None,
        on_tick: Callable[[], None] | None = None,
    ) -> None:
        """`on_tick` is called a moment after the drawing."""
        address = service.setting("TILES") or ""
        basemap = figures.basemap_of(self, address)
        if address and not basemap:
            tiled_map(self, key, self._size, on_click, on_tick)
            return

        def clicked() -> None:
            if on_click and (click := st.session_state[key].get("click")):
                on_click(np.array(click["km"], dtype=float), click["site"])

        def ticked() -> None:
            if on_tick and st.session_state[key].get("tick"):
                on_tick()

        data = self._data() | {
            "height": None if fills_page else self._size[1] + 60,
            "picked": picked,
            "clickable": on_click is not None,
            "tick": time.monotonic() if on_tick else None,
        }
        if basemap:  # It brings its own towns and relief.
            data |= {"basemap": basemap._asdict(), "towns": [], "relief": None}
        script = asset("tiles.js") + asset("map.js")
        st.components.v2.component(
            "basin_map", html=asset("map.html"), js=script, isolate_styles=False
        )(key=key, data=data, on_click_change=clicked, on_tick_change=ticked)

    def _data(self) -> dict[str, Any]:
        towns = self.towns()
        return {
            "bounds": self.bounds_km.tolist(),
            "surface": self._surface_data(),
            "relief": self.relief and self.relief._asdict(),
            "lines": _plain(self.lines),
            "points": _plain(self.marks),
            "towns": list(zip(towns.labels, towns.xy_km.round(2).tolist(), strict=True)),
            "credit": self.credit(),
            "legend": figures.legend(self),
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


def _plain(layers: list[Any]) -> Any:
    """As the browser takes them, to a tenth of a metre."""
    return json.loads(json.dumps([*map(asdict, layers)], default=lambda km: km.round(4).tolist()))


def site_map(
    outcome: Outcome, surface: carto.Surface | None = None, size: tuple[int, int] = (680, 460)
) -> BasinMap:
    """The basin with today's stations."""
    drawn = BasinMap(
        outcome.basin, include_km=outcome.cells.xy_km[outcome.cells.in_basin :], size=size
    )
    if surface:
        drawn.surface(outcome.cells, surface)
    return drawn.stations(outcome.network, *outcome.reach_km)
