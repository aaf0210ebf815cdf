"""The literal content of a grid archive, for `gaugeplan inspect`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Singles
from ...messages import GaugeplanError, Note, warn
from .archive import Archive, Piece
from .nature import Climate, held_against_nature, impossible, impossible_notes
from .running import open_piece, with_running_totals
from .timeline import Overlapping, Timeline, timeline

_VALUES_AT_ONCE = 8_000_000
_MOST_SAMPLED = 10_000

Found = tuple[dict[str, Any], list[Note]]


def survey(archive: Archive) -> Found:
    """The figures of the whole grid, and what would stand in the way of a design."""
    (figures, notes), doubts = held_against_nature(archive, _surveyed)
    return figures, [*notes, *doubts]


def _surveyed(archive: Archive) -> tuple[Found, Climate | None]:
    notes = list(archive.notes)
    first = archive.pieces[0]
    times = None
    try:
        times = timeline(archive)
    except Overlapping:
        raise
    except GaugeplanError as error:
        notes.append(warn(str(error)))
        if first.unit.per_s:
            notes.append(Note(f"With no step, rain is given in {first.unit.name}."))
    if times:
        archive, times = with_running_totals(archive, times)
        notes += times.notes
    step_s = times.step_s if times else first.unit.per_s
    tally = _Tally(archive.geometry.shape, times.step_s if times else None)
    for piece, start, rain_mm in _blocks_mm(archive, step_s):
        tally.add(piece, start, rain_mm)
    notes += impossible_notes(archive.name, tally.faulty)
    if tally.most_mm <= 0:
        notes.append(warn(f"{archive.name}: every value is zero or missing."))
    lon, lat = archive.geometry.lonlat(*np.array(tally.most_at)[:, None])[0].round(4).tolist()
    figures = {
        "variable": first.variable,
        "shape": [sum(piece.count for piece in archive.pieces), *archive.geometry.shape],
        "crs": archive.geometry.crs.to_string()[:200],
        "unit_in_file": first.unit.name,
        "step_s": step_s,
        "n_valid": tally.valid,
        "max_mm": round(tally.most_mm, 3) if tally.valid else None,
        "max_lon": lon,
        "max_lat": lat,
        "max_time": tally.most_when,
        "time_marks": _label(times) if times else None,
    }
    return (figures, notes), tally.climate()


def _blocks_mm(archive: Archive, step_s: int | None) -> Iterator[tuple[Piece, int, Singles]]:
    """All fields, a few at a time, each block with its file and its first field's number there."""
    at_once = max(1, _VALUES_AT_ONCE // int(np.prod(archive.geometry.shape)))
    for piece in archive.pieces:
        with open_piece(piece, archive.options) as stack:
            for start in range(0, piece.count, at_once):
                values = stack.read(slice(start, start + at_once), slice(None), slice(None))
                yield piece, start, values * np.float32(piece.unit.to_mm(step_s or 1))


class _Tally:
    """Counts and the highest value of all pixels, and the climate of a sample of them."""

    def __init__(self, shape: tuple[int, int], step_s: int | None) -> None:
        self.valid = self.faulty = 0
        self.most_mm = -np.inf
        self.most_at = (0, 0)
        self.most_when = ""
        self._step_s = step_s
        self._counts = dict.fromkeys(("rainy_steps", "rainy_values", "beyond_record"), 0)
        pixels = shape[0] * shape[1]
        self._sampled = np.linspace(0, pixels - 1, min(pixels, _MOST_SAMPLED)).astype(int)
        self._steps, self._totals_mm = np.zeros((2, len(self._sampled)))
        self._highest_mm = np.zeros(len(self._sampled), np.float32)

    def add(self, piece: Piece, start: int, rain_mm: Singles) -> None:
        wrong, beyond_record = impossible(rain_mm, self._step_s)
        rain_mm[wrong] = np.nan
        self.faulty += int(wrong.sum())
        self.valid += int(np.sum(~np.isnan(rain_mm)))
        rainy = np.sum(rain_mm > 0, axis=(1, 2))
        self._counts["rainy_steps"] += int(np.count_nonzero(rainy))
        self._counts["rainy_values"] += int(rainy.sum())
        self._counts["beyond_record"] += beyond_record
        sample = rain_mm.reshape(len(rain_mm), -1)[:, self._sampled]
        self._steps += np.sum(~np.isnan(sample), axis=0)
        self._totals_mm += np.nansum(sample, axis=0)
        self._highest_mm = np.fmax(self._highest_mm, np.fmax.reduce(sample))
        highest = np.argmax(np.nan_to_num(rain_mm, nan=-np.inf))
        field, row, column = map(int, np.unravel_index(highest, rain_mm.shape))
        if rain_mm[field, row, column] > self.most_mm:
            self.most_mm = float(rain_mm[field, row, column])
            self.most_at = (row, column)
            self.most_when = _when(piece, start + field)

    def climate(self) -> Climate | None:
        if self._step_s is None:
            return None
        return Climate.of_pixels(
            self._step_s, self._steps, self._totals_mm, self._highest_mm, **self._counts
        )


def _when(piece: Piece, field: int) -> str:
    if piece.stamps_s is None:
        return f"band {field + 1}"
    return str(piece.stamps_s[field].astype("datetime64[s]"))


def _label(times: Timeline) -> str:
    """Where in its step a stamp lies."""
    label = {0: "start", -times.step_s: "end"}.get(times.starts_after_s, "inside")
    return label if times.is_label_known else f"{label} (assumed)"
