"""Where in a file its tables lie: as the user says, or else as the content shows."""

import re
from dataclasses import dataclass, replace

from ...messages import GaugeplanError, Note, listing
from ...reading_settings import FileReading
from ..files.archives import is_workbook
from ..files.file import File
from ..files.options import Options
from ..files.text import as_utf8, words_in
from . import vocabulary as words
from .aligned import with_tabs
from .blocks import record_blocks
from .dialect import Dialect, IsHeader, dialect_from_top, find_dialect
from .workbook import sheets_as_text

_UNIT_LINE = re.compile(r"\b(mm|inch|inches|units?)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Frame:
    """The text of one table. Its dialect counts lines as the file does."""

    name: str
    title: str
    data: bytes
    dialect: Dialect
    notes: tuple[Note, ...] = ()


def sheets_of(file: File, encoding: str | None) -> tuple[dict[str, bytes], list[Note]]:
    """The text of each sheet. A text file is one sheet."""
    if is_workbook(file):
        return sheets_as_text(file), []
    data, notes = as_utf8(file, encoding)
    return {file.stem: data}, notes


def find_frames(file: File, is_header: IsHeader, options: Options) -> list[Frame]:
    """One for each table. Where there are several, each is named "file/sheet" or "file/line 9"."""
    given = options.of(file.name)
    sheets, notes = sheets_of(file, given.encoding)
    if given.sheet and is_workbook(file):
        if given.sheet not in sheets:
            problem = f'there is no sheet "{given.sheet}". Choose among {listing(sheets)}.'
            raise GaugeplanError(f"{file.name}: {problem}")
        sheets = {given.sheet: sheets[given.sheet]}
    found = {
        title: _frames(f"{file.name}/{title}", title, data, is_header, options)
        for title, data in sheets.items()
    }
    frames = [frame for some in found.values() for frame in some]
    frames = [frame for frame in frames if frame.dialect.is_sure] or frames
    if skipped := [title for title, some in found.items() if not any(f in frames for f in some)]:
        notes.append(Note(f"{file.name}: sheets that were passed over: {listing(skipped)}."))
    if len(sheets) - len(skipped) == 1:
        (sheet,) = sheets.keys() - skipped
        frames = [_as_only_sheet(frame, file, sheet) for frame in frames]
    return [replace(one, notes=(*notes, *one.notes)) for one in frames[:1]] + frames[1:]


def _as_only_sheet(frame: Frame, file: File, sheet: str) -> Frame:
    name = frame.name.replace(f"{file.name}/{sheet}", file.name, 1)
    notes = [replace(n, text=n.text.replace(frame.name, name, 1)) for n in frame.notes]
    title = file.stem if frame.title == sheet else frame.title
    return replace(frame, name=name, title=title, notes=tuple(notes))


def _frames(
    name: str, title: str, data: bytes, is_header: IsHeader, options: Options
) -> list[Frame]:
    given = options.of(name)
    data = data if given.separator else with_tabs(data)
    whole = data.rstrip().count(b"\n") + 1 if given.last_row else 0
    if given.last_row:
        data = data[: _offset(data, given.last_row + 1)]
    if given.header_row is None and given.first_row is None:
        frames = _as_found(name, title, data, is_header, given)
    else:
        frames = [_as_given(name, title, data, is_header, given)]
    text = f"{name}: read up to line {given.last_row} of {whole}, as given."
    return [replace(one, notes=(Note(text),)) for one in frames] if whole else frames


def _offset(data: bytes, line: int) -> int:
    """Where a line begins, counted from 1."""
    return (
        len(data) - len(data.split(b"\n", line - 1)[-1])
        if line - 1 <= data.count(b"\n")
        else len(data)
    )


def _as_found(
    name: str, title: str, data: bytes, is_header: IsHeader, given: FileReading
) -> list[Frame]:
    if is_header is not words.is_record_header:
        dialect = find_dialect(data, is_header, given.separator)
        return [Frame(name, title, data, dialect)] if dialect else []
    frames, blocks = [], record_blocks(data)
    for block in blocks:
        text = data[block.start : block.end]
        if dialect := find_dialect(text, is_header, given.separator):
            above = data[: block.start].decode().split("\n")[:-1]
            frames.append(Frame(name, title, text, _under(above, dialect, len(blocks) == 1)))
    if len(frames) > 1:
        return _named_apart(frames)
    if frames and len(frames[0].data) < len(data):
        said = f"{name}: of several blocks, the one from line {frames[0].dialect.line} is read."
        return [replace(frames[0], notes=(Note(said),))]
    return frames


def _under(above: list[str], dialect: Dialect, is_alone: bool = True) -> Dialect:
    """A dialect under further lines. Of those above another block, only a unit holds for it too."""
    inherited = above[:200] if is_alone else list(filter(_UNIT_LINE.search, above[:20]))
    return replace(
        dialect,
        preamble=inherited + dialect.preamble if is_alone else dialect.preamble + inherited,
        line=dialect.line + len(above),
        header_line=dialect.header_line and dialect.header_line + len(above),
    )


def _named_apart(frames: list[Frame]) -> list[Frame]:
    """A block's title names its gauge, unless the titles only count years or pages."""
    titles = [next(filter(words_in, one.dialect.preamble), "").strip(' \t,;|"') for one in frames]
    said = {tuple(words_in(title)) for title in titles}
    are_names = len(said) > 1 or not set(said.pop()).isdisjoint(words.ID)
    titles = titles if are_names else [""] * len(titles)
    return [
        replace(one, name=f"{one.name}/line {one.dialect.line}", title=title or one.title)
        for one, title in zip(frames, titles, strict=True)
    ]


def _as_given(name: str, title: str, data: bytes, is_header: IsHeader, given: FileReading) -> Frame:
    """What the user leaves open is as it would be found."""
    top, first = given.header_row, given.first_row
    if top is None or not (top or first):
        found = [one.dialect for one in _as_found(name, title, data, is_header, given)]
        first = first or min((one.header_line or one.line for one in found), default=1)
        above = [one.header_line for one in found if one.header_line < first]
        top = max(above, default=0) if top is None else 0
    start = top or first or 1
    text = data[_offset(data, start) :]
    if not text.strip() or (first and (first <= top or not data[_offset(data, first) :].strip())):
        problem = "there are no rows between the header and the last row. Check their numbers."
        raise GaugeplanError(f"{name}: {problem}")
    if not (first or given.last_row) and (block := record_blocks(text)[0]).start == 0:
        text = text[: block.end]
    dialect = find_dialect(text, is_header, given.separator)
    if not (top and dialect and dialect.header_line == 1):
        dialect = dialect_from_top(text, bool(top), given.separator)
    if first and (line := first - start + 1) != dialect.line:
        under = dialect.under if line > dialect.line else dialect.under[: line - 2]
        dialect = replace(dialect, line=line, offset=_offset(text, line), under=under)
    dialect = _under(data[: _offset(data, start)].decode().split("\n")[:-1], dialect)
    note = Note(f"{name}: read from line {dialect.line}, as given.")
    return Frame(name, title, text, replace(dialect, is_sure=True), (note,))
