"""Columns by way of Arrow: Parquet files, and text tables whose rows are all of one width."""

import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ...messages import GaugeplanError
from ..files import File, limits
from .dialect import Dialect
from .table import Column, Table

_TEXT = pa.dictionary(pa.int32(), pa.string())
_BLOCK_BYTES = 1 << 22
_LARGE_BYTES = 20_000_000
_ISO = re.compile(r'"?\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?"?')


def even_columns(body: bytes, dialect: Dialect) -> list[Column] | None:
    """The columns of a text table; None if its rows or its quotes are irregular."""
    if dialect.separator is None:
        return None
    timed = _iso_columns(body, dialect) if len(body) > _LARGE_BYTES else []
    table = _parsed(body, dialect, timed)
    if table is None and timed:
        table = _parsed(body, dialect, [])
    if table is None:
        return None
    header = dialect.header + [""] * dialect.widest
    columns = [_column(name, cells) for name, cells in zip(header, table.columns, strict=False)]
    del table
    pa.default_memory_pool().release_unused()
    if body.find(b'"', dialect.offset) >= 0:
        odd = any('"' in text or "\n" in text for column in columns for text in column.texts)
        if odd or body.count(b'"', dialect.offset) % 2:
            return None
    return columns if len(columns) >= len(dialect.header) else None


def _iso_columns(body: bytes, dialect: Dialect) -> list[int]:
    """Those that begin with a plain ISO time. Parsing these is quicker than comparing them."""
    first = body[dialect.offset : body.find(b"\n", dialect.offset)].decode()
    return [i for i, cell in enumerate(first.split(dialect.separator)) if _ISO.fullmatch(cell)]


def _parsed(body: bytes, dialect: Dialect, timed: list[int]) -> pa.Table | None:
    # Times as text are many, and each block looks all of them up anew.
    block_bytes = _BLOCK_BYTES * (1 if timed else 8)
    types = {str(i): pa.timestamp("s") if i in timed else _TEXT for i in range(dialect.widest)}
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)[dialect.offset :]),
            pyarrow.csv.ReadOptions(column_names=list(types), block_size=block_bytes),
            pyarrow.csv.ParseOptions(delimiter=dialect.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=types, check_utf8=False, null_values=[]),
        )
    except pa.ArrowInvalid:
        return None


def _column(name: str, cells: pa.ChunkedArray) -> Column:
    """Each distinct cell once, as trimmed text and in order of appearance."""
    coded = cells.dictionary_encode().combine_chunks()
    places = pc.utf8_trim_whitespace(coded.dictionary.cast(pa.string())).dictionary_encode()
    renamed = places.indices.to_numpy().astype(np.min_scalar_type(-len(places.dictionary) - 1))
    return Column(name, places.dictionary.to_pylist(), renamed[coded.indices.to_numpy()])


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def has_geometry(file: File) -> bool:
    """Whether a Parquet file is a map layer. A damaged one may be."""
    try:
        return b"geo" in (pyarrow.parquet.read_schema(io.BytesIO(file.data)).metadata or {})
    except (pa.ArrowException, OSError):
        return True


def parquet_table(file: File) -> Table:
    """Every cell as text, so that a Parquet file is judged like any other table."""
    try:
        content = pyarrow.parquet.ParquetFile(io.BytesIO(file.data))
        rows = content.metadata.num_rows
        schema = content.schema_arrow
        limits.COLUMNS.check(len(schema), file.name)
        limits.VALUES.check(rows * len(schema), file.name)
        groups = map(content.metadata.row_group, range(content.num_row_groups))
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), file.name)
        if not rows:
            raise GaugeplanError(f"{file.name}: there are no rows. Export the data again.")
        columns = []
        for field in schema:
            if not (pa.types.is_nested(field.type) or pa.types.is_binary(field.type)):
                cells = content.read([field.name]).column(0)
                texts = cells.cast(pa.string()).fill_null("")
                name = "" if field.name.startswith("__index_level_") else field.name
                columns.append(_column(name, texts))
    except (pa.ArrowException, OSError) as error:
        problem = "the Parquet file is damaged or cut short. Export it again."
        raise GaugeplanError(f"{file.name}: {problem}") from error
    return Table(file.name, file.stem, columns, np.arange(1, rows + 1, dtype=np.int32))
