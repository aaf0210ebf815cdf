"""A text with several tables, each under its own header: positions, say, and then the rain."""

import re
from itertools import islice, pairwise, starmap

from . import vocabulary as words

_SEARCHED_BYTES = 20_000_000
_MOST_TITLES = 2000
_MOST_TITLE_LINES = 60
_RECORD_ROWS = 30
_NUMBER = rb'(?<![^\s,;|"])[-+]?\d[\d.:/T-]*(?![^\s,;|"])'
_WORDY_LINE = re.compile(rb"\n(?![\d#\n]|[^\n]*?%b)([^\n]+)(?=\n+([^\n]*))" % _NUMBER)
_DATE = rb"(?<![\d.])(?:(?:18|19|20)\d\d|\d\d?[./-]\w{1,3}[./-]\d\d)"
_STATIONS_HEADER = re.compile(rb'^"?(?:stn["; ,\t]|agency_cd\t).*$', re.MULTILINE | re.IGNORECASE)
"""IDAweb and USGS stack one table for each station, however short, and the columns can differ."""
_DATED_ROW = re.compile(rb"^(?!#)[^\n]*?%b[^\n]*?[\s,;|][-\d.]" % _DATE, re.MULTILINE)


def record_blocks(data: bytes) -> list[slice]:
    """The blocks that are long enough for a record, or else the longest."""
    headers = (
        list(_STATIONS_HEADER.finditer(data)) if _STATIONS_HEADER.search(data[:200_000]) else []
    )
    if len({header[0] for header in headers}) > 1:
        return list(starmap(slice, pairwise([*(header.start() for header in headers), len(data)])))
    starts = {0: data[: data.find(b"\n")]}
    for line in islice(_WORDY_LINE.finditer(data, 0, _SEARCHED_BYTES), _MOST_TITLES):
        current = next(reversed(starts))
        header = line[1]
        if len([cell for cell in _cells(header) if cell]) < 2:
            continue
        above = data[max(current, line.start() - 10_000) : line.start()].split(b"\n")[::-1]
        dated = (n for n, text in enumerate(above[:_MOST_TITLE_LINES]) if _DATED_ROW.match(text))
        names_time = words.is_record_header(_cells(header))
        if (gap := next(dated, None)) is None:
            is_far_down = (
                names_time and len(above) > _MOST_TITLE_LINES and _DATED_ROW.match(line[2])
            )
            starts[_start(line, above[:3]) if is_far_down else current] = header
            continue
        is_titled = any(text.strip(b" \t,;|") and text[:1] != b"#" for text in above[:gap])
        width, before, after = (len(_cells(text)) for text in (header, above[gap], line[2]))
        is_header = names_time or (abs(width - after) <= 1 < width and after != before)
        count = 1 + sum(1 for _ in dated)
        are_labels = width == before and count < _RECORD_ROWS and above[gap][:1].isalpha()
        stands_apart = (gap > 0 or count > 3) and not are_labels
        if is_header and stands_apart and (is_titled or header != starts[current]):
            starts[_start(line, above[:gap])] = header
    ends = dict(pairwise([*starts, len(data)]))
    rows = {at: len(_DATED_ROW.findall(data, at, min(ends[at], at + 50_000))) for at in starts}
    main = max(reversed(starts), key=rows.__getitem__)
    kept = [at for at in starts if rows[at] >= _RECORD_ROWS or starts[at] == starts[main]]
    return [slice(at, ends[at]) for at in kept]


def _start(header: re.Match[bytes], titles: list[bytes]) -> int:
    return header.start(1) - sum(len(text) + 1 for text in titles)


def _cells(line: bytes) -> list[str]:
    text = line.decode(errors="replace")
    separator = next((mark for mark in "\t;|," if mark in text), None)
    return [cell.strip(' "') for cell in text.split(separator)]
