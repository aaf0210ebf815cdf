"""The longitude and latitude of a table's rows."""

import re
from functools import partial

import numpy as np
from pyproj import CRS

from ...arrays import Floats
from ...messages import GaugeplanError, Question, counted, listing
from ..files import Options, words_in
from ..tables import Column, Table, Use, parse_number, words
from .angles import in_degrees, parse_angle
from .projection import LONLAT, parse_crs, reproject

_AXES = ("longitude", "latitude")
_LETTERS = ("EWO", "NS")
_PARTS = (r"min\w*|m", r"se[ckg]\w*|s")
_HEMISPHERES = {"w": "W", "west": "W", "oeste": "W", "ouest": "W", "ovest": "W"}
_HEMISPHERES |= {"s": "S", "south": "S", "sur": "S", "sud": "S", "sul": "S"}
_ZERO = re.compile(r"-?0+([.,]0*)?")
_ABSENT = re.compile(r"|[-?.]+|n/?a|nan|null|none|-9{3,}(\.[09]*)?", re.IGNORECASE)


def _is_part(name: str, pattern: str) -> bool:
    return any(re.fullmatch(f"(lat|long?)?({pattern})", word) for word in words_in(name))


def named_axes(header: list[str]) -> tuple[int | None, int | None]:
    """The columns that are called longitude and latitude, or else easting and northing."""

    def by_word(names: list[str]) -> int | None:
        whole = words.find(header, names)
        among = [i for i, name in enumerate(header) if set(words_in(name)) & set(names)]
        among.sort(key=lambda i: any(_is_part(header[i], pattern) for pattern in _PARTS))
        return whole if whole is not None else next(iter(among), None)

    pairs = [
        (words.find(header, words.LON), words.find(header, words.LAT)),
        (words.find(header, words.X), words.find(header, words.Y)),
        (by_word(words.LON), by_word(words.LAT)),
        (by_word(words.X), by_word(words.Y)),
    ]
    return min(pairs, key=lambda pair: pair.count(None) + 2 * (pair[0] == pair[1]))


def _axes(table: Table, options: Options) -> tuple[int, int]:
    chosen = options.of(table.name)
    (x, y) = named_axes(table.header)
    x = table.index(chosen.x_column) if chosen.x_column else x
    y = table.index(chosen.y_column) if chosen.y_column else y
    if x is not None and y is not None:
        return x, y
    key, what = ("x_column", "longitude (lon) or easting")
    if x is not None:
        key, what = ("y_column", "latitude (lat) or northing")
    numeric = [
        label
        for label, column in zip(table.labels, table.columns, strict=True)
        if any(parse_number(text) or parse_angle(text) for text in column.texts[:5])
    ]
    problem = f"no column was recognised as the {what}."
    raise Question(table.name, key, problem, tuple(numeric or table.labels))


def located(table: Table, options: Options) -> tuple[Table, Floats]:
    """The rows that have a position, and their longitude and latitude."""
    indices = _axes(table, options)
    table.uses.update(zip(indices, map(Use, _AXES), strict=True))
    table = _placed_rows(table, indices)
    mark = table.decimal_mark(indices)
    read = [_read_axis(table, index, axis, mark) for axis, index in enumerate(indices)]
    points = np.column_stack([values for values, _ in read])
    names = [table.labels[index] for index in indices]
    is_named = any(set(words_in(name)) & {*words.LON, *words.LAT} for name in names)
    is_named |= words.find(names, words.LON + words.LAT) is not None
    if not (is_named or any(marked for _, marked in read)) or np.median(np.abs(points)) > 360:
        return table, _projected(table, points, names, options)
    wrong = (np.abs(points[:, 0]) > 360) | (np.abs(points[:, 1]) > 90)
    problem = "longitude {0[0]:g}, latitude {0[1]:g} is not on Earth"
    remedy = "Check whether the two are swapped."
    table = table.without(wrong, lambda row: problem.format(points[row]), remedy)
    points = points[~wrong]
    points[:, 0] -= 360 * (points[:, 0] > 180)
    _note_the_form(table, points, indices[0], read[0][1])
    return table, points


def _placed_rows(table: Table, indices: tuple[int, int]) -> Table:
    absent = np.array([table.columns[index].where(_ABSENT.fullmatch) for index in indices])
    absent |= np.all([table.columns[index].where(_ZERO.fullmatch) for index in indices], axis=0)
    if absent.all(axis=1).any():
        name = table.header[indices[int(absent[1].all())]]
        raise table.error(0, f'the coordinate is missing in "{name}". Fill it in.')
    for axis, index in enumerate(indices):
        column = table.columns[index]
        unread = column.where(lambda text: parse_number(text) is None and not parse_angle(text))
        if (bad := (unread | absent[axis]) & ~absent.all(axis=0)).any():
            problem = partial(_no_coordinate, column, axis)
            return _placed_rows(table.without(bad, problem, "Correct it."), indices)
    lost = [table.columns[0][row] for row in np.flatnonzero(absent[0]).tolist()]
    # Rows without a number that come first look like a second row of the header.
    if not any(table.under(index) for index in indices):
        lost = table.under(0) + lost
    if lost:
        text = f"{counted(len(lost), 'row')} without a position left out: {listing(lost)}."
        table.note(text, warning=True)
    return table.select(~absent[0])


def _no_coordinate(column: Column, axis: int, row: int) -> str:
    if _ABSENT.fullmatch(column[row]):
        return f'the coordinate is missing in "{column.name}"'
    return f'"{column[row]}" is not a {_AXES[axis]} in "{column.name}"'


def _read_axis(table: Table, index: int, axis: int, mark: str | None) -> tuple[Floats, bool]:
    """One coordinate of each row, and whether its form shows that it is in degrees."""
    parts = _parts(table, index, axis)
    side = _hemisphere_column(table, index, axis)
    table.uses.update(dict.fromkeys(parts, Use(_AXES[axis], "minutes or seconds")))
    table.uses.update({} if side is None else {side: Use(_AXES[axis], "the hemisphere")})
    labels = words_in(" ".join([table.header[index], *table.under(index)]))
    found = [_HEMISPHERES.get(word) for word in labels]
    both = {"e", "n", "east", "north"} & set(labels) or (parts and "s" in labels[1:2])
    stated = next((one for one in found if one and one in _LETTERS[axis] and not both), "")
    values = np.empty(len(table.lines))
    letters = []
    is_marked = bool(parts)
    for row, text in enumerate(table.columns[index].rows()):
        number = parse_number(text, mark)
        angle = parse_angle(text) if number is None else (number, "")
        if angle and parts:
            small = [_small(table, part, row) for part in parts]
            whole = in_degrees([abs(angle[0]), *small])
            angle = None if whole is None else (-whole if text[0] in "-−" else whole, angle[1])
        if angle is None or angle[1] not in _LETTERS[axis]:
            swapped = ", which may be swapped with the other" if angle else ""
            problem = f'"{text}" is not a {_AXES[axis]} in "{table.header[index]}"{swapped}.'
            raise table.error(row, f"{problem} Correct it.")
        is_marked |= number is None
        values[row] = angle[0]
        letters.append(angle[1] or (stated if side is None else table.columns[side][row].upper()))
    if stated and (values < 0).any() and (values > 0).any():
        raise GaugeplanError(
            f'{table.name}: "{table.header[index]}" names a hemisphere, but has values of both '
            "signs. Give west and south as negative numbers under a plain header."
        )
    if "O" in letters:
        letters = [_meaning_of_o(table, letters) if letter == "O" else letter for letter in letters]
    return np.where(np.isin(letters, ("W", "S")), -np.abs(values), values), is_marked


def _meaning_of_o(table: Table, letters: list[str]) -> str:
    """O is east in German and Dutch, and west in French, Spanish, Italian and Portuguese."""
    if {"E", "W"} & set(letters):
        return "W" if "E" in letters else "E"
    found = {word for name in table.header for word in words_in(name)}
    germanic = found & {"lange", "laenge", "breite", "langengrad", "lengte", "breedte"}
    romance = found & {"longitud", "longitudine", "nom", "nombre", "nome", "codigo", "estacion"}
    return "W" if romance and not germanic else "E"


def _note_the_form(table: Table, points: Floats, x: int, is_marked: bool) -> None:
    if is_marked:
        lon, lat = points[0]
        first = f"{abs(lon):.4f}° {'WE'[int(lon >= 0)]}, {abs(lat):.4f}° {'SN'[int(lat >= 0)]}"
        has_o = any(re.search("^O|[Oo]$", text) for text in table.columns[x].texts)
        doubt = " O may mean east or west: check the map." if has_o else ""
        table.note(f"the first position is {first}.{doubt}", warning=has_o)
    fractions = np.abs(points) % 1
    is_spread = len(points) >= 8 and np.ptp(points // 1, axis=0).min() > 0
    if is_spread and not is_marked and 0 < fractions.max() < 0.6:
        text = "no coordinate has a fraction above .60, so they may be degrees and minutes."
        table.note(f"{text} They are read as decimal degrees.", warning=True)
    if len(points) >= 3 and not np.any(points % 1):
        table.note("the positions are whole degrees, up to 70 km off.", warning=True)


def _parts(table: Table, index: int, axis: int) -> list[int]:
    """The columns of minutes and seconds that go with one of whole degrees."""
    if not all(re.fullmatch(r"[-+−]?\d{1,3}([.,]0)?°?", t) for t in table.columns[index].texts):
        return []
    parts = []
    for beside, pattern in enumerate(_PARTS, start=index + 1):
        fitting = [i for i, name in enumerate(table.header) if _is_part(name, pattern)]
        named = [i for i in fitting if _AXES[axis][:3] in table.header[i].lower()]
        is_beside = beside < len(table.header) and not words_in(table.header[beside])
        if not (named or is_beside or beside in fitting):
            break
        parts.append(named[0] if named else beside)
    return [part for part in parts if any(table.columns[part].texts)]


def _small(table: Table, index: int, row: int) -> float:
    text = table.columns[index][row]
    number = parse_number(re.sub(r"\s*(['\"′″´’]+|min|sec|s)$", "", text) or "0")
    if number is None:
        raise table.error(row, f'"{text}" in "{table.labels[index]}" is not a number. Correct it.')
    return number


def _hemisphere_column(table: Table, index: int, axis: int) -> int | None:
    """The nearest column that holds nothing but this axis's letters."""
    held = [set(map(str.upper, column.texts)) for column in table.columns]
    fitting = [other for other, texts in enumerate(held) if texts <= set(_LETTERS[axis])]
    near = [other for other in fitting if -1 <= other - index <= 3]
    named = [other for other in fitting if re.search("(?i)hemi|^(n.?s|e.?w)$", table.header[other])]
    return next(iter(named + near), None)


def _projected(table: Table, points: Floats, names: list[str], options: Options) -> Floats:
    stated = "EPSG:2056" if "lv95" in names[0].lower() else None
    if (index := table.find(words.CRS)) is not None:
        stated = table.columns[index].texts[0] if len(table.columns[index].texts) == 1 else None
    given = options.own(table.name).crs or stated or options.common.crs
    axes = " and ".join(names)
    if not given:
        first = f"({points[0, 0]:.8g}, {points[0, 1]:.8g})"
        problem = f"the file does not name the coordinate system (CRS) of {axes}, such as {first}."
        raise Question(table.name, "crs", problem)
    crs = parse_crs(given, table.name)
    table.note(f"{axes} are read in {crs.name}.")
    if crs.is_projected and not _is_at_home(points, crs) and _is_at_home(1000 * points, crs):
        text = f"{points[0, 0]:.10g} is read as {1000 * points[0, 0]:.10g}, and so on"
        table.note(f"{text}: only so do the positions lie in {crs.name}.")
        points = 1000 * points
    lonlat = reproject(points, crs, LONLAT)
    if not (on_earth := (np.abs(lonlat) <= (360, 90)).all(axis=1)).all():
        problem = f"in {crs.name} the position is not on Earth. Check it and the CRS (--crs)."
        raise table.error(int(np.argmin(on_earth)), problem)
    if not _is_at_home(points, crs):
        table.note(f"the positions lie outside the area of {crs.name}.", warning=True)
    return lonlat


def _is_at_home(points: Floats, crs: CRS) -> bool:
    """Whether most points lie about where the CRS is meant to be used."""
    if crs.area_of_use is None:
        return True
    west, south, east, north = crs.area_of_use.bounds
    lon, lat = np.nan_to_num(reproject(points, crs, LONLAT), posinf=999, neginf=999).T
    span = (east - west) % 360 or 360
    margin = 1 + 2 * (north - south > 30)
    inside = (lon - west + margin) % 360 <= span + 2 * margin
    # The origin of a UTM zone lies on the equator, which belongs to its area.
    is_small = np.abs(points).max(axis=1) < (10_000 if crs.utm_zone else 0)
    return bool(np.mean(inside & (lat >= south - 0.5) & (lat <= north + 0.5) & ~is_small) > 0.5)
