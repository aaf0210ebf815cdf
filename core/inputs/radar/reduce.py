"""Reduce an archive in one pass over chunks of time, in memory that its length hardly changes."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, Singles
from ...cluster import run_tasks
from ...messages import GaugeplanError, Note, Progress, part_of, warn
from ...settings import RecordSettings
from ...times import YEAR_S, duration_text
from ..gauges.record import in_period
from ..gauges.windows import check_window
from ..places.basin import Basin
from .archive import Archive
from .chunks import Chunk, Recipe, Reduced, distinct_rows, heaviest, pilot_floor, reduce_chunk
from .nature import Climate, held_against_nature, impossible_notes
from .reduction import Reduction
from .running import with_running_totals
from .timeline import Timeline, timeline
from .window import Window, find_window

_CHUNK_VALUES = 4_000_000
_MOST_FILES_A_CHUNK = 200
_KEPT_VALUES = (8_000_000, 32_000_000)
"""How many values are kept as a rule, and at most."""
_LEAST_KEPT_SHARE = 0.02
_MOST_PIXELS = 20_000
_HEAVY_VALUES = 3_000_000
_PILOT_CHUNKS = 5


def reduce_archive(
    archive: Archive,
    basin: Basin,
    gauges_km: Floats,
    duration: tuple[int, int] | None,
    settings: RecordSettings,
    scheduler: str | None,
    progress: Progress,
) -> Reduction:
    """`duration` is the gauges' step and the time at which one of their steps or windows begins."""
    reduction, doubts = held_against_nature(
        archive,
        lambda one: _reduced(
            archive=one,
            basin=basin,
            gauges_km=gauges_km,
            duration=duration,
            settings=settings,
            scheduler=scheduler,
            progress=progress,
        ),
    )
    if not reduction.valid_steps[reduction.in_basin].any():
        raise GaugeplanError(
            f"{archive.name}: the grid has no complete step of {duration_text(reduction.step_s)} "
            "over the basin. Check that the product covers it, or lower min_coverage."
        )
    return replace(reduction, notes=(*reduction.notes, *doubts))


def _reduced(
    archive: Archive,
    basin: Basin,
    gauges_km: Floats,
    duration: tuple[int, int] | None,
    settings: RecordSettings,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Reduction, Climate]:
    times = timeline(archive)
    archive, times = with_running_totals(archive, times)
    step_s, starts_s, running_s, notes = _steps(archive, times, duration, settings)
    chosen = np.flatnonzero(in_period(starts_s, step_s, settings))
    if not len(chosen):
        raise GaugeplanError(
            f"{archive.name}: no field lies in the chosen period and months. Widen them."
        )
    starts_s, fields = np.unique(starts_s[chosen], return_counts=True)
    most_pixels = min(_MOST_PIXELS, int(_KEPT_VALUES[1] / _LEAST_KEPT_SHARE / len(starts_s)))
    window = find_window(archive.name, archive.geometry, basin, gauges_km, most_pixels)
    pixels = len(window.xy_km)
    unit = "M" if np.ptp(starts_s) >= 2 * YEAR_S else "D"
    period = np.unique(
        starts_s.astype("datetime64[s]").astype(f"datetime64[{unit}]"), return_inverse=True
    )[1]
    chunks = _chunks(
        archive=archive,
        times=times,
        chosen=chosen,
        fields=fields,
        period=period,
        window=window,
        running_s=running_s,
    )
    share = max(_LEAST_KEPT_SHARE, _KEPT_VALUES[0] / (pixels * len(starts_s)))
    heavy = min(1000, _HEAVY_VALUES // pixels)
    recipe = Recipe(
        window=window,
        options=archive.options,
        native_s=times.step_s,
        parts=step_s // times.step_s,
        min_coverage=settings.min_coverage,
        kept_share=share,
        floor_mm=np.zeros(pixels, np.float32),
        heavy=min(heavy, 5 + 4 * heavy // len(chunks)),
    )
    if share < 0.3:
        recipe = replace(
            recipe, floor_mm=_floor(recipe, chunks, scheduler, part_of(progress, 0, 0.1))
        )
    while True:
        parts = run_tasks(
            reduce_chunk, recipe, chunks, scheduler, part_of(progress, 0.1, 1), "Reading the radar"
        )
        said = (*archive.notes, *times.notes, *notes, *_notes(archive.name, window, parts))
        reduction = _joined(
            name=archive.name,
            step_s=step_s,
            starts_s=starts_s,
            period=period,
            recipe=recipe,
            chunks=chunks,
            parts=parts,
            heavy=heavy,
            notes=said,
        )
        if 1 - reduction.lowest_quantile >= min(share, 0.3) / 2:
            break
        # The pilot met wetter weather than the rest of the record has.
        recipe = replace(recipe, floor_mm=np.where(recipe.floor_mm > 0.05, recipe.floor_mm / 2, 0))
    reduction = replace(reduction, duration_s=running_s)
    return reduction, _climate(reduction, parts)


def _climate(reduction: Reduction, parts: list[Reduced]) -> Climate:
    highest_mm = np.zeros(len(reduction.xy_km), np.float32)
    for part in parts:
        np.maximum.at(highest_mm, part.pixel, part.value_mm)
    climate = Climate.of_pixels(
        reduction.step_s,
        reduction.valid_steps,
        reduction.sums[:, 0].sum(axis=0, dtype=float),
        highest_mm,
        rainy_steps=int(np.count_nonzero(reduction.kept)),
        rainy_values=sum(part.rainy_values for part in parts),
        beyond_record=sum(part.faulty.beyond_record for part in parts),
    )
    return replace(climate, step_s=reduction.duration_s or reduction.step_s)


def _steps(
    archive: Archive, times: Timeline, duration: tuple[int, int] | None, settings: RecordSettings
) -> tuple[int, Ints, int | None, list[Note]]:
    """The step, the start of each field's step and, if steps are storm windows, the duration."""
    native_s = times.step_s
    notes = []
    starts = times.stamps_s + times.starts_after_s
    label = "end" if times.starts_after_s else "start"
    step_s, origin = duration or (
        60 * (settings.duration_min or 0) or native_s,
        3600 * (settings.day_start_hour or 0),
    )
    if step_s % native_s:
        notes.append(
            warn(
                f"{archive.name}: its steps of {duration_text(native_s)} cannot be summed to "
                f"{duration_text(step_s)}. Its rainfall still serves as a covariate, but storms "
                "over another duration have another size. To use it fully, choose a duration of "
                f"{duration_text(math.lcm(step_s, native_s))}."
            )
        )
    if step_s % native_s or (step_s == native_s and not settings.window_s):
        return native_s, starts, None, notes
    running_s = None
    if settings.window_s:
        check_window(settings.window_s, step_s, native_s)
        step_s, running_s = settings.window_s, step_s
    how = "" if times.is_label_known else f", taking a time as the {label} of its step"
    done = f"summed to {duration_text(running_s or step_s)}"
    done += f" in storm windows of {duration_text(step_s)}" if running_s else ""
    notes.append(Note(f"{archive.name}: steps of {duration_text(native_s)} are {done}{how}."))
    return step_s, (starts + native_s // 2 - origin) // step_s * step_s + origin, running_s, notes


def _chunks(
    archive: Archive,
    times: Timeline,
    chosen: Ints,
    fields: Ints,
    period: Ints,
    window: Window,
    running_s: int | None,
) -> list[Chunk]:
    most_fields = _CHUNK_VALUES // window.pixels_read
    most_fields = min(most_fields, _MOST_FILES_A_CHUNK * len(times.stamps_s) // len(archive.pieces))
    size = max(1, most_fields // int(fields.max()))
    ends = np.concatenate([[0], np.cumsum(fields)])
    chunks = []
    for first in range(0, len(fields), size):
        steps = slice(first, first + size)
        taken = chosen[ends[first] : ends[min(first + size, len(fields))]]
        since = None
        if running_s:
            earliest = np.searchsorted(times.stamps_s, times.stamps_s[taken] - running_s, "right")
            taken = np.append(chosen[np.searchsorted(chosen, earliest[0]) : ends[first]], taken)
            since = np.searchsorted(taken, earliest)
        runs = np.split(taken, np.flatnonzero(np.diff(times.piece[taken])) + 1)
        reads = [(archive.pieces[times.piece[run[0]]], times.index[run]) for run in runs]
        chunks.append(Chunk(reads, fields[steps], period[steps], since))
    return chunks


def _floor(
    recipe: Recipe, chunks: list[Chunk], scheduler: str | None, progress: Progress
) -> Singles:
    """From a few chunks, spread by the golden ratio so that they fall in different seasons."""
    count = max(_PILOT_CHUNKS, len(chunks) // 20)
    picks = np.unique((len(chunks) * (0.618034 * np.arange(1, count + 1) % 1)).astype(int))
    floors = np.array(
        run_tasks(
            pilot_floor,
            recipe,
            [chunks[i] for i in picks],
            scheduler,
            progress,
            "Sampling the radar",
        )
    )
    return (
        0.8 * np.nansum(floors, axis=0) / np.maximum(np.sum(~np.isnan(floors), axis=0), 1)
    ).astype(np.float32)


def _notes(name: str, window: Window, parts: list[Reduced]) -> list[Note]:
    notes = impossible_notes(name, sum(part.faulty.values for part in parts))
    if window.stride > 1:
        notes.append(
            Note(
                f"{name}: to fit in memory, one pixel in {window.stride} is used in each direction."
            )
        )
    return notes


def _joined(
    name: str,
    step_s: int,
    starts_s: Ints,
    period: Ints,
    recipe: Recipe,
    chunks: list[Chunk],
    parts: list[Reduced],
    heavy: int,
    notes: tuple[Note, ...],
) -> Reduction:
    window = recipe.window
    sums = np.zeros((period[-1] + 1, 4, len(window.xy_km)), dtype=np.float32)
    for chunk, part in zip(chunks, parts, strict=True):
        sums[chunk.period[0] : chunk.period[-1] + 1] += part.sums
    patterns, renamed = distinct_rows(np.concatenate([part.patterns for part in parts]))
    first_pattern = np.cumsum([0, *(len(part.patterns) for part in parts)])
    first_step = np.cumsum([0, *(len(part.kept) for part in parts)])
    heavy_mm = np.concatenate([part.heavy_mm for part in parts])
    top = heaviest(heavy_mm[:, window.in_basin], heavy)
    return Reduction(
        name=name,
        step_s=step_s,
        shape=window.shape,
        xy_km=window.xy_km,
        in_basin=window.in_basin,
        starts_s=starts_s,
        floor_mm=recipe.floor_mm,
        kept=np.concatenate([part.kept for part in parts]),
        pixel=np.concatenate([part.pixel for part in parts]),
        value_mm=np.concatenate([part.value_mm for part in parts]),
        pattern=np.concatenate(
            [
                renamed[first + part.pattern]
                for first, part in zip(first_pattern, parts, strict=False)
            ]
        ),
        patterns=patterns,
        period=period,
        sums=sums,
        heavy_steps=np.concatenate(
            [first + part.heavy_steps for first, part in zip(first_step, parts, strict=False)]
        )[top],
        heavy_mm=heavy_mm[top],
        notes=notes,
    )
