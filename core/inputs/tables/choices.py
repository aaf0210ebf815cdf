"""From a role that the user gives a column to the reading options that bring it about."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...messages import GaugeplanError
from ..files.archives import is_workbook, unpack
from ..files.file import File
from . import vocabulary as words
from .arrow import is_parquet
from .preview import NONE, UNUSED, Preview
from .reader import read_tables

ROLES = {
    "series": ("time", "station", "rain", UNUSED),
    "stations": ("id", "longitude", "latitude", "status", UNUSED),
    "candidates": ("id", "longitude", "latitude", "cost", UNUSED),
}
"""What a column can be, by the kind of file."""
KEYS = {
    "time": "time_columns",
    "rain": "value_columns",
    "station": "id_column",
    "id": "id_column",
    "longitude": "x_column",
    "latitude": "y_column",
    "status": "status_column",
    "cost": "cost_column",
}
_OPTIONAL = ("station", "status", "cost")
_HEAD_BYTES = 100_000


def with_role(shown: Preview, column: str, role: str) -> dict[str, Any]:
    """The options that give one column a role, and leave the others theirs."""

    def others(wanted: str) -> list[str]:
        found = [name for name, use in shown.uses.items() if use.role == wanted and name != column]
        return sorted(found, key=lambda name: shown.uses[name].place)

    old, options = shown.uses[column].role, dict[str, Any]()
    if role == old:
        return options
    if old in ("time", "rain"):
        options[KEYS[old]] = others(old) or None
    elif old in _OPTIONAL:
        options[KEYS[old]] = next(iter(others(old)), NONE)
    elif {old, role} == {"longitude", "latitude"}:
        options[KEYS[old]] = next(iter(others(role)), None)
    elif old in KEYS:
        options[KEYS[old]] = None
    if role == UNUSED and options.get(KEYS.get(old, "")) is None:
        raise GaugeplanError(f"Give another column the role of {old} instead.")
    if role == "time" or (role == "rain" and not others("station")):
        options[KEYS[role]] = [*others(role), column]
    elif role != UNUSED:
        options[KEYS[role]] = [column] if role == "rain" else column
    return options


def same_layout(files: Sequence[File], name: str) -> list[str]:
    """The tables in some files that have the same columns as the named one, which is among them."""
    labels: dict[str, list[str]] = {}
    for file in unpack(files):
        if len(file.data) > _HEAD_BYTES and not is_workbook(file) and not is_parquet(file.data):
            file = File(file.name, file.data[: file.data.rfind(b"\n", 0, _HEAD_BYTES) // 2 * 2])
        with suppress(GaugeplanError):
            tables = read_tables(file, words.is_record_header, "")
            labels |= {table.name: table.labels for table in tables}
    alike = [other for other in labels if labels[other] == labels.get(name)]
    return alike or [name]
