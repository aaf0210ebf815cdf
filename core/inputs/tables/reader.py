"""Read a text file or a workbook as tables."""

import csv
import io
import re
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Mask
from ...messages import GaugeplanError, Note, counted, listing, warn
from ..files import limits
from ..files.archives import is_workbook
from ..files.file import File
from ..files.options import Options
from .arrow import even_columns, is_parquet, parquet_table
from .bad_rows import BadLines
from .dialect import COMMENT, Dialect, IsHeader, split_line
from .framing import Frame, find_frames
from .headers import column_names
from .numbers import parse_number
from .table import Column, Table, column_of

_CHUNK_CELLS, _FIRST_BYTES, _FIRST_ROWS = 1_000_000, 200_000, 2000
_COMMENT = re.compile(f"^{COMMENT}.*$".encode(), re.MULTILINE)


class NoHeader(GaugeplanError):
    """The file is not the kind of table that was looked for."""


def read_tables(file: File, is_header: IsHeader, wanted: str, options: Options) -> list[Table]:
    """The file's table, or that of each sheet or block. `wanted` describes the header."""
    if is_parquet(file.data):
        return [parquet_table(file)]
    frames, notes = find_frames(file, is_header, options)
    if not frames:
        raise NoHeader(
            f"{file.name}: found no table: no rows of dates or numbers in columns. {wanted}"
        )
    return [_parse(name, frame).noting(*notes) for name, frame in frames.items()]


def first_rows(file: File, is_header: IsHeader, options: Options) -> list[Table]:
    """The beginning of each table, whatever is wrong with its rows."""
    if is_parquet(file.data):
        return [table.select(table.lines <= _FIRST_ROWS) for table in [parquet_table(file)]]
    if not is_workbook(file) and not options.own(file.name).header_row:
        file = File(file.name, file.data[:_FIRST_BYTES])
    tables = []
    for name, frame in find_frames(file, is_header, options)[0].items():
        dialect = frame.dialect
        lines = frame.data[dialect.offset :][:_FIRST_BYTES].decode(errors="replace").split("\n")
        rows = [
            row for line in lines[:_FIRST_ROWS] if any(row := split_line(line, dialect.separator))
        ]
        columns = list(map(column_of, dialect.header, zip_longest(*rows, fillvalue="")))
        tables += [Table(name, frame.title, columns, np.arange(len(rows)))] if columns else []
    return tables


def _parse(name: str, frame: Frame) -> Table:
    data, dialect = frame.data, frame.dialect
    limits.COLUMNS.check(len(dialect.header), name)
    body, notes, comments = data, [], 0
    if data.find(b"#", dialect.offset) >= 0:
        rest, comments = _COMMENT.subn(b"", data[dialect.offset :])
        body = data[: dialect.offset] + rest
    if comments := comments + dialect.commented:
        notes.append(Note(f"{name}: passed over {counted(comments, 'line')} starting with #."))
    if any(re.fullmatch(r"[-\d.,]+", cell) for row in dialect.under for cell in row):
        labels = counted(len(dialect.under), "row")
        notes.append(
            Note(f"{name}: {labels} between the header and line {dialect.line} read as labels.")
        )
    if not any(dialect.header):
        notes.append(Note(f"{name}: no header was recognised, so columns go by their number."))
    even = even_columns(body, dialect)
    columns = even or _columns(name, body, dialect)
    rows = len(columns[0].codes)
    lines = np.arange(dialect.line, dialect.line + rows, dtype=np.int32)
    under = zip_longest(*dialect.under, fillvalue="")
    units = ["\n".join(filter(None, cells)) for cells in under]
    table = Table(
        name, frame.title, columns, lines, dialect.preamble, units, header_line=dialect.header_line
    )
    empty, repeated = np.ones((2, rows), dtype=bool)
    for column in columns:
        empty &= _equals(column, "")
        repeated &= _equals(column, column.name)
    table = table.select(~(empty | repeated))
    if not len(table.lines):
        raise GaugeplanError(f"{name}: there are no rows under the header. Export the data again.")
    if frame.is_part:
        notes.append(Note(f"{name}: only lines {lines[0]} to {table.lines[-1]} are read."))
    table = _within_header(table, dialect)
    table = table if even else _short_rows(table, body, dialect)
    names, stations = column_names(dialect)
    columns = [replace(c, name=text) for c, text in zip(table.columns, names, strict=True)]
    return replace(table, columns=columns, notes=(*notes, *table.notes), stations=stations)


def _equals(column: Column, text: str) -> Mask:
    if text not in column.texts:
        return np.zeros(len(column.codes), dtype=bool)
    return np.asarray(column.codes == column.texts.index(text))


def _within_header(table: Table, dialect: Dialect) -> Table:
    """Words beyond the last column are a note in the margin. Numbers there are out of place."""
    margin = table.columns[len(dialect.header) :]
    table = replace(table, columns=table.columns[: len(dialect.header)])
    if not any(any(column.texts) for column in margin):
        return table
    filled = np.any([column.where(bool) for column in margin], axis=0)
    is_number = table.columns[-1].where(lambda text: parse_number(text) is not None)
    shifted = margin[0].where(lambda text: re.fullmatch(r"[-+\d.,:/ ]+", text))
    if np.mean(is_number) < 0.5:  # The words may be the last column's own.
        shifted |= filled & is_number
    if (noted := table.lines[filled & ~shifted]).size:
        text = f"passed over words after the last column, in line {listing(noted)}."
        table = table.noting(Note(f"{table.name}: {text}"))
    if not shifted.any():
        return table
    problem = f"the row has more cells than the header's {len(dialect.header)}"
    remedy = "Look for a stray separator, or a decimal comma in a file that is separated by commas."
    try:
        return table.without(table.fault(shifted, lambda _: problem, remedy))
    except BadLines as error:
        raise error if dialect.is_sure else NoHeader(str(error)) from None


def _columns(name: str, body: bytes, dialect: Dialect) -> list[Column]:
    """The header's columns, and spare ones that catch rows which are too long."""
    limits.COLUMNS.check(dialect.widest, name)
    if dialect.joins_clock:
        body = body[: dialect.offset] + re.sub(
            rb"(?<=\d) +(?=\d{1,2}:\d\d)", b"T", body[dialect.offset :]
        )
    stream = io.BytesIO(body)
    stream.seek(dialect.offset)
    width = max(len(dialect.header), dialect.widest) + 1
    known: list[dict[str, int]] = [{} for _ in range(width)]
    pieces: list[list[NDArray[np.integer[Any]]]] = [[] for _ in range(width)]
    try:
        # The dtype "category" would take 007 for the number 7, so text is read in chunks.
        for chunk in pd.read_csv(
            stream,
            sep=dialect.separator or r"\s+",
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=dialect.separator != "\t",
            chunksize=_CHUNK_CELLS // width,
        ):
            for index, places in enumerate(known):
                codes, texts = pd.factorize(chunk[index].to_numpy())
                renamed = [
                    places.setdefault(text.strip().replace("\n", " "), len(places))
                    for text in texts
                ]
                pieces[index].append(np.array(renamed, np.min_scalar_type(-len(places)))[codes])
    except (pd.errors.ParserError, csv.Error) as error:
        if wider := re.search(r"saw (\d+)", str(error)):
            return _columns(name, body, replace(dialect, widest=max(int(wider[1]), width + 5)))
        row = re.search(r"row (\d+)", str(error))
        line = f", line {dialect.line + int(row[1])}" if row else ""
        problem = "a quotation mark is never closed. Remove or close it."
        kind = GaugeplanError if dialect.is_sure else NoHeader
        raise kind(f"{name}{line}: {problem}") from error
    header = dialect.header + [""] * (width - len(dialect.header))
    return [
        Column(text, list(known[index]), np.concatenate(pieces[index]))
        for index, text in enumerate(header)
    ]


def _short_rows(table: Table, body: bytes, dialect: Dialect) -> Table:
    """Rows that end early: bad where spaces separate, since any cell may be the absent one."""
    named = [i for i, column in enumerate(table.columns) if column.name or not any(dialect.header)]
    blank = _equals(table.columns[named[-1]], "") if named else np.zeros(0, dtype=bool)
    if not blank.any():
        return table
    if dialect.separator is None:
        blank &= table.columns[0].where(lambda text: re.search(r"\d", text))
        if len(named) in (1, 2, 33, 34) or not blank.any():  # Days to a row: some months end early.
            return table
        problem = "a cell is empty, and with spaces as separators it is not clear which"
        remedy = "Write a code such as -999 for missing values, or separate with commas."
        return table.without(table.fault(blank, lambda _: problem, remedy))
    # A last column of remarks is no loss.
    if not any(re.match(r"[-+.,]?\d", text) for text in table.columns[named[-1]].texts):
        named = named[:-1] or named
    separator = dialect.separator.encode()
    lines = enumerate(io.BytesIO(body[dialect.offset :]), start=dialect.line)
    if not (short := [n for n, line in lines if 0 < line.count(separator) < named[-1]]):
        return table
    text = (
        f"{counted(len(short), 'row')} with fewer cells than the header, first in line {short[0]}."
    )
    remedy = "The last cells are taken as missing. Check that the file is whole."
    return table.noting(warn(f"{table.name}: {text} {remedy}"))
