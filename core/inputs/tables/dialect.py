"""Find a text table's separator, its header and its first row of data."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np

from . import vocabulary as words
from .stamps import looks_like_date

IsHeader = Callable[[Sequence[str]], bool]
Rows = dict[int, list[str]]
"""The cells of the lines that have several, by line from 0."""

COMMENT = r"[ \t]*#(?!N/A|NV\b|[A-Z/0]+[!?]|[A-Z]?\d{1,7}[,;|\t])"
_SEPARATORS = ("\t", ";", "|", ",", None)
_HEAD_BYTES = 2_000_000
_HEAD_LINES = 2000
_NUMBER = re.compile(
    r"[-+−]?[\d.,'’ ]*\d[\d.,]*([eE][-+]?\d+)?|([-NSEWO] ?)?\d[\d.,]*\s*[°º˚].*"
    r"|\d[\d.,]{3,} ?[NSEWOnsewo]"
    r"|[NSEW] ?\d+[.,]\d+|([-NSEW] ?)?\d+[:d -]\d+[:m' -]+[\d.,]+[s\"]? ?[NSEWO]?"
)
_CLOCK = re.compile(r"\d{1,2}:\d\d\S*")


@dataclass(frozen=True)
class Dialect:
    separator: str | None
    """None stands for runs of spaces."""
    header: list[str]
    """Empty names where the table has no header."""
    preamble: list[str]
    line: int
    """The number of the first line of data."""
    offset: int
    """Its place in bytes."""
    widest: int
    joins_clock: bool
    """Whether a space between date and time of day stands inside one column."""
    is_sure: bool
    """Whether known words or dates show that this is a table."""
    above: list[list[str]] = field(default_factory=list)
    under: list[list[str]] = field(default_factory=list)
    """Further rows of labels around the header."""
    commented: int = 0
    """How many rows between the header and the data are commented out."""
    header_line: int = 0


def find_dialect(data: bytes, is_header: IsHeader, given: str | None = None) -> Dialect | None:
    """The dialect under which a header is followed by the most rows of its width."""
    raw = data[:_HEAD_BYTES].split(b"\n")[:_HEAD_LINES]
    lines = [line.decode(errors="replace") for line in raw]
    offsets = [0, *accumulate(len(line) + 1 for line in raw)]
    best: tuple[float, Dialect] | None = None
    for separator in _separators(given):
        found = _try(lines, offsets, separator, is_header)
        if found and (best is None or found[0] > best[0] + 0.3):
            best = found
        if best and best[0] > 0.7:
            break
    return best[1] if best else None


def _separators(given: str | None) -> Sequence[str | None]:
    return [{"tab": "\t", "spaces": None}.get(given, given)] if given else _SEPARATORS


def dialect_from_top(data: bytes, has_header: bool, given: str | None) -> Dialect:
    """That of a text whose first line the user says is the header, or else the first row."""
    lines = data[:_HEAD_BYTES].decode(errors="replace").split("\n")[:150]
    top = lines[0].lstrip("# ") if re.match(COMMENT + "[^,;|\t]", lines[0]) else lines[0]

    def fit(separator: str | None) -> int:
        width = len(split_line(top, separator))
        return sum(1 < width == len(split_line(line, separator)) for line in lines)

    separator = max(_separators(given), key=lambda mark: fit(mark) / (1 if mark else 2))
    rows = [split_line(line, separator) or [line] for line in (top, *lines[1:])]
    body = rows[has_header:] or rows
    header = rows[0] if has_header else [""] * len(rows[0])
    return Dialect(
        separator=separator,
        header=header,
        preamble=[],
        line=1 + has_header,
        offset=data.find(b"\n") + 1 or len(data) if has_header else 0,
        widest=max(map(len, body)),
        joins_clock=separator is None and len(body[0]) > len(header),
        is_sure=True,
        header_line=int(has_header),
    )


def _sorted_lines(
    lines: list[str], separator: str | None, is_header: IsHeader
) -> tuple[Rows, list[int], list[int]]:
    """The rows, those of them that hold dates or numbers, and those with a header's words."""
    rows: Rows = {}
    data: list[int] = []
    headers: list[int] = []
    taken = -1
    for number, line in enumerate(lines):
        if number <= taken:
            continue
        if line.count('"') % 2 and re.search(r'(^|[,;|\t])"[^"]*$', line):
            # A line break inside a quoted cell, or else a mark that is never closed.
            later = range(number + 1, min(number + 6, len(lines)))
            taken = next((n for n in later if lines[n].count('"') % 2), number)
            line = " ".join(lines[number : taken + 1]) if taken > number else line.replace('"', "")
        is_comment = re.match(COMMENT, line)
        keeps_mark = not is_comment or re.match(r"#[,;|\t]", line)
        cells = split_line(line if keeps_mark else line.lstrip(" #"), separator)
        if not any(cells) or len(cells) < 2:
            continue
        rows[number] = cells
        dated = any(looks_like_date(cell, compact=False) for cell in cells[:12])
        if not dated and not looks_like_date(cells[0]) and is_header(cells):
            headers.append(number)
        elif not is_comment and (dated or any(map(_NUMBER.fullmatch, cells))):
            data.append(number)
        if len(data) >= 150:
            break
    return rows, data, headers


def _try(
    lines: list[str], offsets: list[int], separator: str | None, is_header: IsHeader
) -> tuple[float, Dialect] | None:
    rows, data, headers = _sorted_lines(lines, separator, is_header)
    if not data:
        return None
    width = len(rows[data[len(data) * 3 // 4]])
    headers = [n for n in headers if n < data[-1] and not _is_key(rows[n])]
    top = _known_header(lines, rows, [n for n in headers if -2 <= len(rows[n]) - width <= 1])
    first = None if top is not None else _first_of_body(rows, data, width)
    if first is not None:
        top = _naming_row(rows, _labels_above(lines, rows, first, width))
        if top is not None:  # A first row that lacks its date is data all the same.
            first = min(first, _first_under(rows, [number for number in data if number > top]))
    if top is None and headers and (first is None or len(rows[headers[-1]]) > 2 < width):
        top = _known_header(lines, rows, headers)
        first = None
    if first is None:
        if top is None:
            return None
        first = _first_under(rows, [number for number in data if number > top])
    if top is None and len(data) < 3:
        return None

    body = [rows[number] for number in data if number >= first]
    header = [""] * width if top is None else _with_row_names(rows[top], lines[top], body)
    clocks = sum(map(bool, map(_CLOCK.fullmatch, body[0])))
    joins_clock = separator is None and clocks > 0 and len(body[0]) - clocks == len(header)
    widths = [len(cells) - joins_clock * clocks for cells in body]
    named = max((index + 1 for index, cell in enumerate(header) if cell), default=width)
    least = named if top in headers else min(named, width)
    fitting = sum(least <= one <= len(header) + 1 for one in widths) / len(widths)
    between = [] if top is None else [n for n in range(top + 1, first) if n in rows]
    commented = [n for n in between if re.match(COMMENT + r".*\d.*\d", lines[n])]
    above = [] if top is None else _labels_above(lines, rows, top, len(header))
    dialect = Dialect(
        separator=separator,
        header=header,
        preamble=lines[: first if top is None else top],
        line=first + 1,
        offset=offsets[first],
        widest=max(map(len, body)),
        joins_clock=joins_clock,
        is_sure=top in headers or any(map(looks_like_date, body[0][:12])),
        above=[rows[number] for number in above if len(rows[number]) == len(header)],
        under=[rows[number] for number in between if number not in commented],
        commented=len(commented),
        header_line=0 if top is None else top + 1,
    )
    # A header of unknown words is weaker evidence: a title with a comma in it looks the same.
    return fitting * (1 if top in headers else 0.5 if top is None else 0.65), dialect


def _known_header(lines: list[str], rows: Rows, headers: list[int]) -> int | None:
    """The last of the rows that name columns."""
    if not headers:
        return None
    last = ([n for n in headers if not re.match(COMMENT, lines[n])] or headers)[-1]
    # A row of units may itself read like a header: "Date;A;B" over "yyyymmdd;mm;mm".
    if last - 1 in headers and len(set(rows[last][1:])) < len(set(rows[last - 1][1:])):
        last -= 1
    return next(number for number in headers if rows[number] == rows[last])


def _naming_row(rows: Rows, labels: list[int]) -> int | None:
    """The last of the most varied rows. Among rows of coordinates, numbers are seldom names."""
    if any(words.is_among(rows[n][0], words.LON + words.X + words.ELEVATION) for n in labels):
        ids = [n for n in labels if words.is_among(rows[n][0], words.ID)]
        labels = [n for n in labels if n in ids or not _NUMBER.fullmatch(rows[n][1])] or labels[:1]
    return max(reversed(labels), key=lambda n: len(set(rows[n]) - {""}), default=None)


def _first_under(rows: Rows, below: list[int]) -> int:
    """Under the header, dated data may be preceded by rows of units, names or coordinates."""
    dated = [n for n in below[:6] if any(map(looks_like_date, rows[n][:12]))]
    cells = rows[below[0]]
    is_labelled = not any(map(looks_like_date, cells[:12])) and not re.search(r"\d", cells[0])
    return dated[0] if len(dated) >= 3 and is_labelled else below[0]


def _first_of_body(rows: Rows, data: list[int], width: int) -> int | None:
    """Where the rows begin that have a date, or else a number, in the same column as the last."""
    late = [rows[n] for n in data[len(data) // 2 :] if len(rows[n]) == width]
    tests: tuple[Callable[[str], object], ...] = (looks_like_date, _NUMBER.fullmatch)
    for test in tests:
        for key in range(min(width, 12)):
            if sum(bool(test(cells[key])) for cells in late) < 0.7 * len(late):
                continue
            body = [n for n in data if key < len(rows[n]) and test(rows[n][key])]
            if test is not looks_like_date:
                body = [n for n in body if abs(len(rows[n]) - width) <= max(1, width // 10)]
            # A lone dated row in the preamble has the labels still to come.
            labels = [n for n in rows if n not in data and len(rows[n]) >= width]
            return next((n for n in body if not any(n < at <= n + 3 for at in labels)), None)
    return None


def _labels_above(lines: list[str], rows: Rows, below: int, width: int) -> list[int]:
    """The unbroken run of rows over a line that are as wide as the table."""
    found: list[int] = []
    for number in range(below - 1, max(below - 9, -1), -1):
        cells = rows.get(number, [])
        if not lines[number].strip("-= \t,;|") and not found:
            continue
        if len(cells) < max(2, width - 1) or len(cells) > width + 3 or _is_key(cells):
            break
        found.insert(0, number)
    return found


def _is_key(cells: list[str]) -> bool:
    """Whether a row is a key with its value, or a remark."""
    is_pair = cells[0].endswith(":") and sum(map(bool, cells)) <= 2
    return is_pair or cells[0].startswith((";", "//", "!"))


def _with_row_names(header: list[str], line: str, body: list[list[str]]) -> list[str]:
    """R writes no name over its row names."""
    if not all(len(cells) == len(header) + 1 for cells in body) or not any(c[-1] for c in body):
        return header
    numbered = all(cells[0].isdigit() and len(cells[0]) < 8 for cells in body)
    distinct = len({cells[0] for cells in body}) == len(body)
    dated = numbered and looks_like_date(body[0][1])
    return ["", *header] if distinct and (dated or line.startswith('"')) else header


def split_lines(lines: Iterable[str], separator: str | None) -> Any:
    if separator is None:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator or " ", skipinitialspace=separator != "\t")


def split_line(line: str, separator: str | None) -> list[str]:
    if separator and separator not in line:
        return []
    try:
        return [cell.strip() for cell in next(split_lines([line], separator), [])]
    except csv.Error:
        return []


def without_open_quotes(body: bytes, dialect: Dialect) -> tuple[bytes, list[int]]:
    """Rows without the quotation marks that would swallow later rows, and the lines of these."""
    if b'"' not in body:
        return body, []
    mark = re.escape(dialect.separator or " \t")
    start = rf"(?<![^\n{mark}])" + ('"' if dialect.separator in (None, "\t") else ' *+"')
    row = rf"\d(?:[^\n{mark}]*+[{mark}]){{{len(dialect.header) - 1}}}"
    closed = rf'(?:[^"\n]|"")*+"|(?:[^"\n]|""|\n(?!{row}))*+"(?= *(?:[{mark}\n]|$))'
    found = re.finditer(f"{start}(?:{closed}|(?P<open>))".encode(), body)
    places = [match.end() - 1 for match in found if match.lastgroup]
    marks = np.frombuffer(body, np.uint8)
    lines = dialect.line + np.searchsorted(np.flatnonzero(marks == ord("\n")), places)
    return np.delete(marks, places).tobytes(), lines.tolist()
