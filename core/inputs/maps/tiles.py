"""Tell the tiles of one map from different maps, and join them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rasterio.transform import Affine

from ...arrays import Floats, Singles
from ...messages import Note, listing
from ..files import limits
from .sheet import Covariate

_SEAM = 0.2
"""Tiles may differ where they overlap, if that is less than this share of them."""


def joined(sheets: Sequence[Covariate]) -> list[Covariate]:
    """One sheet for each map."""
    maps: list[list[Covariate]] = []
    for sheet in sheets:
        fitting = (tiles for tiles in maps if all(_are_tiles(sheet, tile) for tile in tiles))
        if tiles := next(fitting, None):
            tiles.append(sheet)
        else:
            maps.append([sheet])
    return [_mosaic(tiles) if len(tiles) > 1 else tiles[0] for tiles in maps]


def _bounds(sheet: Covariate) -> Floats:
    """The south-western corner over the north-eastern one."""
    place = sheet.transform
    (rows, columns) = sheet.values.shape
    corners = [(place.c, place.f), (place.c + place.a * columns, place.f + place.e * rows)]
    return np.sort(corners, axis=0)


def _sampled(sheet: Covariate, x: Floats, y: Floats) -> Singles:
    place = sheet.transform
    (height, width) = sheet.values.shape
    rows = np.clip((y - place.f) // place.e, 0, height - 1).astype(int)
    columns = np.clip((x - place.c) // place.a, 0, width - 1).astype(int)
    return sheet.values[np.ix_(rows, columns)]


def _are_tiles(one: Covariate, other: Covariate) -> bool:
    """Towards the poles, tiles of one map have wider pixels, but never higher ones."""
    rotated = any(sheet.transform.b or sheet.transform.d for sheet in (one, other))
    same_pixels = np.isclose(abs(one.transform.e), abs(other.transform.e), rtol=0.01, atol=0)
    if rotated or not same_pixels or one.kind != other.kind or one.crs != other.crs:
        return False
    both = np.array([_bounds(one), _bounds(other)])
    low, high = both[:, 0].max(axis=0), both[:, 1].min(axis=0)
    if np.prod(np.maximum(high - low, 0)) < _SEAM * np.prod(np.diff(both, axis=1), axis=2).min():
        return True
    x, y = (low + (high - low) * (np.arange(200)[:, None] + 0.37) / 200).T
    first, second = _sampled(one, x, y), _sampled(other, x, y)
    known = ~np.isnan(first + second)
    if not known.any():  # Maps that were cut along a border.
        return bool((both[0] != both[1]).any())
    return bool(np.allclose(first[known], second[known], rtol=1e-3))


def _mosaic(tiles: list[Covariate]) -> Covariate:
    holders = {tile.name.split("/")[0] for tile in tiles}
    name = holders.pop() if len(holders) == 1 else listing([tile.name for tile in tiles], 2)
    bounds = np.array([_bounds(tile) for tile in tiles])
    (west, south), (east, north) = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
    wide, high = np.abs([(tile.transform.a, tile.transform.e) for tile in tiles]).min(axis=0)
    shape = round((north - south) / high), round((east - west) / wide)
    limits.PIXELS.check(shape[0] * shape[1], name)
    x, y = west + wide * (np.arange(shape[1]) + 0.5), north - high * (np.arange(shape[0]) + 0.5)
    values = np.full(shape, np.nan, dtype=np.float32)
    for tile, ((left, bottom), (right, top)) in zip(tiles, bounds, strict=True):
        columns = slice(*np.searchsorted(x, [left, right]))
        rows = slice(*np.searchsorted(-y, [-top, -bottom]))
        part = values[rows, columns]
        np.copyto(part, _sampled(tile, x[columns], y[rows]), where=np.isnan(part))
    notes = [note for tile in tiles for note in tile.notes]
    notes.append(Note(f"{name}: {len(tiles)} tiles are joined into one map."))
    place = Affine(wide, 0, west, 0, -high, north)
    return replace(tiles[0], name=name, values=values, transform=place, notes=tuple(notes))
