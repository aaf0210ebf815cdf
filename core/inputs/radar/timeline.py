"""Which file of an archive holds which time."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...messages import GaugeplanError, Note, Question, counted, warn
from ...times import DAY_S, as_text, duration_text
from ..files import limits
from ..gauges.timing.time_axis import commonest
from ..tables.stamps import parse_stamps
from .archive import Archive, Piece


class Overlapping(GaugeplanError):
    """The fields say that they sum more time than lies between them."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The archive's fields in order of time, each time once."""

    stamps_s: Ints
    piece: Ints
    index: Ints
    step_s: int
    notes: tuple[Note, ...]
    starts_after_s: int
    """From a stamp to the start of its step."""
    is_label_known: bool


def timeline(archive: Archive) -> Timeline:
    """Put the fields in order. Files without times need the first one and the step."""
    pieces = archive.pieces
    name = archive.name
    options = archive.options.of(pieces[0].source.name)
    stated_s = (
        60 * options.grid_step_min if options.grid_step_min else (pieces[0].bounds_s or (0, 0))[1]
    )
    piece = np.repeat(np.arange(len(pieces)), [one.count for one in pieces])
    index = np.concatenate([np.arange(one.count) for one in pieces])
    notes = []
    if undated := next((one.source.name for one in pieces if one.stamps_s is None), None):
        if not options.grid_start:
            raise Question(
                undated,
                "grid_start",
                "the grid has no dates. The time of its first field is needed, such as 1983-01-01.",
            )
        if not stated_s:
            raise Question(
                undated,
                "grid_step_min",
                "the grid has no dates. The minutes from one field to the next are needed.",
            )
        stamps = parse_stamps(
            [options.grid_start], options.date_order, "grid_start", lambda _: 1
        ).seconds[0] + stated_s * np.arange(len(piece))
        notes.append(
            Note(
                f"{name}: the fields are taken to follow each other from {as_text(stamps[0])}, in "
                "the order of their names."
            )
        )
    else:
        stamps = np.concatenate([_labelled_as(pieces[0], one) for one in pieces])
    stamps, first = np.unique(stamps, return_index=True)
    if len(first) < len(piece):
        notes.append(
            warn(
                f"{name}: {counted(len(piece) - len(first), 'field')} with a time that another "
                "has too; the first file counts."
            )
        )
    gaps = np.diff(stamps)
    step_s = stated_s or (commonest(gaps) if len(gaps) else 0)
    if not step_s:
        raise GaugeplanError(
            f"{name}: the grid has a single time. Extremes need months or years of them: add the "
            "other files."
        )
    if step_s > 27 * DAY_S:
        raise GaugeplanError(
            f"{name}: the fields are a month or more apart, so they are monthly totals or "
            "samples, not a record of storms. Use daily or shorter steps."
        )
    if pieces[0].bounds_s and np.any(gaps < step_s):
        raise Overlapping(
            f"{name}: each field sums {duration_text(step_s)}, but some are only "
            f"{duration_text(gaps.min())} apart, so the totals overlap. Keep only those that "
            "follow each other."
        )
    if (uneven := gaps % step_s != 0).any():
        at = int(np.argmax(uneven)) + 1
        raise GaugeplanError(
            f"{pieces[piece[first[at]]].source.name}: the time {as_text(stamps[at])} does not fit "
            f"steps of {duration_text(step_s)}. If the totals overlap, keep only files that "
            "follow each other."
        )
    limits.TIME_STEPS.check(int(gaps.sum() // step_s), name)
    label = options.time_label or ("end" if pieces[0].ends_step else None)
    bounds = pieces[0].bounds_s
    is_end = label == "end" if label else stamps[0] % DAY_S > 0
    starts_after_s = bounds[0] if bounds else -step_s * int(is_end)
    known = bool(bounds or (pieces[0].ends_step and not options.time_label))
    return Timeline(
        stamps_s=stamps,
        piece=piece[first],
        index=index[first],
        step_s=step_s,
        notes=tuple(notes),
        starts_after_s=starts_after_s,
        is_label_known=known,
    )


def _labelled_as(first: Piece, piece: Piece) -> Ints:
    """A file's stamps, placed in their steps as those of the first file are."""
    assert piece.stamps_s is not None
    if not (first.bounds_s and piece.bounds_s):
        return piece.stamps_s
    if piece.bounds_s[1] != first.bounds_s[1] < 27 * DAY_S:
        raise GaugeplanError(
            f"{piece.source.name}: its steps last {duration_text(piece.bounds_s[1])}, and those of "
            f"{first.source.name} {duration_text(first.bounds_s[1])}. Use the files of one product."
        )
    return piece.stamps_s + piece.bounds_s[0] - first.bounds_s[0]
