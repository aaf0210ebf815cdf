"""Which columns of a plain table hold the rain. Content comes first; headers and units confirm."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ....arrays import Floats, Ints, Mask
from ....messages import GaugeplanError, Question, listing
from ...files import words_in
from ...tables import Column, Table, words
from ..series import NoRain
from ..values.amounts import Codes, numbers_in
from ..values.totals import only_rises
from .behaviour import FEWEST, Behaviour, behaviour
from .station_column import counts_rows
from .time_columns import holds_dates, is_date_part

_PLACE_WORDS = (words.NAME, words.LON, words.LAT, words.ELEVATION)
_UNSURE = ("scattered", "wet", "dry", "few", "flag")
_RANKS = ("rain", "total", *_UNSURE, "other")
Profile = dict[int, Behaviour]


def profile(table: Table, index: int, seconds: Ints, gauges: list[Ints], codes: Codes) -> Behaviour:
    """What a column behaves like at the best of some gauges, whose rows are in order of time."""
    column = table.columns[index]
    if unit := words.foreign_unit(column.name, table.under(index)):
        return Behaviour("foreign", f"in {unit}")
    if holds_dates(column, compact=False):
        return Behaviour("label", "dates")
    if counts_rows(column):
        return Behaviour("label", "a count of rows")
    if is_date_part(column, seconds):
        return Behaviour("label", "a part of the date")
    values, is_word = numbers_in(column, codes)
    rows = gauges[0] if len(gauges) == 1 else np.concatenate(gauges)
    cells = column.codes[rows]
    if is_word.any() and is_word[cells].sum() > 9 * np.sum(values[cells] >= 0):
        return Behaviour("label", "text")
    if not any(column.texts) and not column.name:
        return Behaviour("label", "empty")
    if not column.name and any(table.header) and np.mean(values[column.codes] >= 0) < 0.02:
        return Behaviour("label", "notes in the margin")
    found = [behaviour(seconds[rows], values[column.codes[rows]]) for rows in gauges]
    best = min(found, key=lambda one: _RANKS.index(one.kind))
    is_doubted = words.says_rain(column.name) and not best.is_rain
    if is_doubted and only_rises(values[column.codes[gauges[0]]]):
        return Behaviour("total", "a running total: it only rises")
    whole = not np.any(values % 1 > 0)
    if _describes(column) and (whole or not best.is_rain):
        return Behaviour("label", "a code")
    return best


def _describes(column: Column) -> bool:
    named = words.is_among(column.name, words.UNIT + words.VARIABLE + words.ZONE)
    return named or words.is_aside(column.name) or words.is_about_rain(column.name)


def _label(table: Table, index: int) -> str:
    return " ".join([table.header[index], *table.under(index)])


def names_rain(table: Table, index: int) -> bool:
    """Whether a column's labels call it rain, or a value."""
    name = table.header[index]
    return words.says_rain(_label(table, index)) or words.is_among(name, words.RAIN)


def rain_columns(table: Table, found: Profile, is_long: bool, rows: Ints) -> list[int]:
    """The columns of rain. `rows` are those of one gauge, in order of time."""
    header = table.header
    places = [words.find(header, names) for names in _PLACE_WORDS]
    said = [i for i in found if words.says_rain(_label(table, i))]
    weather = [i for i in found if words.is_other_weather(header[i]) and i not in said]
    fit = [i for i, one in found.items() if one.is_rain]
    # Where the values leave it open, the name decides.
    possible = fit + [
        index
        for index, one in found.items()
        if one.kind in _UNSURE and index not in (*weather, *places)
        if one.kind not in ("flag", "wet") or not fit or (one.kind == "wet" and index in said)
    ]
    named = [i for i in possible if i in said] or [i for i in possible if names_rain(table, i)]
    measured = [i for i, one in found.items() if one.kind in ("other", "wet")]
    if fit and not named and (odd := [i for i in said if i in measured]):
        problem = f"{header[odd[0]]} is called rain, but is not like it ({found[odd[0]].why})."
        raise _which(table, [*odd, *fit], f"{problem} Which column is the rain?")
    # The columns are either one place's quantities, or gauges.
    of_one_place = is_long or any(
        one.kind == "foreign" or (i not in possible and (i in weather or one.kind == "other"))
        for i, one in found.items()
    )
    if of_one_place:
        chosen = _among_quantities(found, possible, named, weather, said)
    else:
        chosen = _among_gauges(found, possible, named, weather)
    beside = [i for i in measured if chosen and i not in chosen and len(table.columns[i].texts) > 1]
    if not (said or beside) and (quantity := _other_quantity(table)):
        raise NoRain(
            f'{table.name}: the file says "{quantity}", which is not rain. Export the rain or, if '
            "this is rain all the same, name its column (value_columns)."
        )
    chosen = _without_totals(table, sorted(chosen), found, rows)
    if not chosen:
        raise _no_rain(table, found, said)
    alike = [i for i in chosen if i in said or of_one_place or len(chosen) == 2]
    twins = _twins(table, alike, rows)
    parts = {one for one, other in twins if words.is_part_of(header[one], header[other])}
    chosen = [index for index in chosen if index not in parts]
    unnamed = [index for index in chosen if index not in named]
    is_sure = any(index in fit for index in chosen)
    if len(chosen) > 1 and (is_long or (of_one_place and unnamed and not is_sure)):
        skip = [index for index in range(len(header)) if index not in chosen]
        best = words.find(header, words.RAIN, skip)
        if best is None or any(index in fit for index in chosen if index != best):
            raise _which(table, chosen, "several columns could be the rain.")
        return [best]
    if len(chosen) == 2 and len(unnamed) == 1 and set(chosen) & set(said) and unnamed[0] in fit:
        raise _which(table, chosen, "these may be two gauges, or rain and something else.")
    doubted = ("wet", "flag", "dry") if of_one_place and not is_long else ("wet", "flag")
    if not named and all(found[index].kind in doubted for index in chosen):
        raise _which(table, chosen, f"no column is clearly rain: {reasons(table, found, chosen)}.")
    for one, other in twins:
        if {one, other} <= set(chosen):
            cause = f"{table.labels[other]} is never zero when {table.labels[one]} is wet"
            problem = f"{cause}, so they may be the same rain twice. Which columns are to be read?"
            raise _which(table, chosen, problem)
    return chosen


def _other_quantity(table: Table) -> str | None:
    """The title or the constant column that names what was measured, unless any says rain."""
    lines = [line.strip(' #\t,;"') for line in table.preamble[:100]]
    lines += [f"{one.name}: {one.texts[0]}" for one in table.columns if len(one.texts) == 1]
    keyed = (line for line in lines if set(words_in(line)[:2]) & set(words.VARIABLE))
    other = next(filter(words.is_other_weather, keyed), None)
    return None if any(words.says_rain(w) for line in lines for w in words_in(line)) else other


def _among_quantities(
    found: Profile, possible: list[int], named: list[int], weather: list[int], said: list[int]
) -> list[int]:
    """Beside other weather, snowfall is like rain too, and a column of zeros is seldom a gauge."""
    fit = [index for index in possible if found[index].is_rain]
    filled = [index for index in possible if found[index].why != "empty"]
    # "P" or "N" may be one gauge among several.
    if named and (set(named) & set(said) or len(fit) < 3):
        return named
    return [index for index in fit if index not in weather] or fit or filled


def _among_gauges(
    found: Profile, possible: list[int], named: list[int], weather: list[int]
) -> list[int]:
    """A gauge may be called Vent or Regen. Only beside "rain" is "snow" no gauge."""
    others = [index for index in possible if index not in named]
    is_idle = [i in weather or found[i].kind == "dry" or found[i].why == "empty" for i in others]
    return named if named and all(is_idle) else possible


def _which(table: Table, columns: list[int], problem: str) -> Question:
    return Question(table.name, "value_columns", problem, tuple(table.labels[i] for i in columns))


def reasons(table: Table, found: Profile, columns: Sequence[int]) -> str:
    return listing((f"{table.labels[i]} ({found[i].why})" for i in columns), 8)


def _no_rain(table: Table, found: Profile, said: list[int]) -> GaugeplanError:
    places = [table.find(names) for names in _PLACE_WORDS]
    numeric = [i for i, one in found.items() if one.kind != "label" and i not in places]
    if not numeric:
        return NoRain(f"{table.name}: there is no column of rain. Export it with the times.")
    problem = f"no column behaves like rain: {reasons(table, found, numeric)}."
    if said:
        return _which(table, numeric, f"{problem} Which one is it all the same?")
    remedy = "Export the rain or, if it is among these, name it (value_columns)."
    return NoRain(f"{table.name}: {problem} {remedy}")


def _values(table: Table, index: int, rows: Ints) -> Floats:
    column = table.columns[index]
    return np.nan_to_num(numbers_in(column, Codes())[0][column.codes[rows[:50_000]]])


def _without_totals(table: Table, chosen: list[int], found: Profile, rows: Ints) -> list[int]:
    """A running total beside the amounts that it adds up is no second gauge."""
    totals = [i for i in chosen if found[i].kind == "total"]
    amounts = [_values(table, i, rows)[1:] > 0 for i in chosen if totals and i not in totals]
    rises = {index: np.diff(_values(table, index, rows)) > 0 for index in totals}

    def adds_up(rising: Mask) -> bool:
        return any(np.sum(rising & wet) > 0.85 * np.sum(rising | wet) for wet in amounts)

    return [index for index in chosen if not (index in rises and adds_up(rises[index]))]


def _twins(table: Table, columns: list[int], rows: Ints) -> list[tuple[int, int]]:
    """A column that is wet only when another is may be its peak, duration or liquid part."""
    if len(columns) > 6:
        return []
    wet = {index: _values(table, index, rows) > 0 for index in columns}
    return [
        (one, other)
        for one, other in permutations(wet, 2)
        if not table.stations or table.stations[one] == table.stations[other]
        if wet[one].sum() >= FEWEST and wet[other].mean() < 0.7
        if wet[other][wet[one]].mean() > 0.995
    ]


def check_names(table: Table, values: list[int], is_long: bool) -> None:
    """Each column of a wide table needs a name of its own."""
    names = [table.header[index] for index in values]
    if is_long and len(names) > 1:
        problem = f"a table with a station column has one column of rain, not {len(names)}."
        raise GaugeplanError(f"{table.name}: {problem} Choose one.")
    for index, name in zip(values, names, strict=True):
        if len(names) > 1 and (not name or names.count(name) > 1):
            problem = f'repeats the name "{name}"' if name else "has values but no name"
            raise GaugeplanError(
                f"{table.name}: column {index + 1} {problem}. Give each gauge's column its own id "
                "in a header, or choose one column (value_columns)."
            )


def check_breakpoints(table: Table, time: list[int], seconds: Ints) -> None:
    """Refuse rows that repeat the start of a storm, with the time and the depth since then."""
    rows = np.arange(min(len(seconds), 2000))
    same = np.diff(seconds[rows]) == 0
    if len(same) < 5 or not 0.5 <= same.mean() < 1:
        return
    rising = []
    for index in set(range(min(len(table.columns), 20))) - set(time):
        values = _values(table, index, rows)
        if np.mean(np.diff(values)[same] > 0) > 0.8 and np.mean(values[1:][~same] == 0) > 0.8:
            rising.append(table.labels[index])
    if len(rising) >= 2:
        raise GaugeplanError(
            f"{table.name}: these are breakpoint data: rows repeat the start of a storm, and "
            f"{listing(rising)} count on from there. Export them summed to fixed steps."
        )
