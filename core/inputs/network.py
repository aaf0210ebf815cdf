"""The stations around the basin, each with the records that belong to it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..messages import GaugeplanError, Note, counted, listing, warn
from .basin import Basin
from .gauges.series import Series
from .stations import Station, StationList
from .text import fold

_REMOTE_KM, _FAR_KM, _USELESS_KM = 50, 300, 1000
_EDGE_KM = 0.001


@dataclass(frozen=True, eq=False)
class Network:
    stations: tuple[Station, ...]
    xy_km: Floats
    distances_km: Floats
    """From the basin; 0 inside it."""
    series: dict[str, Sequence[Series]]
    """By station id, for the stations that have records."""
    notes: tuple[Note, ...] = ()

    def counted(self, buffer_km: float = 0) -> Mask:
        """The stations that watch the basin today."""
        automatic = np.array([station.status == "automatic" for station in self.stations], bool)
        return automatic & (self.distances_km <= buffer_km + _EDGE_KM)

    def positions_km(self, ids: Iterable[str]) -> Floats:
        rows = {station.id: row for row, station in enumerate(self.stations)}
        return self.xy_km[[rows[gauge] for gauge in ids]]


def place_network(basin: Basin, listed: StationList | None, series: Sequence[Series]) -> Network:
    """Match records to stations, and leave out what lies too far away to tell about the basin."""
    stations, matched, notes = _match(listed, series)
    lonlat = np.array([(station.lon, station.lat) for station in stations]).reshape(-1, 2)
    xy_km = basin.plane.to_km(lonlat)
    distances = basin.distances_km(xy_km)
    recorded = np.array([station.id in matched for station in stations], dtype=bool)
    if not stations:
        return Network((), xy_km, distances, {}, tuple(notes))
    source = listed.name if listed else listing({one.file for one in series}, 3)
    far = distances > _FAR_KM
    swapped = far & (basin.distances_km(basin.plane.to_km(lonlat[:, ::-1])) <= _FAR_KM)
    nearest_km = distances[recorded].min() if recorded.any() else distances.min()
    remote = (
        f"{source}: the gauges are far from the basin; the nearest is {min(nearest_km, 2e4):,.0f} "
        "km away."
    )
    if nearest_km > _FAR_KM:
        remedy = (
            "Longitude and latitude seem to be swapped: exchange the two columns."
            if swapped.any()
            else f"Check the coordinates and the coordinate system, also of {basin.name}."
        )
        raise GaugeplanError(f"{remote} {remedy}")
    if nearest_km > _REMOTE_KM:
        notes.append(
            warn(f"{remote} Check the coordinates, and add nearer gauges if there are any.")
        )
    useless = (distances > _USELESS_KM) & ~swapped
    # In a national list, or among the outer gauges of a wide network, distance is no fault.
    odd = (distances > max(_FAR_KM / 3, 5 * np.median(distances))) & ~swapped & ~useless
    for mask, text in (
        (swapped, "longitude and latitude seem to be swapped, so left out"),
        (useless & (recorded | (far.mean() < 0.5)), "too far from the basin, so left out"),
        (odd, "much further from the basin than the other gauges"),
    ):
        if mask.any():
            names = listing(stations[row].id for row in np.flatnonzero(mask))
            notes.append(warn(f"{source}: {text}: {names}. Check the coordinates."))
    keep = ~swapped & ~useless & (recorded | ~far)
    kept = tuple(stations[row] for row in np.flatnonzero(keep))
    records = {station.id: matched[station.id] for station in kept if station.id in matched}
    return Network(kept, xy_km[keep], distances[keep], records, tuple(notes))


def _match(
    listed: StationList | None, series: Sequence[Series]
) -> tuple[list[Station], dict[str, Sequence[Series]], list[Note]]:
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
            place, gauge = one.place, one.id
            elevation = None if np.isnan(place.elevation) else place.elevation
            stations.append(Station(gauge, place.lon, place.lat, place.name, elevation))
        if gauge is None:
            lost[one.id] = one.file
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
    if renamed:
        pairs = listing(f"{name} = {gauge}" for name, gauge in renamed.items())
        notes.append(Note(f"Records matched to stations by name or a similar id: {pairs}."))
    return stations, dict(matched), notes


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
