"""One chunk of time: read it, sum it to the duration, and keep what the reduction needs."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Singles
from ..files import Options
from ..gauges.quality.screening import highest_possible_mm
from .archive import Piece
from .members import order_in_archive
from .nature import impossible
from .reduction import WET_MM
from .running import open_piece
from .window import Window


@dataclass(frozen=True, eq=False)
class Recipe:
    """What all chunks share."""

    window: Window
    options: Options
    native_s: int
    parts: int
    """Fields to a step."""
    min_coverage: float
    kept_share: float
    floor_mm: Singles
    heavy: int
    """How many whole fields a chunk keeps, by each of the two measures."""


@dataclass(frozen=True, eq=False)
class Chunk:
    reads: list[tuple[Piece, Ints]]
    """Files with the fields to take from each, in order of time."""
    fields: Ints
    """How many of those fields belong to each step."""
    period: Ints
    since: Ints | None = None
    """In storm windows, the field at which each field's running total begins. The first totals
    reach back before the chunk, so `reads` then starts with fields of earlier steps."""


class Faulty(NamedTuple):
    """How many values cannot be rain, and how many of those are too high and yet no code."""

    values: int = 0
    beyond_record: int = 0


@dataclass(frozen=True, eq=False)
class Reduced:
    kept: Ints
    pixel: NDArray[np.uint16]
    value_mm: Singles
    pattern: Ints
    patterns: NDArray[np.uint8]
    sums: Singles
    heavy_steps: Ints
    heavy_mm: Singles
    faulty: Faulty
    rainy_values: int


def _blocks_mm(recipe: Recipe, piece: Piece, index: Ints) -> list[Singles]:
    """Some fields of one file, read in runs that follow each other there."""
    blocks = []
    factor = piece.unit.to_mm(recipe.native_s)
    with open_piece(piece, recipe.options) as stack:
        for run in np.split(index, np.flatnonzero(np.abs(np.diff(index)) != 1) + 1):
            block = recipe.window.read(stack, slice(int(run.min()), int(run.max()) + 1))
            block = block if factor == 1 else block * np.float32(factor)
            blocks.append(block if run[0] <= run[-1] else block[::-1])
    return blocks


def _fields_mm(recipe: Recipe, chunk: Chunk) -> tuple[Singles, Faulty]:
    """The chunk's rain by field and pixel, and how many of its own values could not be rain."""
    order = sorted(
        range(len(chunk.reads)), key=lambda n: order_in_archive(chunk.reads[n][0].source)
    )
    read = {number: _blocks_mm(recipe, *chunk.reads[number]) for number in order}
    blocks = [block for number in sorted(read) for block in read[number]]
    rain = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    faulty = Faulty()
    highest = highest_possible_mm(recipe.native_s)
    if np.fmin.reduce(rain, axis=None) < 0 or np.fmax.reduce(rain, axis=None) > highest:
        wrong, beyond_record = impossible(rain, recipe.native_s)
        faulty = Faulty(int(wrong[-chunk.fields.sum() :].sum()), beyond_record)
        rain = np.where(wrong, np.float32(np.nan), np.maximum(rain, 0))
    return rain, faulty


def _steps_mm(recipe: Recipe, chunk: Chunk) -> tuple[Singles, Singles, Faulty]:
    """By step and pixel, the values and the totals, which differ in storm windows alone."""
    rain, faulty = _fields_mm(recipe, chunk)
    if recipe.parts == 1:
        return rain, rain, faulty
    starts = np.cumsum(chunk.fields) - chunk.fields
    own = slice(-chunk.fields.sum(), None)
    valid = ~np.isnan(rain)
    rain = np.where(valid, rain, 0)
    counts = np.add.reduceat(valid[own], starts, dtype=np.int32)

    def finished(sums: Floats) -> Singles:
        values = sums.round(4).astype(np.float32)
        values[counts < recipe.min_coverage * recipe.parts - 1e-9] = np.nan
        return values

    totals = finished(np.add.reduceat(rain[own], starts, dtype=float))
    if chunk.since is None:
        return totals, totals, faulty
    so_far = np.zeros((len(rain) + 1, rain.shape[1]))
    np.cumsum(rain, axis=0, dtype=float, out=so_far[1:])
    return finished(np.maximum.reduceat(so_far[own] - so_far[chunk.since], starts)), totals, faulty


def pilot_floor(recipe: Recipe, chunk: Chunk) -> Singles:
    """The level in each pixel above which this chunk has the share of values to be kept."""
    rain = np.sort(_steps_mm(recipe, chunk)[0].T.copy(), axis=1)
    valid = np.sum(~np.isnan(rain), axis=1)
    return rain[
        np.arange(len(rain)), (np.maximum(valid - 1, 0) * (1 - recipe.kept_share)).astype(int)
    ]


def reduce_chunk(recipe: Recipe, chunk: Chunk) -> Reduced:
    rain, totals, faulty = _steps_mm(recipe, chunk)
    pixels = rain.shape[1]
    missing = np.isnan(rain)
    bits = np.packbits(missing, axis=1)
    patterns, pattern = distinct_rows(bits)
    unreported = np.unpackbits(patterns, axis=1, count=pixels).astype(np.float32)
    # Most values are 0, so everything else is counted from the list of the others.
    entries = np.flatnonzero(rain > 0)
    values = rain.ravel()[entries]
    ends = np.searchsorted(entries, pixels * np.arange(len(rain) + 1))
    step = np.repeat(np.arange(len(rain)), np.diff(ends))
    pixel = entries - step * pixels

    edges = np.flatnonzero(np.diff(chunk.period, prepend=-1, append=-1))
    sums = np.empty((len(edges) - 1, 4, pixels), dtype=np.float32)
    for row, (first, last) in zip(sums, pairwise(edges), strict=True):
        where = pixel[ends[first] : ends[last]]
        amounts = values[ends[first] : ends[last]]
        wet = amounts > WET_MM - 1e-5
        row[:3] = [np.bincount(where, weights, pixels) for weights in (amounts, amounts * wet, wet)]
        if totals is not rain:
            row[0] = np.nansum(totals[first:last], axis=0)
        row[3] = (
            last - first - np.bincount(pattern[first:last], minlength=len(patterns)) @ unreported
        )

    rainy = np.flatnonzero(np.diff(ends))
    heavy = rainy[heaviest(rain[rainy][:, recipe.window.in_basin], recipe.heavy)]
    keep = values > recipe.floor_mm[pixel]
    kept = np.bincount(step[keep], minlength=len(rain))
    return Reduced(
        kept=kept,
        pixel=pixel[keep].astype(np.uint16),
        value_mm=values[keep],
        pattern=pattern,
        patterns=~patterns,
        sums=sums,
        heavy_steps=heavy,
        heavy_mm=rain[heavy],
        faulty=faulty,
        rainy_values=len(entries),
    )


def heaviest(basin_mm: Singles, count: int) -> Ints:
    """The rows with the highest maxima and those with the highest means, in order."""
    filled = np.nan_to_num(basin_mm)
    measures = (filled.max(axis=1, initial=0), filled.sum(axis=1))
    return np.union1d(*(np.argsort(-measure, kind="stable")[:count] for measure in measures))


def distinct_rows(rows: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], Ints]:
    """The distinct rows in order of appearance, and which of them each row is."""
    places: dict[bytes, int] = {}
    which = np.array(
        [places.setdefault(row.tobytes(), len(places)) for row in rows], dtype=np.int64
    )
    return np.frombuffer(b"".join(places), dtype=np.uint8).reshape(len(places), -1), which
