"""A file's lines as they stand, for the user to point at the table in them."""

import io
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from ...messages import GaugeplanError
from ..files import File, Options, is_workbook, unpack
from ..tables import words
from ..tables.dialect import find_dialect
from ..tables.framing import sheets_of

_FIRST = 2000
_LAST = 50
_AROUND = 5
_WIDEST = 400


@dataclass(frozen=True)
class RawLines:
    file: str
    name: str
    """The file, or its sheet, under which the answers about these lines belong."""
    lines: dict[int, str]
    """By number: the first and the last ones, and those around some others."""
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def raw_lines(
    files: Sequence[File], name: str, options: Options, around: Sequence[int]
) -> RawLines | None:
    """The lines that the named table comes from. None if its file holds no text."""
    try:
        file = next((one for one in unpack(files) if f"{name}/".startswith(f"{one.name}/")), None)
        if file is None or file.data.startswith(b"PAR1"):
            return None
        given = options.of(file.name)
        sheets = _sheets(file, given.encoding)
    except GaugeplanError:
        return None
    own = next((title for title in sheets if f"{name}/".startswith(f"{file.name}/{title}/")), None)
    sheet = own or (given.sheet if given.sheet in sheets else _likeliest(sheets))
    lines = _some_lines(sheets[sheet], around)
    if not is_workbook(file):
        return RawLines(file.name, file.name, lines)
    return RawLines(
        file.name, f"{file.name}/{own}" if own else file.name, lines, tuple(sheets), sheet
    )


def _sheets(file: File, encoding: str | None) -> dict[str, bytes]:
    """A wrong code page must not hide the lines in which it is corrected."""
    try:
        return sheets_of(file, encoding)[0]
    except GaugeplanError:
        return sheets_of(file, None)[0]


def _likeliest(sheets: dict[str, bytes]) -> str:
    def rank(title: str) -> tuple[bool, int]:
        dialect = find_dialect(sheets[title], words.is_record_header)
        return bool(dialect and dialect.is_sure), len(sheets[title])

    return max(sheets, key=rank)


def _some_lines(data: bytes, around: Sequence[int]) -> dict[int, str]:
    wanted = {line + step for line in around for step in range(-_AROUND, _AROUND + 1)}
    kept = {}
    last = deque[tuple[int, bytes]](maxlen=_LAST)
    for number, line in enumerate(io.BytesIO(data), start=1):
        last.append((number, line))
        if number <= _FIRST or number in wanted:
            kept[number] = line
    return {
        number: line[:_WIDEST].decode(errors="replace").rstrip("\n")
        for number, line in sorted((kept | dict(last)).items())
    }
