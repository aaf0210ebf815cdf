"""An index of a grid archive: its geometry, and which file holds which time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Ints
from ...messages import GaugeplanError, Note, Progress, Question, counted, listing, warn
from ...parallel import run_tasks
from ...settings import Options
from .. import limits
from ..files import File
from ..gauges.series import commonest, duration_text
from ..gauges.sidecars import is_metadata
from ..gauges.units import choose_unit
from ..tables.numbers import Unit
from ..tables.stamps import DAY_S, as_text, parse_stamps
from .formats import FORMATS, is_grid_format, open_stack
from .geometry import Geometry
from .sources import Absent, Source, expanded

_FILES_A_TASK = 50


@dataclass(frozen=True, eq=False)
class Piece:
    """One file of the archive."""

    source: Source
    variable: str
    count: int
    stamps_s: Ints | None
    unit: Unit
    bounds_s: tuple[int, int] | None
    fingerprint: tuple[float, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Archive:
    name: str
    pieces: list[Piece]
    geometry: Geometry
    options: Options
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The archive's fields in order of time, each time once."""

    stamps_s: Ints
    piece: Ints
    index: Ints
    step_s: int
    notes: tuple[Note, ...]


def index_archive(
    sources: Sequence[Source | Absent], options: Options, scheduler: str | None, progress: Progress
) -> Archive:
    members = [member for source in sources for member in expanded(source)]
    grids = [
        member for member in members if is_grid_format(member) and not member.name.endswith(".ovr")
    ]
    name = listing([source.name for source in sources], 2)
    if not grids:
        raise GaugeplanError(f"{name}: found no grid. Use {FORMATS}.")
    projections = [m for m in members if m.name.lower().endswith(".prj")]
    prj = next(
        (
            (m.data if isinstance(m, File) else m.path.read_bytes()).decode(errors="replace")
            for m in projections
        ),
        None,
    )
    with open_stack(grids[0], options, prj) as stack:
        geometry = stack.geometry()
    if min(geometry.shape) < 2:
        raise GaugeplanError(
            f"{name}: this is a single point or line, not a grid. Download an area."
        )
    batches = [
        grids[start : start + _FILES_A_TASK] for start in range(0, len(grids), _FILES_A_TASK)
    ]
    found = run_tasks(
        _describe,
        (options, prj),
        batches,
        scheduler if len(batches) > 1 else None,
        progress,
        "Listing the radar files",
    )
    pieces = [piece for batch in found for piece in batch]
    if odd := next((piece for piece in pieces if piece.fingerprint != pieces[0].fingerprint), None):
        raise GaugeplanError(
            f"{odd.source.name}: its grid differs from that of {pieces[0].source.name}. Use the "
            "files of one product."
        )
    notes = list(pieces[0].notes)
    known = {id(source) for source in (*grids, *projections)}
    if others := [
        m.name for m in members if id(m) not in known and not is_metadata(File(m.name, b""))
    ]:
        notes.append(warn(f"Passed over, as they are not grids: {listing(others)}."))
    return Archive(name, pieces, geometry, options, tuple(notes))


def _describe(shared: tuple[Options, str | None], sources: list[Source]) -> list[Piece]:
    options, prj = shared
    for_grids = options.common.model_copy(
        update={"unit": options.common.grid_unit or options.common.unit}
    )
    pieces = []
    for source in sources:
        with open_stack(source, options, prj) as stack:
            fingerprint = stack.geometry().fingerprint
            try:
                unit, notes = choose_unit(
                    source.name, stack.unit, replace(options, common=for_grids), ask=True
                )
            except Question as asked:
                raise Question(
                    asked.file, asked.key, asked.problem, asked.choices, "grid_unit"
                ) from None
            if stack.stamps_s is not None and len(stack.stamps_s) != stack.count:
                raise GaugeplanError(
                    f"{source.name}: its times do not match its fields. Export it as CF NetCDF."
                )
            said = (*stack.notes, *notes)
            pieces.append(
                Piece(
                    source,
                    stack.variable,
                    stack.count,
                    stack.stamps_s,
                    unit,
                    stack.bounds_s,
                    fingerprint,
                    said,
                )
            )
    return pieces


def timeline(archive: Archive) -> Timeline:
    """Put the fields in order. Files without times need the first one and the step."""
    pieces, name = archive.pieces, archive.name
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
        stamps = np.concatenate([one.stamps_s for one in pieces if one.stamps_s is not None])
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
    if (uneven := gaps % step_s != 0).any():
        at = int(np.argmax(uneven)) + 1
        raise GaugeplanError(
            f"{pieces[piece[first[at]]].source.name}: the time {as_text(stamps[at])} does not fit "
            f"steps of {duration_text(step_s)}. If the totals overlap, keep only files that "
            "follow each other."
        )
    limits.TIME_STEPS.check(int(gaps.sum() // step_s), name)
    return Timeline(stamps, piece[first], index[first], step_s, tuple(notes))
