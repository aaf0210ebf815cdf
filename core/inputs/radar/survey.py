"""The literal content of a grid archive, for `gaugeplan inspect`."""

from typing import Any

import numpy as np

from ...messages import GaugeplanError, Note, warn
from .archive import Archive
from .running import open_piece, with_running_totals
from .timeline import Timeline, timeline

_VALUES_AT_ONCE = 8_000_000


def survey(archive: Archive) -> tuple[dict[str, Any], list[Note]]:
    """The figures of the whole grid, and what would stand in the way of a design."""
    notes, first = list(archive.notes), archive.pieces[0]
    times = None
    try:
        times = timeline(archive)
        step_s: int | None = times.step_s
    except GaugeplanError as error:
        step_s = first.unit.per_s
        notes.append(warn(str(error)))
        if step_s:
            notes.append(Note(f"With no step, rain is given in {first.unit.name}."))
    if times:
        archive, times = with_running_totals(archive, times)
        notes += times.notes
    valid, highest = 0, (-np.inf, 0, 0, "")
    at_once = max(1, _VALUES_AT_ONCE // int(np.prod(archive.geometry.shape)))
    for piece in archive.pieces:
        with open_piece(piece, archive.options) as stack:
            for start in range(0, piece.count, at_once):
                values = stack.read(slice(start, start + at_once), slice(None), slice(None))
                valid += int(np.sum(~np.isnan(values)))
                field, row, column = map(
                    int,
                    np.unravel_index(np.argmax(np.nan_to_num(values, nan=-np.inf)), values.shape),
                )
                rain_mm = float(values[field, row, column]) * piece.unit.to_mm(step_s or 1)
                if rain_mm > highest[0]:
                    when = (
                        f"band {start + field + 1}"
                        if piece.stamps_s is None
                        else str(piece.stamps_s[start + field].astype("datetime64[s]"))
                    )
                    highest = (rain_mm, row, column, when)
    if highest[0] <= 0:
        notes.append(warn(f"{archive.name}: every value is zero or missing."))
    lon, lat = (
        archive.geometry.lonlat(np.array([highest[1]]), np.array([highest[2]]))[0].round(4).tolist()
    )
    figures = {
        "variable": first.variable,
        "shape": [sum(piece.count for piece in archive.pieces), *archive.geometry.shape],
        "crs": archive.geometry.crs.to_string()[:200],
        "unit_in_file": first.unit.name,
        "step_s": step_s,
        "n_valid": valid,
        "max_mm": round(highest[0], 3) if valid else None,
        "max_lon": lon,
        "max_lat": lat,
        "max_time": highest[3],
        "time_marks": _label(times) if times else None,
    }
    return figures, notes


def _label(times: Timeline) -> str:
    """Where in its step a stamp lies."""
    label = {0: "start", -times.step_s: "end"}.get(times.starts_after_s, "inside")
    return label if times.is_label_known else f"{label} (assumed)"
