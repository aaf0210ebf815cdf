"""Grids of running totals, such as ERA5-Land's: how to know them, and their amounts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...arrays import Ints, Mask, Singles
from ...messages import GaugeplanError, Note, Question, warn
from ...times import DAY_S
from ..files import Options
from .archive import Archive, Piece, Running
from .formats import open_stack
from .stack import Stack
from .timeline import Timeline

_SIDE = 100
"""The most rows and columns that are looked at."""
_RUN = 8
_RUNS = 60
"""Fields are looked at in so many runs of so many."""
_ROUNDING = 0.002
"""Packed in ten bits, a total can fall by this share of the field's highest."""
_LEAST_FALL_MM = 0.05
_LEAST_RISE_MM = 0.09


def with_running_totals(archive: Archive, times: Timeline) -> tuple[Archive, Timeline]:
    """The archive with, if its fields add up over time, the way to take them apart."""
    first = archive.pieces[0]
    name = archive.pieces[0].source.name
    given = archive.options.of(name).rain_as
    if first.since_s is not None and not given:
        return _as_stated(archive, times)
    if given in ("amounts", "tips") or (not given and (first.unit.per_s or first.bounds_s)):
        return archive, times
    falls, rises, holds = _changes(archive, times, stop_early=not given)
    restart_s = _daily_restart(times, falls, rises | holds)
    if not given:
        wet = falls | rises | holds
        if wet.sum() < 4 or not rises.any() or falls.sum() > wet.sum() / 2:
            doubt = f"{archive.name}: too dry to tell amounts from running totals; read as amounts."
            notes = [warn(doubt)] * (first.is_accumulated and not wet.any())
            return archive, replace(times, notes=(*times.notes, *notes))
        is_clear = restart_s is not None or (falls.sum() <= wet.sum() / 4 and wet.sum() >= 10)
        if not (is_clear and (first.is_accumulated or holds.any())):
            if not first.is_accumulated and (falls.sum() > wet.sum() / 4 or wet.sum() < 10):
                return archive, times
            problem = "the fields seldom fall from one to the next, as if they were running totals."
            raise Question(name.split("/")[0], "rain_as", problem, ("running_total", "amounts"))
    restarts = np.zeros(len(times.stamps_s), dtype=bool)
    how = ""
    if restart_s is not None:
        restarts = times.stamps_s % DAY_S == restart_s
        how = f" that start again after {(restart_s - times.step_s) % DAY_S // 3600:02}:00"
    return _taken_apart(archive, times, restarts, _follows(times), how)


def _follows(times: Timeline) -> Mask:
    return np.diff(times.stamps_s, prepend=times.stamps_s[0]) == times.step_s


def _as_stated(archive: Archive, times: Timeline) -> tuple[Archive, Timeline]:
    """For fields that each say since when they sum."""
    firsts = np.cumsum([0, *(piece.count for piece in archive.pieces)])
    since_s = np.concatenate([p.since_s for p in archive.pieces if p.since_s is not None])
    since_s = since_s[firsts[times.piece] + times.index]
    restarts = since_s == times.stamps_s - times.step_s
    follows = _follows(times) & (np.diff(since_s, prepend=since_s[0]) == 0)
    return _taken_apart(archive, times, restarts, follows, " since the times that they state")


def _taken_apart(
    archive: Archive, times: Timeline, restarts: Mask, follows: Mask, how: str
) -> tuple[Archive, Timeline]:
    pieces = [
        _with_running(archive, times, number, restarts, follows)
        for number in range(len(archive.pieces))
    ]
    note = Note(f"{archive.name}: read as running totals{how}; each rise is a step's rain.")
    times = replace(times, starts_after_s=-times.step_s, is_label_known=True)
    return replace(archive, pieces=pieces), replace(times, notes=(*times.notes, note))


def _changes(archive: Archive, times: Timeline, stop_early: bool) -> tuple[Mask, Mask, Mask]:
    """For the fields that are looked at, whether some wet pixel falls; else rises, or holds."""
    falls, rises, holds = np.zeros((3, len(times.stamps_s)), dtype=bool)
    rows, columns = (
        slice(max(0, (size - _SIDE) // 2), (size + _SIDE) // 2) for size in archive.geometry.shape
    )
    follows = _follows(times)
    before = None
    for start in range(0, min(len(follows), _RUN * _RUNS), _RUN):
        chosen = np.arange(start, min(start + _RUN, len(follows)))
        for field, rain_mm in zip(
            chosen, _fields(archive, times, chosen, rows, columns), strict=True
        ):
            if before is not None and follows[field]:
                change = (rain_mm - before)[before > 0.05]
                falls[field] = np.any(change < -0.02 - _ROUNDING * np.fmax.reduce(before, None))
                rises[field] = not falls[field] and np.any(rain_mm - before > _LEAST_RISE_MM)
                holds[field] = not falls[field] and np.any(np.abs(change) < 1e-3)
            before = rain_mm
        in_a_row = np.sum(falls[1:] & falls[:-1])
        if (stop_early and in_a_row >= 3) or (falls.sum() >= 4 and np.sum(rises | holds) >= 48):
            break
    return falls, rises, holds


def _fields(
    archive: Archive, times: Timeline, chosen: Ints, rows: slice, columns: slice
) -> Iterator[Singles]:
    for run in np.split(chosen, np.flatnonzero(np.diff(times.piece[chosen])) + 1):
        piece = archive.pieces[times.piece[run[0]]]
        index = times.index[run]
        with open_stack(piece.source, archive.options) as stack:
            parts = [index] if np.all(np.diff(index) == 1) else index[:, None]
            for part in parts:
                fields = stack.read(slice(int(part[0]), int(part[-1]) + 1), rows, columns)
                yield from fields * np.float32(piece.unit.to_mm(times.step_s))


def _daily_restart(times: Timeline, falls: Mask, others: Mask) -> int | None:
    """The time of day of a day's first field, if the totals fall then and only then."""
    clocks = np.unique(times.stamps_s[falls] % DAY_S)
    if len(clocks) != 1 or times.step_s >= DAY_S or others.sum() < max(3, falls.sum()):
        return None
    # A single fall may be the end of a shower, unless it comes when a day's count would begin.
    return int(clocks[0]) if falls.sum() > 1 or clocks[0] == times.step_s else None


def _with_running(
    archive: Archive, times: Timeline, number: int, restarts: Mask, follows: Mask
) -> Piece:
    piece = archive.pieces[number]
    own = np.flatnonzero(times.piece == number)
    if np.any(np.diff(times.index[own]) != 1):
        raise GaugeplanError(
            f"{piece.source.name}: its running totals are not in order of time. Sort them."
        )
    running = Running(np.zeros(piece.count, bool), np.zeros(piece.count, bool), None)
    running.restarts[times.index[own]] = restarts[own]
    running.follows[times.index[own]] = follows[own]
    if len(own) and own[0] > 0:
        earlier = archive.pieces[times.piece[own[0] - 1]].source, int(times.index[own[0] - 1])
        running = replace(running, before=earlier)
    return replace(piece, running=running)


def _start_again(before_mm: Singles, rises_mm: Singles) -> Mask:
    """For each field, whether its count has started again unforeseen.

    It then falls in many pixels, and holds in hardly any. A rounding or one bad pixel does neither.
    """
    is_wet = before_mm > _LEAST_FALL_MM
    fallen = rises_mm < -np.maximum(_LEAST_FALL_MM, before_mm / 10)
    held = is_wet & (np.abs(rises_mm) <= 0.02 + _ROUNDING * before_mm)
    wet, falling, holding = (np.sum(each, axis=(1, 2)) for each in (is_wet, fallen, held))
    return falling > np.maximum(holding, wet / 20)


@contextmanager
def open_piece(piece: Piece, options: Options) -> Iterator[Stack]:
    """A file's stack, which reads as amounts whatever the file holds."""
    running = piece.running
    with open_stack(piece.source, options) as stack:
        if running is None:
            yield stack
            return

        def amounts(times: slice, rows: slice, columns: slice) -> Singles:
            start, stop, _ = times.indices(stack.count)
            totals = stack.read(slice(max(start - 1, 0), stop), rows, columns)
            if start == 0:
                before = totals[:1] * np.float32(np.nan)
                if running.before and running.follows[0] and not running.restarts[0]:
                    source, field = running.before
                    with open_stack(source, options) as earlier:
                        before = earlier.read(slice(field, field + 1), rows, columns)
                totals = np.concatenate([before, totals])
            rises = np.diff(totals, axis=0)
            rises[~running.follows[start:stop]] = np.nan
            anew = running.restarts[start:stop]
            if piece.since_s is None:
                anew = anew | _start_again(totals[:-1] * piece.unit.mm, rises * piece.unit.mm)
            rises[anew] = totals[1:][anew]
            return np.maximum(rises, 0)

        yield replace(stack, read=amounts)
