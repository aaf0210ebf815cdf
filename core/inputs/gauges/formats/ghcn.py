"""GHCN-Daily's own layouts, rewritten as an ordinary table."""

import calendar
import re
from collections.abc import Callable

from ....messages import GaugeplanError
from ...files import File
from ..series import NoRain

_GHCN_HEADER = "ghcn_id,ghcn_date,prcp,mflag,qflag,obs_time\n"
_BROKEN = "not a whole line of GHCN-Daily. Download it again."
_GHCN_ID = r"[A-Z]{2}[A-Z\d][A-Za-z\d_-]{8}"
_DLY = re.compile(rf"({_GHCN_ID})(\d{{6}})([A-Z\d]{{4}})[ \d-]{{4}}\d")
_GHCN_ROW = re.compile(
    rf"^(?:({_GHCN_ID}),)?(\d{{4}}-?\d\d-?\d\d),([A-Z][A-Z\d]{{3}}),(-?\d+),(\w?),(\w?),\w?(?:,(\d*)[\d.]*)?$",
    re.MULTILINE,
)


def ghcn_rewriter(data: bytes) -> Callable[[File], File] | None:
    head = data[:3000].decode(errors="replace").lstrip("\n")
    if _DLY.match(head):
        return _from_dly
    lines = head.replace('"', "").splitlines()[1:4]
    return _from_ghcn_csv if lines and all(map(_GHCN_ROW.match, lines)) else None


def _from_dly(file: File) -> File:
    """GHCN-Daily's fixed width: a line for each month and element, with 31 slots of 8."""
    rows = []
    for number, line in enumerate(file.data.decode().splitlines(), start=1):
        match = _DLY.match(line)
        is_whole = match and len(line.rstrip()) >= 266 and "01" <= match[2][4:] <= "12"
        if line.strip() and not is_whole:
            raise GaugeplanError(f"{file.name}, line {number}: {_BROKEN}")
        if match and match[3] == "PRCP":
            for day in range(calendar.monthrange(int(match[2][:4]), int(match[2][4:]))[1]):
                slot = line[21 + 8 * day :].ljust(8)
                rows.append(f"{match[1]},{match[2]}{day + 1:02},{slot[:5]},{slot[5]},{slot[6]},\n")
    return _ghcn_table(file, rows)


def _from_ghcn_csv(file: File) -> File:
    """GHCN-Daily's rows of id, date, element, value and flags, under any header or none."""
    named = re.search(_GHCN_ID, file.stem)
    fallback = named[0] if named else file.stem.replace(",", " ")
    rows = []
    for number, line in enumerate(file.data.decode().replace('"', "").splitlines(), start=1):
        if ",PRCP," in line:
            if not (row := _GHCN_ROW.match(line)):
                raise GaugeplanError(f"{file.name}, line {number}: {_BROKEN}")
            cells = (row[1] or fallback, row[2], row[4], row[5], row[6], row[7] or "")
            rows.append(",".join(cells) + "\n")
    return _ghcn_table(file, rows)


def _ghcn_table(file: File, rows: list[str]) -> File:
    if not rows:
        raise NoRain(f"{file.name}: this GHCN-Daily file has no rain (PRCP). Use one that has.")
    return File(file.name, "".join([_GHCN_HEADER, *rows]).encode())
