"""The pydeck pieces that the maps are made of."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import default_serialize

from core.outputs.maps.cartography import rgb

ON_TOP = {"depthCompare": "always"}
"""For what no ridge may hide."""


class Deck(pdk.Deck):  # type: ignore[misc]
    """pydeck indents its JSON, which makes a map of many cells several times slower."""

    def to_json(self) -> str:
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def path_layer(
    name: str, paths: Sequence[Any], colour: str, width: float, **more: Any
) -> pdk.Layer:
    return pdk.Layer(
        "PathLayer",
        [{"p": np.asarray(path).tolist()} for path in paths],
        name,
        get_path="p",
        get_color=rgb(colour),
        width_min_pixels=width,
        width_max_pixels=width,
        billboard=True,
        **more,
    )


def text_layer(name: str, data: list[dict[str, Any]], colour: str, **more: Any) -> pdk.Layer:
    """Each row has its text under "t" and its position under "p"."""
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
        parameters=ON_TOP,
        **more,
    )


def map_style(address: str) -> str:
    """The operator's tile server: a MapLibre style, or tiles by {z}/{x}/{y}."""
    if "{z}" in address:
        hosts = list(dict.fromkeys(address.replace("{s}", letter) for letter in "abc"))
        source = {"type": "raster", "tiles": hosts, "tileSize": 256}
        style = {
            "version": 8,
            "sources": {"own": source},
            "layers": [{"id": "own", "type": "raster", "source": "own"}],
        }
        address = f"data:application/json,{quote(json.dumps(style))}"
    return address
