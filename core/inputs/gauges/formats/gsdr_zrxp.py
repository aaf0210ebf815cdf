"""Formats with a header of keys over bare values: GSDR and ZRXP."""

import re
from collections.abc import Callable
from zoneinfo import available_timezones

import numpy as np

from ....messages import GaugeplanError, Note, Question
from ....times import DAY_S
from ...files import File, Options
from ...tables import find_unit, table_of
from ...tables.stamps import parse_stamps
from ..from_table import one_gauge, only_rain
from ..series import Place, Series, SeriesFile
from ..timing.time_axis import fixed_zone, in_utc
from ..values.amounts import Codes, parse_amounts
from ..values.units import choose_unit, in_mm
from .providers import Provider

_ZRXP_KEY = re.compile(r"(SANR|SNAME|CNAME|CUNIT|RINVAL|TZ|LAYOUT|REXCHANGE)(.*)")
_RAIN_NAME = re.compile(
    r"n|ns|p|rr.*|.*(nieders|precip|précip|rain|regen|pluie|pioggia).*", re.IGNORECASE
)


def reader_of(data: bytes) -> Callable[[File, Options], list[SeriesFile]] | None:
    if data.lstrip().startswith(b"Station ID:") and b"Start datetime:" in data[:5000]:
        return read_gsdr
    return read_zrxp if re.search(rb"^#.*(\|\*\||;\*;)", data[:5000], re.MULTILINE) else None


def read_gsdr(file: File, options: Options) -> list[SeriesFile]:
    """One value a line; its time is the start plus its place."""
    lines = file.data.decode().rstrip().split("\n")
    top = max(number for number, line in enumerate(lines[:60], start=1) if ":" in line)
    entries = (line.partition(":") for line in lines[:top])
    keys = {key.strip().lower(): text.strip() for key, _, text in entries}

    def broken(problem: str) -> GaugeplanError:
        return GaugeplanError(f"{file.name}: this GSDR file {problem}. Download it again.")

    step = re.fullmatch(r"([1-9]\d*) ?(h|m|d)\w*", keys.get("new timestep", ""))
    if not step or "end datetime" not in keys:
        raise broken("does not give its time step and its end")
    step_s = int(step[1]) * {"m": 60, "h": 3600, "d": 86400}[step[2]]
    ends = [keys["start datetime"], keys["end datetime"]]
    start, end = parse_stamps(ends, None, file.name, lambda index: 8 + index).seconds
    if (steps := (end - start) // step_s + 1) != len(lines) - top:
        raise broken(f"has {len(lines) - top:,} values for {steps:,} time steps")
    table = table_of(file.name, file.stem, {"value": lines[top:]}, range(top + 1, len(lines) + 1))
    codes = Codes(missing=(keys.get("no data value", "-999"),), nines=False)
    values = parse_amounts(table, table.columns[0], codes, None)[0]
    unit, notes = choose_unit(file.name, find_unit(keys.get("new units", "")), options, ask="unit")
    numbers = [keys.get(key, "").rstrip("m ") for key in ("longitude", "latitude", "elevation")]
    name = keys.get("original station name", "")
    place = Place.of("" if name == "NA" else name, numbers)
    stamps = np.arange(start, end + 1, step_s)
    given = options.of(file.name)
    if given.time_zone and step_s < DAY_S:
        stamps = in_utc(stamps, given.time_zone, file.name)
        how = f"converted to UTC from standard time in {given.time_zone}"
    else:
        how = f"kept as they are, in {keys.get('time zone')}"
    values = in_mm(values, unit, step_s)
    series = Series(keys["station id"], file.name, stamps, values, step_s, place=place)
    notes += table.bad.settled(file.name, given.bad_rows)
    notes.append(Note(f"{file.name}: read as GSDR; times are {how}."))
    series = series.labelled(options.own(file.name).time_label)
    return [SeriesFile(file.name, "GSDR", [series], notes)]


def read_zrxp(file: File, options: Options) -> list[SeriesFile]:
    """Blocks of rows, each under its own keys. Blocks that are not rain are passed over."""
    blocks: list[tuple[dict[str, str], dict[int, list[str]]]] = [({}, {})]
    for number, line in enumerate(file.data.decode().split("\n"), start=1):
        if line.startswith("#") and not line.startswith("##"):
            if blocks[-1][1]:
                blocks.append(({}, {}))
            found = (_ZRXP_KEY.match(entry.strip()) for entry in re.split(r"\|\*\||;\*;", line[1:]))
            blocks[-1][0].update((match[1], match[2].strip()) for match in found if match)
        elif line.strip() and not line.startswith("#"):
            blocks[-1][1][number] = line.split()
    rain = []
    others = []
    for keys, rows in blocks:
        unit = find_unit(keys.get("CUNIT", "mm"))
        quantity = keys.get("CNAME")
        is_rain = _RAIN_NAME.fullmatch(quantity) if quantity else unit and unit.mm <= 1
        if rows and is_rain:
            rain.append(_zrxp_block(file.name, keys, rows, options))
        elif rows:
            others.append(quantity or keys.get("CUNIT", ""))
    return only_rain(file.name, "ZRXP", rain, others)


def _zrxp_block(
    name: str, keys: dict[str, str], rows: dict[int, list[str]], options: Options
) -> SeriesFile:
    layout = re.findall(r"\w+", keys.get("LAYOUT", "timestamp,value").lower())
    if "forecast" in layout or "member" in layout:
        problem = "this ZRXP file holds forecasts, not observations. Export the measured rain."
        raise GaugeplanError(f"{name}: {problem}")
    if not {"timestamp", "value"} <= set(layout):
        problem = "the ZRXP layout has no timestamp and value. Export it with both."
        raise GaugeplanError(f"{name}: {problem}")
    zone = _zrxp_zone(name, keys.get("TZ", ""), options)

    def cells(field: str) -> list[str]:
        place = layout.index(field)
        return [row[place] if place < len(row) else "" for row in rows.values()]

    gauge = keys.get("SANR") or keys.get("SNAME") or keys.get("REXCHANGE") or File(name, b"").stem
    values = cells("value")
    if "status" in layout:  # A negative status marks a value as missing.
        pairs = zip(values, cells("status"), strict=True)
        values = ["" if status.startswith("-") else value for value, status in pairs]
    columns = {"time": cells("timestamp"), "id": [gauge] * len(rows), "value": values}
    provider = Provider(
        "ZRXP",
        codes=Codes(missing=(keys.get("RINVAL", "-777"),)),
        zone=zone,
        convention="times are taken to end their step.",
    )
    table = table_of(name, gauge, columns, list(rows))
    return one_gauge(table, keys.get("CUNIT", ""), Place(keys.get("SNAME", "")), provider, options)


def _zrxp_zone(name: str, text: str, options: Options) -> str | None:
    """An abbreviation or an offset is fixed all year; the name of a place has summer time."""
    if not text or options.own(name).time_zone:
        return None
    if "/" in text and text in available_timezones():
        return text
    try:
        noons = [f"1970-01-01 {hour}:00 {text}" for hour in (12, 13)]
        offset_s = 12 * 3600 - int(parse_stamps(noons, None, name, int).seconds[0])
    except GaugeplanError:
        if options.common.time_zone:
            return None
        raise Question(name, "time_zone", f'the time zone "{text}" is not known.') from None
    return fixed_zone(offset_s)
