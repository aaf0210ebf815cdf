"""From a role that the user gives a column to the reading options that bring it about."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...messages import GaugeplanError
from ..files import File, Options, unpack
from ..tables import words
from ..tables.preview import NONE, UNUSED, Preview
from ..tables.reader import first_rows

COLUMN_ROLES = {
    "series": ("time", "station", "rain", UNUSED),
    "stations": ("id", "longitude", "latitude", "status", UNUSED),
    "candidates": ("id", "longitude", "latitude", "cost", UNUSED),
}
"""What a column can be, by the kind of file."""
ROLE_KEYS = {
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


def with_role(shown: Preview, column: str, role: str) -> dict[str, Any]:
    """The options that give one column a role, and leave the others theirs."""

    def others(wanted: str) -> list[str]:
        found = [name for name, use in shown.uses.items() if use.role == wanted and name != column]
        return sorted(found, key=lambda name: shown.uses[name].place)

    old = shown.uses[column].role
    options = dict[str, Any]()
    if role == old:
        return options
    if old in ("time", "rain"):
        options[ROLE_KEYS[old]] = others(old) or None
    elif old in _OPTIONAL:
        options[ROLE_KEYS[old]] = next(iter(others(old)), NONE)
    elif {old, role} == {"longitude", "latitude"}:
        options[ROLE_KEYS[old]] = next(iter(others(role)), None)
    elif old in ROLE_KEYS:
        options[ROLE_KEYS[old]] = None
    if role == UNUSED and options.get(ROLE_KEYS.get(old, "")) is None:
        raise GaugeplanError(f"Give another column the role of {old} instead.")
    if role == "time" or (role == "rain" and not others("station")):
        options[ROLE_KEYS[role]] = [*others(role), column]
    elif role != UNUSED:
        options[ROLE_KEYS[role]] = [column] if role == "rain" else column
    return options


def same_layout(files: Sequence[File], name: str) -> list[str]:
    """The tables in some files that have the same columns as the named one, which is among them."""
    labels: dict[str, list[str]] = {}
    for file in unpack(files):
        with suppress(GaugeplanError):
            tables = first_rows(file, words.is_record_header, Options())
            labels |= {table.name: table.labels for table in tables}
    alike = [other for other in labels if labels[other] == labels.get(name)]
    return alike or [name]
