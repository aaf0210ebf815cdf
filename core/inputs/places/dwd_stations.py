"""DWD's station lists, whose columns are aligned with spaces and whose names contain them."""

import re

from ...messages import GaugeplanError
from ..files import File, as_utf8
from ..tables import Table, table_of

_ROW = re.compile(r" *(\d+) +\d{8} +(\d{8}) +(-?\d+) +(-?[\d.]+) +(-?[\d.]+) +(.+?)(?: {2,}.*)? *")
_HEADER = re.compile(rb"\W*Stations_id +von_datum +bis_datum", re.IGNORECASE)


def is_dwd_list(file: File) -> bool:
    return bool(_HEADER.match(file.data[:200].replace(b"\0", b"")))


def dwd_station_table(file: File) -> Table | None:
    """The list as an ordinary table, or None if the file is something else."""
    if not is_dwd_list(file):
        return None
    rows = {}
    for number, line in enumerate(as_utf8(file)[0].decode().split("\n")[1:], start=2):
        if match := _ROW.fullmatch(line):
            rows[number] = (match[1].zfill(5), *match.groups()[1:])
        elif line.strip("- "):
            problem = "not a row of DWD's list. Download it again."
            raise GaugeplanError(f"{file.name}, line {number}: {problem}")
    if not rows:
        return None
    header = ("id", "bis_datum", "elevation", "lat", "lon", "name")
    cells = dict(zip(header, zip(*rows.values(), strict=True), strict=True))
    return table_of(file.name, file.stem, cells, rows)
