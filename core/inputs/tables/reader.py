"""Read a text file or a workbook as tables."""

import csv
import io
import re
from array import array
from collections import defaultdict
from dataclasses import replace
from itertools import count, zip_longest

import numpy as np

from ...arrays import Ints
from ...messages import GaugeplanError, Note, counted, listing
from ..files import File, Options, is_workbook, limits
from .arrow import even_columns, is_parquet, parquet_table
from .bad_rows import BadLines
from .dialect import COMMENT, Dialect, IsHeader, split_line, split_lines, without_open_quotes
from .framing import Frame, find_frames
from .headers import column_names
from .numbers import parse_number
from .table import Column, Table, column_of

_FIRST_BYTES = 200_000
_FIRST_ROWS = 2000
_COMMENT = re.compile(f"^{COMMENT}.*$".encode(), re.MULTILINE)


class NoHeader(GaugeplanError):
    """The file is not the kind of table that was looked for."""


def read_tables(file: File, is_header: IsHeader, wanted: str, options: Options) -> list[Table]:
    """The file's table, or that of each sheet or block. `wanted` describes the header."""
    if is_parquet(file.data):
        return [parquet_table(file)]
    frames, notes = find_frames(file, is_header, options)
    if not frames:
        problem = "found no table: no rows of dates or numbers in columns."
        raise NoHeader(f"{file.name}: {problem} {wanted}")
    return [_parse(name, frame, notes) for name, frame in frames.items()]


def first_rows(file: File, is_header: IsHeader, options: Options) -> list[Table]:
    """The beginning of each table, whatever is wrong with its rows."""
    if is_parquet(file.data):
        table = parquet_table(file)
        return [table.select(table.lines <= _FIRST_ROWS)]
    if not is_workbook(file) and not options.own(file.name).header_row:
        file = File(file.name, file.data[:_FIRST_BYTES])
    tables = []
    for name, frame in find_frames(file, is_header, options)[0].items():
        dialect = frame.dialect
        lines = frame.data[dialect.offset :][:_FIRST_BYTES].decode(errors="replace").split("\n")
        rows = list(filter(any, (split_line(x, dialect.separator) for x in lines[:_FIRST_ROWS])))
        columns = list(map(column_of, dialect.header, zip_longest(*rows, fillvalue="")))
        tables += [Table(name, frame.title, columns, np.arange(len(rows)))] if columns else []
    return tables


def _parse(name: str, frame: Frame, notes: list[Note]) -> Table:
    dialect = frame.dialect
    limits.COLUMNS.check(max(len(dialect.header), dialect.widest), name)
    body = frame.data
    comments = 0
    if body.find(b"#", dialect.offset) >= 0:
        rest, comments = _COMMENT.subn(b"", body[dialect.offset :])
        body = body[: dialect.offset] + rest
    try:
        if columns := even_columns(body, dialect):
            lines = np.arange(dialect.line, dialect.line + len(columns[0].codes), dtype=np.int32)
            table = _trimmed(Table(name, "", columns, lines), dialect)
        else:
            table = _uneven_table(name, body[dialect.offset :], dialect)
    except BadLines as error:
        raise error if dialect.is_sure else NoHeader(str(error)) from None
    _note_the_frame(table, frame, comments + dialect.commented)
    names, stations = column_names(dialect)
    under = zip_longest(*dialect.under, fillvalue="")
    return replace(
        table,
        title=frame.title,
        columns=[replace(c, name=text) for c, text in zip(table.columns, names, strict=True)],
        preamble=dialect.preamble,
        units=["\n".join(filter(None, cells)) for cells in under],
        notes=table.notes + notes,
        stations=stations,
        header_line=dialect.header_line,
    )


def _note_the_frame(table: Table, frame: Frame, comments: int) -> None:
    dialect = frame.dialect
    if comments:
        table.note(f"passed over {counted(comments, 'line')} starting with #.")
    if any(re.fullmatch(r"[-\d.,]+", cell) for row in dialect.under for cell in row):
        labels = counted(len(dialect.under), "row")
        table.note(f"{labels} between the header and line {dialect.line} read as labels.")
    if not any(dialect.header):
        table.note("no header was recognised, so columns go by their number.")
    if frame.is_part:
        last = max([table.lines[-1], *table.bad.problems])
        table.note(f"only lines {dialect.line} to {last} are read.")


def _trimmed(table: Table, dialect: Dialect) -> Table:
    """Without empty rows, repeats of the header, and the margin beyond the last column."""
    empty, repeated = np.ones((2, len(table.lines)), dtype=bool)
    for column in table.columns:
        empty &= column.equals("")
        repeated &= column.equals(column.name)
    table = table.select(~(empty | repeated))
    if not len(table.lines):
        raise GaugeplanError(f"{table.name}: there are no rows under the header. Export it again.")
    margin = table.columns[len(dialect.header) :]
    table = replace(table, columns=table.columns[: len(dialect.header)])
    return _without_shifted(table, margin) if any(any(c.texts) for c in margin) else table


def _without_shifted(table: Table, margin: list[Column]) -> Table:
    """Words in the margin are a note. Numbers there are out of place."""
    filled = np.any([column.where(bool) for column in margin], axis=0)
    is_number = table.columns[-1].where(lambda text: parse_number(text) is not None)
    shifted = margin[0].where(lambda text: re.fullmatch(r"[-+\d.,:/ ]+", text))
    if np.mean(is_number) < 0.5:  # The words may be the last column's own.
        shifted |= filled & is_number
    if (noted := table.lines[filled & ~shifted]).size:
        table.note(f"passed over words after the last column, in line {listing(noted)}.")
    problem = f"the row has more cells than the header's {len(table.columns)}"
    remedy = "Look for a stray separator, or a decimal comma in a file that is separated by commas."
    return table.without(shifted, problem, remedy)


def _uneven_table(name: str, body: bytes, dialect: Dialect) -> Table:
    """A table that Arrow cannot read: spaces separate its cells, or its rows differ in width."""
    if dialect.joins_clock:
        body = re.sub(rb"(?<=\d) +(?=\d{1,2}:\d\d)", b"T", body)
    body, unclosed = without_open_quotes(body, dialect)
    cells, widths, lines = _cells(name, body, dialect)
    width = max(len(dialect.header), widths.max(initial=0))
    limits.COLUMNS.check(width, name)
    starts = np.cumsum(widths) - widths
    header = dialect.header + [""] * (width - len(dialect.header))
    columns = [
        replace(cells.select(np.where(index < widths, starts + index, -1)), name=label)
        for index, label in enumerate(header)
    ]
    problem, remedy = "a quotation mark is never closed", "Remove or close it."
    table = Table(name, "", columns, lines).without(np.isin(lines, unclosed), problem, remedy)
    return _short_rows(_trimmed(table, dialect), dialect, widths, lines)


def _cells(name: str, body: bytes, dialect: Dialect) -> tuple[Column, Ints, Ints]:
    """All cells in one column, with an empty one at its end; and each row's width and line."""
    places: dict[str, int] = defaultdict(count().__next__)
    codes = array("i")
    widths = array("i")
    lines = array("i", [dialect.line])
    rows = split_lines(map(bytes.decode, io.BytesIO(body)), dialect.separator)
    try:
        for row in rows:
            codes.extend(map(places.__getitem__, row))
            widths.append(len(row))
            lines.append(dialect.line + rows.line_num)
    except csv.Error as error:
        raise NoHeader(f"{name}, line {lines[-1]}: a cell is far too long. Remove it.") from error
    codes.append(places[""])
    tidy = column_of("", (text.replace("\n", " ") for text in places))
    return tidy.select(np.asarray(codes)), np.asarray(widths), np.asarray(lines[:-1])


def _short_rows(table: Table, dialect: Dialect, widths: Ints, lines: Ints) -> Table:
    """Rows that end early: bad where spaces separate, since any cell may be the absent one."""
    named = [i for i, column in enumerate(table.columns) if column.name or not any(dialect.header)]
    if not (blank := table.columns[named[-1]].equals("")).any():
        return table
    if dialect.separator is None:
        if len(named) in (1, 2, 33, 34):  # Days to a row: some months end early.
            return table
        blank &= table.columns[0].where(lambda text: re.search(r"\d", text))
        problem = "a cell is empty, and with spaces as separators it is not clear which"
        remedy = "Write a code such as -999 for missing values, or separate with commas."
        return table.without(blank, problem, remedy)
    # A last column of remarks is no loss.
    if not any(re.match(r"[-+.,]?\d", text) for text in table.columns[named[-1]].texts):
        named = named[:-1] or named
    if len(short := lines[(widths > 1) & (widths <= named[-1])]):
        text = f"{counted(len(short), 'row')} with fewer cells than the header, first in line"
        remedy = "The last cells are taken as missing. Check that the file is whole."
        table.note(f"{text} {short[0]}. {remedy}", warning=True)
    return table
