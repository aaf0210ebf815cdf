"""An index of a grid archive: its geometry, and what each file holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...arrays import Ints, Mask
from ...cluster import run_tasks
from ...messages import GaugeplanError, Note, Progress, listing, warn
from ...reading_settings import Reading
from ..files.file import File
from ..files.options import Options
from ..gauges.sidecars import is_metadata
from ..gauges.units import choose_unit
from ..tables.rain_units import Unit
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
    ends_step: bool = False
    is_accumulated: bool = False
    running: "Running | None" = None


@dataclass(frozen=True, eq=False)
class Running:
    """How to take apart a file's running totals."""

    restarts: Mask
    """For each field, whether the count starts again with it."""
    follows: Mask
    """Whether the step before it is there."""
    before: tuple[Source, int] | None
    """The file and field before the first."""


@dataclass(frozen=True, eq=False)
class Archive:
    name: str
    pieces: list[Piece]
    geometry: Geometry
    options: Options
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
    prj = projections[0].data.decode(errors="replace") if projections else None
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
    warnings = [note for piece in pieces[1:] for note in piece.notes if note.warning]
    notes = [*pieces[0].notes, *warnings[:3]]
    known = {id(source) for source in (*grids, *projections)}
    if others := [
        m.name for m in members if id(m) not in known and not is_metadata(File(m.name, b""))
    ]:
        notes.append(warn(f"Passed over, as they are not grids: {listing(others)}."))
    return Archive(name, pieces, geometry, options, tuple(notes))


def _describe(shared: tuple[Options, str | None], sources: list[Source]) -> list[Piece]:
    options, prj = shared
    common = options.common
    for_grids = replace(options, common=Reading(unit=common.grid_unit or common.unit))
    pieces = []
    for source in sources:
        with open_stack(source, options, prj) as stack:
            fingerprint = stack.geometry().fingerprint
            unit, notes = choose_unit(source.name, stack.unit, for_grids, ask="grid_unit")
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
                    stack.ends_step,
                    stack.is_accumulated,
                )
            )
    return pieces
