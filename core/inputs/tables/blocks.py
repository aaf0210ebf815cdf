"""A text with several tables, each under its own header: positions, say, and then the rain."""

import re
from dataclasses import dataclass

from . import vocabulary as words

_SEARCHED_BYTES, _MOST_TITLE_LINES, _RECORD_ROWS = 20_000_000, 60, 30
_NUMBER = rb'(?<![^\s,;|"])[-+]?\d[\d.:/T-]*(?![^\s,;|"])'
_WORDY_LINE = re.compile(rb"\n(?![\d#\n]|[^\n]*?%b)([^\n]+)(?=\n+([^\n]*))" % _NUMBER)
_DATE = rb"(?<![\d.])(?:(?:18|19|20)\d\d|\d\d?[./-]\w{1,3}[./-]\d\d)"
_DATED_ROW = re.compile(rb"^(?!#)[^\n]*?%b[^\n]*?[\s,;|][-\d.]" % _DATE, re.MULTILINE)


@dataclass(frozen=True)
class Block:
    start: int
    end: int
    """Places in bytes."""
    header: bytes


def record_blocks(data: bytes) -> list[Block]:
    """The blocks that are long enough for a record, or else the longest."""
    starts = {0: data[: data.find(b"\n")]}
    for line in _WORDY_LINE.finditer(data, 0, _SEARCHED_BYTES):
        current, header = next(reversed(starts)), line[1]
        if len([cell for cell in _cells(header) if cell]) < 2:
            continue
        above = data[max(current, line.start() - 10_000) : line.start()].split(b"\n")[::-1]
        dated = (n for n, text in enumerate(above[:_MOST_TITLE_LINES]) if _DATED_ROW.match(text))
        if (gap := next(dated, None)) is None:
            starts[current] = header
            continue
        is_titled = any(text.strip(b" \t,;|") and text[:1] != b"#" for text in above[:gap])
        width, before, after = (len(_cells(text)) for text in (header, above[gap], line[2]))
        names_time = words.is_record_header(_cells(header))
        is_header = names_time or (abs(width - after) <= 1 < width and after != before)
        stands_apart = gap > 0 or sum(1 for _ in dated) >= 3
        if is_header and stands_apart and (is_titled or header != starts[current]):
            starts[line.start() + 1 - sum(len(text) + 1 for text in above[:gap])] = header
    blocks = list(map(Block, starts, [*list(starts)[1:], len(data)], starts.values()))
    if len(blocks) == 1:
        return blocks
    rows = {b: len(_DATED_ROW.findall(data, b.start, min(b.end, b.start + 50_000))) for b in blocks}
    main = max(reversed(blocks), key=rows.__getitem__)
    return [one for one in blocks if rows[one] >= _RECORD_ROWS or one.header == main.header]


def _cells(line: bytes) -> list[str]:
    text = line.decode(errors="replace")
    separator = next((mark for mark in "\t;|," if mark in text), None)
    return [cell.strip(' "') for cell in text.split(separator)]
