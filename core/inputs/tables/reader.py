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
from ..files.text import as_utf8
from .aligned import with_tabs
from .arrow import even_columns, is_parquet, parquet_table
from .dialect import COMMENT, Dialect, IsHeader, find_dialect
from .headers import column_names
from .table import Column, Table
from .workbook import sheets_as_text

_CHUNK_CELLS = 1_000_000
_COMMENT = re.compile(f"^{COMMENT}.*$".encode(), re.MULTILINE)


class NoHeader(GaugeplanError):
    """The file is not the kind of table that was looked for."""


def read_tables(
    file: File, is_header: IsHeader, wanted: str, encoding: str | None = None
) -> list[Table]:
    """The file's table, or that of each sheet which has one. `wanted` describes the header."""
    if is_parquet(file.data):
        return [parquet_table(file)]
    if is_workbook(file):
        sheets = sheets_as_text(file)
        notes: list[Note] = []
    else:
        data, notes = as_utf8(file, encoding)
        sheets = {file.stem: with_tabs(data)}
    dialects = {title: find_dialect(data, is_header) for title, data in sheets.items()}
    if any(dialect and dialect.is_sure for dialect in dialects.values()):
        dialects = {title: d if d and d.is_sure else None for title, d in dialects.items()}
    if skipped := [title for title, dialect in dialects.items() if dialect is None]:
        if len(skipped) == len(sheets):
            raise NoHeader(
                f"{file.name}: found no table: no rows of dates or numbers in columns. {wanted}"
            )
        notes.append(Note(f"{file.name}: sheets that were passed over: {listing(skipped)}."))
    several = len(sheets) - len(skipped) > 1
    tables = [
        _parse(
            f"{file.name}/{title}" if several else file.name,
            title if several else file.stem,
            sheets[title],
            dialect,
        )
        for title, dialect in dialects.items()
        if dialect
    ]
    return [replace(tables[0], notes=(*notes, *tables[0].notes)), *tables[1:]]


def _parse(name: str, title: str, data: bytes, dialect: Dialect) -> Table:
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
    table = Table(name, title, columns, lines, dialect.preamble, units)
    empty, repeated = np.ones((2, rows), dtype=bool)
    for column in columns:
        empty &= _equals(column, "")
        repeated &= _equals(column, column.name)
    table = table.select(~(empty | repeated))
    if not len(table.lines):
        raise GaugeplanError(f"{name}: there are no rows under the header. Export the data again.")
    for column in table.columns[len(dialect.header) :]:
        filled = column.where(bool)
        is_remark = dialect.separator is None and "".join(column.texts).isalpha()
        if filled.any() and is_remark:
            line = table.lines[np.argmax(filled)]
            notes.append(
                Note(f"{name}: passed over words after the last column, from line {line}.")
            )
        elif filled.any():
            error = table.error(int(np.argmax(filled)), _too_many_cells(dialect))
            raise error if dialect.is_sure else NoHeader(str(error))
    table = replace(table, columns=table.columns[: len(dialect.header)])
    notes += [] if even else _short_rows(table, body, dialect)
    names, stations = column_names(dialect)
    columns = [replace(c, name=text) for c, text in zip(table.columns, names, strict=True)]
    return replace(table, columns=columns, notes=tuple(notes), stations=stations)


def _equals(column: Column, text: str) -> Mask:
    if text not in column.texts:
        return np.zeros(len(column.codes), dtype=bool)
    return np.asarray(column.codes == column.texts.index(text))


def _too_many_cells(dialect: Dialect) -> str:
    return (
        f"the row has more cells than the header's {len(dialect.header)}. Look for a stray "
        "separator, or a decimal comma in a file that is separated by commas."
    )


def _columns(name: str, body: bytes, dialect: Dialect) -> list[Column]:
    """The header's columns, and spare ones that catch rows which are too long."""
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
        place = re.search(r"(line|row) (\d+)", str(error))
        line = f", line {dialect.line + int(place[2]) - (place[1] == 'line')}" if place else ""
        unclosed = "a quotation mark is never closed. Remove or close it."
        problem = unclosed if "inside string" in str(error) else _too_many_cells(dialect)
        kind = GaugeplanError if dialect.is_sure else NoHeader
        raise kind(f"{name}{line}: {problem}") from error
    header = dialect.header + [""] * (width - len(dialect.header))
    return [
        Column(text, list(known[index]), np.concatenate(pieces[index]))
        for index, text in enumerate(header)
    ]


def _short_rows(table: Table, body: bytes, dialect: Dialect) -> list[Note]:
    """Rows that end early: refused where spaces separate, since any cell may be the absent one."""
    named = [i for i, column in enumerate(table.columns) if column.name or not any(dialect.header)]
    blank = _equals(table.columns[named[-1]], "") if named else np.zeros(0, dtype=bool)
    if not blank.any():
        return []
    if dialect.separator is None:
        blank &= table.columns[0].where(lambda text: re.search(r"\d", text))
        # Days to a row: the shorter months end early.
        if len(named) > 2 and blank.any() and len(named) not in (33, 34):
            raise table.error(
                int(np.argmax(blank)),
                "a cell is empty, and with spaces as separators it is not clear which. Write a "
                "code such as -999 for missing values, or separate with commas.",
            )
        return []
    characters = np.frombuffer(body, dtype=np.uint8)
    starts = range(dialect.offset, len(body), 1 << 24)
    breaks = [
        start + np.flatnonzero(characters[start : start + (1 << 24)] == ord("\n"))
        for start in starts
    ]
    ends = np.concatenate(
        [[dialect.offset], *breaks, [len(body)]], dtype=np.uint32, casting="unsafe"
    )
    rows = table.lines[blank] - dialect.line
    # A last column of remarks is no loss.
    if not any(re.match(r"[-+.,]?\d", text) for text in table.columns[named[-1]].texts):
        named = named[:-1] or named
    separator = dialect.separator.encode()
    short = [
        row + dialect.line
        for row in rows[rows < len(ends) - 1].tolist()
        if 0 < body.count(separator, ends[row], ends[row + 1]) < named[-1]
    ]
    if not short:
        return []
    return [
        warn(
            f"{table.name}: {counted(len(short), 'row')} with fewer cells than the header, first "
            f"in line {short[0]}. The last cells are taken as missing. Check that the file is "
            "whole."
        )
    ]
