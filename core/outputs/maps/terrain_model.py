"""A scene's terrain as a glTF model, with the scene's colours and relief painted on it."""

import base64
import io
import json
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from ...arrays import Floats
from . import cartography as carto
from .cartography import Picture
from .relief import filled
from .scene import Scene

_POINTS = 170
_TEXTURE_PIXELS = 1024
_EARTH_M = 6_378_137
_RISE_SHARE = 0.1
_MOST_STRETCH = 8
"""Low hills are stretched until they rise by this share of the basin's width."""
_LIFT = 0.25
_COLOUR_OPACITY = 0.8
_TINTS = ("#DCE3CF", "#EADFC6", "#FFFFFF")
"""From the lowest land to the highest."""


@dataclass(frozen=True, eq=False)
class TerrainModel:
    bounds_km: Floats
    rise_m: Floats
    """As it is drawn: over the lowest point and stretched, in rows from the north."""
    stretch: int

    def at(self, xy_km: Floats) -> Floats:
        """A little over the model's surface, so that a line does not sink into it."""
        shares = (xy_km - self.bounds_km[0]) / np.ptp(self.bounds_km, axis=0)
        places = np.array([1 - shares[:, 1], shares[:, 0]]).T * np.subtract(self.rise_m.shape, 1)
        rise_m = ndimage.map_coordinates(self.rise_m, places.T, order=1, mode="nearest")
        return np.asarray(rise_m + 1000 * _LIFT * self.step_km)

    @property
    def step_km(self) -> float:
        return float(np.ptp(self.bounds_km, axis=0).max()) / _POINTS


def terrain_model(scene: Scene) -> TerrainModel | None:
    """None without elevation. A gap takes the nearest height."""
    if scene.backdrop is None or (heights_m := scene.backdrop.surroundings.heights_m) is None:
        return None
    if np.isnan(heights_m).all():
        return None
    zoom = min(_POINTS / max(heights_m.shape), 1)
    smooth_m = ndimage.gaussian_filter(filled(heights_m), 0.4 / zoom)
    rise_m = ndimage.zoom(smooth_m - smooth_m.min(), zoom, order=1)
    width_m = 1000 * np.ptp(scene.bounds_km, axis=0).max()
    stretch = int(np.clip(round(_RISE_SHARE * width_m / max(rise_m.max(), 1)), 1, _MOST_STRETCH))
    return TerrainModel(scene.backdrop.surroundings.bounds_km, stretch * rise_m, stretch)


def as_gltf(model: TerrainModel, scene: Scene) -> tuple[str, list[float]]:
    """A data address, and the longitude and latitude from which its metres count.

    They are Web Mercator's, at the scale of that place, so that every point lies true.
    """
    rows, columns = model.rise_m.shape
    shares = np.stack(np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows)), axis=-1)
    shares = shares.reshape(-1, 2)
    (west, south), (east, north) = model.bounds_km
    xy_km = (west, north) + shares * (east - west, south - north)
    anchor = scene.lonlat(model.bounds_km.mean(axis=0))
    lon, lat = np.radians(np.vstack([scene.lonlat(xy_km), anchor])).T
    mercator = np.column_stack([lon, np.arcsinh(np.tan(lat))])
    metres = (mercator[:-1] - mercator[-1]) * _EARTH_M * np.cos(lat[-1])
    corners = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    triangles = corners + np.array([0, columns, 1, 1, columns, columns + 1])
    content = _glb(
        positions=np.column_stack([metres, model.rise_m.ravel()]).astype("<f4"),
        shares=shares.astype("<f4"),
        triangles=triangles.astype("<u2").ravel(),
        texture=_texture(model, scene),
    )
    return f"data:model/gltf-binary;base64,{base64.b64encode(content).decode()}", anchor[0].tolist()


def _texture(model: TerrainModel, scene: Scene) -> bytes:
    shares = model.rise_m / max(model.rise_m.max(), 1)
    tints = np.array([*map(carto.rgb, _TINTS)])
    tinted = np.dstack([np.interp(shares, np.linspace(0, 1, len(tints)), one) for one in tints.T])
    sheet = Image.fromarray(tinted.astype(np.uint8)).convert("RGBA").resize((_TEXTURE_PIXELS,) * 2)
    (west, south), (east, north) = model.bounds_km

    def paint(picture: Picture, resample: Image.Resampling, opacity: float = 1) -> None:
        content = io.BytesIO(base64.b64decode(picture.address.partition(",")[2]))
        image = Image.open(content).convert("RGBA")
        left, bottom, right, top = picture.edges_km
        per_km = image.width / (right - left), image.height / (top - bottom)
        seen = np.array([west - left, top - north, east - left, top - south]) * np.tile(per_km, 2)
        image = image.transform(sheet.size, Image.Transform.EXTENT, tuple(seen), resample)
        image.putalpha(image.getchannel("A").point(lambda alpha: round(alpha * opacity)))
        sheet.alpha_composite(image)

    if scene.colours:
        paint(carto.as_picture(*scene.colours), Image.Resampling.NEAREST, _COLOUR_OPACITY)
    for picture in (scene.relief, scene.land):
        if picture:
            paint(picture, Image.Resampling.BILINEAR)
    sheet.convert("RGB").save(content := io.BytesIO(), "JPEG", quality=88)
    return content.getvalue()


def _glb(
    positions: NDArray[Any], shares: NDArray[Any], triangles: NDArray[Any], texture: bytes
) -> bytes:
    """One textured mesh in glTF 2.0's binary form."""
    parts = [positions.tobytes(), shares.tobytes(), triangles.tobytes(), texture]
    padded = [part + bytes(-len(part) % 4) for part in parts]
    starts = np.cumsum([0, *map(len, padded)]).tolist()
    binary = b"".join(padded)
    single = 5126
    short = 5123
    limits = {"min": positions.min(axis=0).tolist(), "max": positions.max(axis=0).tolist()}
    mesh = {"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}
    paint = {"baseColorTexture": {"index": 0}, "metallicFactor": 0}
    description = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [mesh]}],
        "materials": [{"pbrMetallicRoughness": paint, "doubleSided": True}],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"magFilter": 9729, "minFilter": 9729, "wrapS": 33071, "wrapT": 33071}],
        "images": [{"bufferView": 3, "mimeType": "image/jpeg"}],
        "accessors": [
            {"bufferView": 0, "componentType": single, "count": len(positions), "type": "VEC3"}
            | limits,
            {"bufferView": 1, "componentType": single, "count": len(shares), "type": "VEC2"},
            {"bufferView": 2, "componentType": short, "count": len(triangles), "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteOffset": start, "byteLength": len(part)}
            for start, part in zip(starts, parts, strict=False)
        ],
        "buffers": [{"byteLength": len(binary)}],
    }
    text = json.dumps(description).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(binary), b"BIN\0") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
