"""What a table's gauges are called, and which records of the same name are different gauges."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ....arrays import Ints
from ....messages import Note, listing, warn
from ...files import File, words_in
from ...tables import split_unit, words
from ..series import Place, Series, SeriesFile
from .layout import Layout

_KEY_VALUE = re.compile(r"\W*([^:;,=\t]+?)\s*[:;,=\t][:;,\s\"]*([^;,\t\"]+).*")


def is_named_by_header(layout: Layout) -> bool:
    table = layout.table
    values = layout.values
    if layout.id is not None:
        return False
    if len(values) > 1 or table.stations:
        return True
    name = split_unit(table.header[values[0]])[0]
    has_weather = any(one.kind in ("other", "foreign") for one in layout.found.values())
    if has_weather and words.says_rain(name):
        return False
    # "Mill_rain" may name a gauge, and "Rain (mm)" only names a quantity.
    is_quantity = all(map(words.says_rain, words_in(name, keep_digits=True) or [""]))
    return bool(name) and not is_quantity and not words.is_among(name, words.RAIN)


def names_of(layout: Layout, index: int, rows: Ints) -> tuple[str, tuple[str, ...]]:
    """A gauge's id, and other names under which a station list may know it."""
    table = layout.table
    if layout.id is not None:
        return table.columns[layout.id][rows[0]], ()
    name = (table.stations and table.stations[index]) or split_unit(table.header[index])[0]
    bare = " ".join(part for part in re.split(r"[_\s]+", name) if not words.says_rain(part))
    aliases = [bare] if bare and bare != name else []
    if len(layout.values) > 1:
        return name, tuple(aliases)
    for match in filter(None, map(_KEY_VALUE.fullmatch, table.preamble[:50])):
        if words.is_among(match[1], words.ID + words.NAME):
            aliases.append(match[2].strip())
    aliases += [c.texts[0] for c in table.columns if len(c.texts) == 1 and len(c.texts[0]) > 2]
    if is_named_by_header(layout):
        return name, (table.title, *aliases)
    return table.title, (table.title, *aliases)


def place_of(layout: Layout, rows: Ints) -> Place:
    """The gauge's last name and position, where the rows carry them."""
    table = layout.table
    if len(layout.values) > 1:
        return Place()
    name, *numbers = (
        "" if index is None else table.columns[index][rows[-1]]
        for names in (words.NAME, words.LON, words.LAT, words.ELEVATION)
        for index in [table.find(names, skip=[layout.id, *layout.values])]
    )
    return Place.of(name, numbers)


def told_apart(found: list[SeriesFile]) -> list[SeriesFile]:
    """Rename records that share an id but not a gauge, and say which ones are joined."""
    by_id: dict[str, list[tuple[SeriesFile, int]]] = defaultdict(list)
    for read in found:
        for place, one in enumerate(read.series):
            by_id[one.id].append((read, place))
    joined = []
    for gauge, holders in by_id.items():
        pieces = [read.series[place] for read, place in holders]
        unsure = all(r.by_header or r.layout == "table of one gauge" for r, _ in holders)
        if len({one.numbering for one in pieces}) > 1:
            names = [f"{gauge}_{one.numbering}" if one.numbering else gauge for one in pieces]
            why = "are from two lists of stations that use the same numbers"
        elif unsure and any(map(_disagree, pieces, pieces[1:])):
            names = [File(one.file, b"").stem for one in pieces]
            names = names if len(set(names)) == len(names) else [one.file for one in pieces]
            why = "differ at the same times"
        else:
            joined += [gauge] * (len({one.file for one in pieces}) > 1)
            continue
        for (read, place), one, name in zip(holders, pieces, names, strict=True):
            read.series[place] = replace(one, id=name)
        text = f'The records called "{gauge}" {why}, so they are read as different gauges'
        holders[0][0].notes.append(warn(f"{text}: {listing(dict.fromkeys(names))}."))
    if joined:
        found[0].notes.append(Note(f"Joined from several files each: {listing(joined)}."))
    return found


def _disagree(one: Series, other: Series) -> bool:
    _, here, there = np.intersect1d(one.stamps_s, other.stamps_s, True, True)
    first, second = one.values_mm[here], other.values_mm[there]
    wet = first + second > 0
    differ = ~np.isclose(first[wet], second[wet])
    return one.step_s == other.step_s and differ.sum() > max(2, wet.sum() / 2)
