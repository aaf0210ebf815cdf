"""Which station each record belongs to."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...messages import GaugeplanError, Note, Question, counted, listing, warn
from ..files import fold
from ..gauges.quality.agreement import ignores_distance
from ..gauges.series import Series
from .projection import GEOD
from .stations import Station, StationList

_MOVED_M = 5000


def match_records(
    listed: StationList | None, series: Sequence[Series]
) -> tuple[list[Station], dict[str, Sequence[Series]], list[Note]]:
    """The stations, with those that only a record places, and each one's series."""
    stations = list(listed.stations) if listed else []
    find = _finder(stations)
    matched: dict[str, list[Series]] = defaultdict(list)
    lost: dict[str, str] = {}
    renamed = {}
    for one in series:
        gauge = one.id if one.id in matched else find(one)
        # Two columns of one file are two gauges, however alike their names.
        if gauge in matched and any(o.file == one.file and o.id != one.id for o in matched[gauge]):
            raise GaugeplanError(
                f'{one.file}: both "{matched[gauge][0].id}" and "{one.id}" match the station '
                f'"{gauge}". Give each the id that it has in the station list.'
            )
        if gauge is None and abs(one.place.lat) <= 90 and abs(one.place.lon) <= 360:
            place = one.place
            gauge = one.id
            elevation = None if np.isnan(place.elevation) else place.elevation
            stations.append(Station(gauge, place.lon, place.lat, place.name, elevation))
        if gauge is None:
            lost |= {} if one.is_empty else {one.id: one.file}  # An empty column is no gauge.
            continue
        matched[gauge].append(one)
        if gauge != one.id:
            renamed[one.id] = gauge
    notes = []
    if lost:
        files = listing(dict.fromkeys(lost.values()), 3)
        if listed is None:
            cause = f"{files}: there is no position for {listing(lost)}."
            remedy = "Add a station list (--stations) with the columns id, lon and lat."
        else:
            cause = f"{files}: no station in {listed.name} matches {listing(lost)}."
            remedy = f"Use the list's ids or names, such as {listing([s.id for s in stations], 3)}."
        if not matched:
            raise GaugeplanError(f"{cause} {remedy}")
        notes.append(warn(f"{cause} Left out: {counted(len(lost), 'record')}. {remedy}"))
    if listed and (unlisted := [station.id for station in stations[len(listed.stations) :]]):
        text = f"lacks {listing(unlisted)}: placed by the records, and taken as working."
        remedy = "List those that are closed or manual, with their status."
        notes.append(warn(f"{listed.name} {text} {remedy}"))
    if renamed:
        pairs = listing(f"{name} = {gauge}" for name, gauge in renamed.items())
        notes.append(Note(f"Records matched to stations by name or a similar id: {pairs}."))
    notes += _against_positions(listed, stations, matched)
    return stations, dict(matched), notes


def _against_positions(
    listed: StationList | None, stations: list[Station], matched: dict[str, list[Series]]
) -> list[Note]:
    """Hold the positions against those that the records give, and against the rain itself."""
    recorded = [station for station in stations if station.id in matched]
    moved = [
        f"{station.id} ({metres / 1000:,.0f} km)"
        for station in recorded
        for place in [matched[station.id][-1].place]
        if (metres := GEOD.inv(station.lon, station.lat, place.lon, place.lat)[2]) > _MOVED_M
    ]
    notes = []
    if listed and moved:
        text = f"{listed.name}: the records themselves give other positions for {listing(moved)}."
        notes.append(warn(f"{text} The list's count; check that the ids mean the same gauges."))
    longest = [max(matched[one.id], key=lambda s: np.ptp(s.stamps_s)) for one in recorded]
    if not ignores_distance(longest, np.array([(one.lon, one.lat) for one in recorded])):
        return notes
    problem = (
        "near gauges agree no better than distant ones, so ids and positions seem to be mixed up, "
        "as when one column of a sheet is sorted alone."
    )
    if listed and not listed.is_checked:
        ask = "Correct the list or, if it is right, say so."
        raise Question(listed.previews[0].name, "positions", f"{problem} {ask}", ("checked",))
    return [*notes, warn(f"{listed.name if listed else longest[0].file}: {problem}")]


def _finder(stations: Sequence[Station]) -> Callable[[Series], str | None]:
    """Look a record up by its exact id, then by ever looser keys, each only if it is unique."""

    def loose(text: str) -> str:
        return fold(text).lstrip("0") or text

    def spelled(text: str) -> str:
        return fold(text, spell_umlauts=True)

    keys: list[tuple[str, Callable[[str], str]]] = [
        ("id", str),
        ("name", str),
        ("id", fold),
        ("id", loose),
        ("name", fold),
        ("name", spelled),
    ]
    indexes: list[dict[str, list[str]]] = [defaultdict(list) for _ in keys]
    for station in stations:
        for index, (attribute, key) in zip(indexes, keys, strict=True):
            index[key(getattr(station, attribute))].append(station.id)

    def look_up(name: str) -> str | None:
        for index, (_, key) in zip(indexes, keys, strict=True):
            if key(name) and len(found := index.get(key(name), [])) == 1:
                return found[0]
        return None

    def find(one: Series) -> str | None:
        for name in (one.id, *one.aliases, one.place.name):
            if found := look_up(name):
                return found
        # A file's name may hold the id among other words, as in rain_00812_hourly.csv.
        tokens = [t for name in one.aliases for t in re.split(r"[_\s.-]+", name) if len(t) > 2]
        among = set(filter(None, map(look_up, tokens)))
        return among.pop() if len(among) == 1 else None

    return find
