"""An index of a grid archive: its geometry, and what each file holds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...arrays import Ints, Mask
from ...cluster import run_tasks
from ...messages import GaugeplanError, Note, Progress, listing, part_of, warn
from ...reading_settings import Reading
from ..files import File, Options
from ..files.raster import header_of, needs_header
from ..gauges.formats.sidecars import is_metadata
from ..gauges.values.units import choose_unit
from ..tables import Unit
from .formats import FORMATS, is_grid_format, open_stack
from .geometry import Geometry
from .members import Described, Grid, Member, members_of
from .sources import Absent, Source

_FILES_A_TASK = 50
_NO_GRIDS = (".ovr", ".xlsx", ".ods", ".docx")
_BESIDE_GRIDS = (".xml", ".stx", ".tfw")


@dataclass(frozen=True, eq=False)
class Piece:
    """One file of the archive."""

    source: Grid
    variable: str
    count: int
    stamps_s: Ints | None
    unit: Unit
    bounds_s: tuple[int, int] | None
    fingerprint: tuple[float, ...]
    notes: tuple[Note, ...]
    ends_step: bool = False
    is_accumulated: bool = False
    since_s: Ints | None = None
    is_mean: bool = False
    is_unit_stated: bool = False
    """Whether the unit is the file's own, and not the user's."""
    running: "Running | None" = None


@dataclass(frozen=True, eq=False)
class Running:
    """How to take apart a file's running totals."""

    restarts: Mask
    """For each field, whether the count starts again with it."""
    follows: Mask
    """Whether the step before it is there."""
    before: tuple[Grid, int] | None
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
    grids, prj, others = _sorted_out(sources, part_of(progress, 0, 0.3))
    name = listing([source.name for source in sources], 2)
    if not grids:
        raise GaugeplanError(f"{name}: found no grid. Use {FORMATS}.")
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
        part_of(progress, 0.3, 1),
        "Listing the radar files",
    )
    pieces = _with_stated_lengths([piece for batch in found for piece in batch])
    if odd := next((piece for piece in pieces if piece.fingerprint != pieces[0].fingerprint), None):
        raise GaugeplanError(
            f"{odd.source.name}: its grid differs from that of {pieces[0].source.name}. Use the "
            "files of one product."
        )
    warnings = [note for piece in pieces[1:] for note in piece.notes if note.warning]
    notes = [*pieces[0].notes, *warnings[:3]]
    if others:
        notes.append(warn(f"Passed over, as they are not grids: {listing(others)}."))
    return Archive(name, pieces, geometry, options, tuple(notes))


def _sorted_out(
    sources: Sequence[Source | Absent], progress: Progress
) -> tuple[list[Grid], str | None, list[str]]:
    """The grids, the text of the first .prj file, and the names of what is of no use."""
    grids = []
    others = []
    prj = None
    headers: dict[str, list[File]] = defaultdict(list)
    for number, source in enumerate(sources):
        for member in members_of(source):
            progress(number / len(sources), "Listing the radar files")
            named = File(member.name, b"")
            if named.suffix == ".prj":
                prj = prj or member.data.decode(errors="replace")
            elif named.suffix == ".hdr":
                headers[named.stem.lower()].append(File(member.name, member.data))
            elif is_grid_format(member) and named.suffix not in _NO_GRIDS:
                grids.append(member)
            elif named.suffix not in _BESIDE_GRIDS and not is_metadata(named):
                others.append(member.name)

    def described(grid: Source | Member) -> Grid:
        if not needs_header(grid.name):
            return grid
        beside = headers[File(grid.name, b"").stem.lower()]
        return Described(grid.name, grid, header_of(grid.name, beside))

    return [described(grid) for grid in grids], prj, others


def _with_stated_lengths(pieces: list[Piece]) -> list[Piece]:
    """Where all fields say that they sum the same length of time, that is the step."""
    lengths_s = set()
    for piece in pieces:
        if piece.since_s is None or piece.stamps_s is None:
            return [replace(one, since_s=None) for one in pieces]
        lengths_s.update((piece.stamps_s - piece.since_s).tolist())
    if len(lengths_s) > 1:
        if pieces[0].is_mean:
            raise GaugeplanError(
                f"{pieces[0].source.name}: its fields are means over times of different lengths. "
                "Download the accumulated precipitation instead."
            )
        return pieces
    length_s = lengths_s.pop()
    bounds_s = (-length_s, length_s) if length_s else None
    return [replace(piece, since_s=None, bounds_s=bounds_s) for piece in pieces]


def _describe(shared: tuple[Options, str | None], sources: list[Grid]) -> list[Piece]:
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
            pieces.append(
                Piece(
                    source=source,
                    variable=stack.variable,
                    count=stack.count,
                    stamps_s=stack.stamps_s,
                    unit=unit,
                    bounds_s=stack.bounds_s,
                    fingerprint=fingerprint,
                    notes=(*stack.notes, *notes),
                    ends_step=stack.ends_step,
                    is_accumulated=stack.is_accumulated,
                    since_s=stack.since_s,
                    is_mean=stack.is_mean,
                    is_unit_stated=bool(stack.unit) and not options.own(source.name).unit,
                )
            )
    return pieces
