"""Find a text table's separator, its header and its first row of data."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from .stamps import looks_like_date

_SEPARATORS = ("\t", ";", "|", ",", None)
_HEAD_BYTES, _HEAD_LINES = 2_000_000, 2000
_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d[\d.,]*([eE][-+]?\d+)?|\d+\s*°.*")
_CLOCK = re.compile(r"\d{1,2}:\d\d\S*")


@dataclass(frozen=True)
class Dialect:
    separator: str | None
    """None stands for runs of spaces."""
    header: list[str]
    units: list[str]
    preamble: list[str]
    line: int
    """The number of the first line of data."""
    offset: int
    """Its place in bytes."""
    widest: int
    joins_clock: bool
    """Whether a space between date and time of day stands inside one column."""


def find_dialect(data: bytes, is_header: Callable[[Sequence[str]], bool]) -> Dialect | None:
    """The dialect under which a header is followed by the most rows of its width."""
    raw = data[:_HEAD_BYTES].split(b"\n")[:_HEAD_LINES]
    lines = [line.decode(errors="replace") for line in raw]
    offsets = [0, *accumulate(len(line) + 1 for line in raw)]
    best: tuple[float, Dialect] | None = None
    for separator in _SEPARATORS:
        found = _try(lines, offsets, separator, is_header)
        if found and (best is None or found[0] > best[0] + 0.3):
            best = found
        if best and best[0] > 0.7:
            break
    return best[1] if best else None


def _try(
    lines: list[str],
    offsets: list[int],
    separator: str | None,
    is_header: Callable[[Sequence[str]], bool],
) -> tuple[float, Dialect] | None:
    rows: dict[int, list[str]] = {}
    data: list[int] = []
    headers: list[int] = []
    for number, line in enumerate(lines):
        cells = _split(line.lstrip(" #") if line.lstrip().startswith("#") else line, separator)
        if not any(cells) or len(cells) < 2:
            continue
        rows[number] = cells
        dated = any(looks_like_date(cell, compact=False) for cell in cells[:12])
        if not dated and not looks_like_date(cells[0]) and is_header(cells):
            headers.append(number)
        elif not line.lstrip().startswith("#") and (dated or any(map(_NUMBER.fullmatch, cells))):
            data.append(number)
        if len(data) >= 150:
            break
    if not data:
        return None
    top = _header_line(lines, rows, data, headers)
    if top is None:
        return None
    header = rows[top]
    below = [number for number in data if number > top]
    dated_rows = [n for n in below[:6] if any(map(looks_like_date, rows[n][:12]))]
    # Under the header, dated data may be preceded by rows of units, names or coordinates.
    first = dated_rows[0] if len(dated_rows) >= 3 and _is_labelled(rows[below[0]]) else below[0]
    between = [rows[number] for number in range(top + 1, first) if number in rows]
    below = [number for number in below if number >= first]
    widths = [len(rows[number]) for number in below]
    clocks = sum(map(bool, map(_CLOCK.fullmatch, rows[first])))
    joins_clock = separator is None and clocks > 0 and widths[0] - clocks == len(header)
    named = max(index + 1 for index, cell in enumerate(header) if cell)
    fitting = sum(named <= width - joins_clock * clocks <= len(header) + 1 for width in widths)
    units = [" ".join(cells).strip() for cells in zip(*between, strict=False)]
    dialect = Dialect(
        separator, header, units, lines[:top], first + 1, offsets[first], max(widths), joins_clock
    )
    # A header of unknown words is weaker evidence: a title with a comma in it looks the same.
    return fitting / len(widths) * (1 if top in headers else 0.65), dialect


def _is_labelled(cells: list[str]) -> bool:
    return not any(map(looks_like_date, cells[:12])) and not re.search(r"\d", cells[0])


def _header_line(
    lines: list[str], rows: dict[int, list[str]], data: list[int], headers: list[int]
) -> int | None:
    """Of the rows that name columns, the last one that the data's width bears out."""
    width = len(rows[data[len(data) * 3 // 4]])
    headers = [number for number in headers if number < data[-1]]
    fitting = [number for number in headers if -2 <= len(rows[number]) - width <= 1] or headers
    if fitting:
        plain = [number for number in fitting if not lines[number].lstrip().startswith("#")]
        last = (plain or fitting)[-1]
        # A row of units may itself read like a header: "Date;A;B" over "yyyymmdd;mm;mm".
        if last - 1 in fitting and len(set(rows[last][1:])) < len(set(rows[last - 1][1:])):
            last -= 1
        return next(number for number in fitting if rows[number] == rows[last])
    # No known word: the row above an unbroken run of dates is the header.
    dated = [number for number in data if looks_like_date(rows[number][0])]
    if not dated or len(dated) < 0.8 * len(data) - 1:
        return None
    above = [n for n in rows if n < dated[len(dated) // 2] and n not in dated]
    above = [n for n in above if abs(len(rows[n]) - width) <= 1]
    return max(reversed(above), key=lambda n: len(set(rows[n]) - {""}), default=None)


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        line = line.replace("\t", " ").strip()
    elif separator not in line:
        return []
    try:
        reader = csv.reader([line], delimiter=separator or " ", skipinitialspace=separator != "\t")
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []
