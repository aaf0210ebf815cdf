"""Where in a file its tables lie: as the user says, or else as the content shows."""

import re
from dataclasses import dataclass, replace

from ...messages import GaugeplanError, Note, listing
from ...reading_settings import FileReading
from ..files import File, Options, as_utf8, is_workbook, words_in
from . import vocabulary as words
from .aligned import with_tabs
from .blocks import record_blocks
from .dialect import Dialect, IsHeader, dialect_from_top, find_dialect
from .workbook import sheets_as_text

_UNIT_LINE = re.compile(r"\b(mm|inch|inches|units?)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Frame:
    """The text of one table. Its dialect counts lines as the file does."""

    data: bytes
    dialect: Dialect
    title: str = ""
    is_part: bool = False
    """Whether other rows of its sheet are left unread."""


def sheets_of(file: File, encoding: str | None) -> tuple[dict[str, bytes], list[Note]]:
    """The text of each sheet. A text file is one sheet."""
    if is_workbook(file):
        return sheets_as_text(file), []
    data, notes = as_utf8(file, encoding)
    return {file.stem: data}, notes


def find_frames(
    file: File, is_header: IsHeader, options: Options
) -> tuple[dict[str, Frame], list[Note]]:
    """Each table by its name, which is "file/sheet" or "file/line 9" where there are several."""
    given = options.of(file.name)
    sheets, notes = sheets_of(file, given.encoding)
    if given.sheet and is_workbook(file):
        if given.sheet not in sheets:
            problem = f'there is no sheet "{given.sheet}". Choose among {listing(sheets)}.'
            raise GaugeplanError(f"{file.name}: {problem}")
        sheets = {given.sheet: sheets[given.sheet]}
    found = {
        sheet: frames
        for sheet, data in sheets.items()
        if (frames := _frames(file.name, data, is_header, options.of(f"{file.name}/{sheet}")))
    }
    found = {s: some for s, some in found.items() if any(f.dialect.is_sure for f in some)} or found
    if skipped := [sheet for sheet in sheets if sheet not in found]:
        notes.append(Note(f"{file.name}: sheets that were passed over: {listing(skipped)}."))
    named = {}
    for sheet, frames in found.items():
        name, title = (f"{file.name}/{sheet}", sheet) if len(found) > 1 else (file.name, file.stem)
        for frame in frames:
            block = f"/line {frame.dialect.line}" if len(frames) > 1 else ""
            named[name + block] = replace(frame, title=frame.title or title)
    return named, notes


def _frames(file: str, data: bytes, is_header: IsHeader, given: FileReading) -> list[Frame]:
    data = data if given.separator else with_tabs(data)
    if given.last_row:
        data = data[: _offset(data, given.last_row + 1)]
    if given.header_row is None and given.first_row is None:
        return _as_found(data, is_header, given)
    return [_as_given(file, data, is_header, given)]


def _offset(data: bytes, line: int) -> int:
    """Where a line begins, counted from 1."""
    return len(data) - len(b"".join(data.split(b"\n", line - 1)[line - 1 :]))


def _as_found(data: bytes, is_header: IsHeader, given: FileReading) -> list[Frame]:
    blocks = record_blocks(data) if is_header is words.is_record_header else [slice(0, None)]
    frames = []
    for block in blocks:
        if dialect := find_dialect(text := data[block], is_header, given.separator):
            dialect = _moved(dialect, data, block.start, is_alone=len(blocks) == 1)
            is_part = len(text) < len(data) or bool(given.last_row)
            frames.append(Frame(text, dialect, is_part=is_part))
    if rain := [one for one in frames if any(map(words.says_rain, one.dialect.preamble))]:
        other = [one for one in frames if any(map(words.is_other_weather, one.dialect.preamble))]
        frames = [one for one in frames if one in rain or one not in other]
    # A block's title names its gauge, unless the titles only count years or pages.
    titles = [next(filter(words_in, one.dialect.preamble), "").strip(' \t,;|"') for one in frames]
    said = {tuple(words_in(title)) for title in titles}
    if len(said) > 1 or (len(frames) > 1 and set(said.pop()) & set(words.ID)):
        return [replace(one, title=title) for one, title in zip(frames, titles, strict=True)]
    return frames


def _moved(dialect: Dialect, data: bytes, start: int, *, is_alone: bool = True) -> Dialect:
    """A dialect that begins further down. Of another block's titles, only a unit holds for it."""
    skipped = data.count(b"\n", 0, start)
    above = data[: min(start, 20_000)].decode(errors="replace").splitlines()
    units = list(filter(_UNIT_LINE.search, above[:20]))
    return replace(
        dialect,
        preamble=above + dialect.preamble if is_alone else dialect.preamble + units,
        line=dialect.line + skipped,
        header_line=dialect.header_line and dialect.header_line + skipped,
    )


def _as_given(name: str, data: bytes, is_header: IsHeader, given: FileReading) -> Frame:
    """What the user leaves open is as it would be found."""
    top = given.header_row
    first = given.first_row
    if top is None or not (top or first):
        found = [one.dialect for one in _as_found(data, is_header, given)]
        first = first or min((one.header_line or one.line for one in found), default=1)
        above = [one.header_line for one in found if one.header_line < first]
        top = max(above, default=0) if top is None else 0
    start = top or first or 1
    text = data[_offset(data, start) :]
    if not text.strip() or (first and (first <= top or not data[_offset(data, first) :].strip())):
        problem = "there are no rows between the header and the last row. Check their numbers."
        raise GaugeplanError(f"{name}: {problem}")
    if not (first or given.last_row) and (block := record_blocks(text)[0]).start == 0:
        text = text[block]
    dialect = find_dialect(text, is_header, given.separator)
    if not (top and dialect and dialect.header_line == 1):
        dialect = dialect_from_top(text, bool(top), given.separator)
    if first and (line := first - start + 1) != dialect.line:
        under = dialect.under if line > dialect.line else dialect.under[: line - 2]
        dialect = replace(dialect, line=line, offset=_offset(text, line), under=under)
    dialect = _moved(replace(dialect, is_sure=True), data, _offset(data, start))
    return Frame(text, dialect, is_part=True)
