"""The stations around the basin, each with the records that belong to it."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Mask
from ...messages import GaugeplanError, Note, counted, listing, warn
from ...times import YEAR_S, as_text
from ..gauges.series import Series
from .basin import Basin
from .matching import match_records
from .stations import Station, StationList

_REMOTE_KM = 50
_FAR_KM = 300
_USELESS_KM = 1000
_LONE_KM = 150
_SILENT_YEARS = 2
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


def place_network(
    basin: Basin, listed: StationList | None, series: Sequence[Series], working: Sequence[str] = ()
) -> Network:
    """Match records to stations, and leave out what lies too far away to tell about the basin.

    `working` names the gauges that count whatever their records show, or is "all".
    """
    stations, matched, notes = match_records(listed, series)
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
    way = f"{min(nearest_km, 2e4):,.0f} km"
    remote = f"{source}: the gauges are far from the basin; the nearest is {way} away."
    if nearest_km > _FAR_KM:
        remedy = (
            "Longitude and latitude seem to be swapped: exchange the two columns."
            if swapped.any()
            else f"Check the coordinates and the coordinate system, also of {basin.name}."
        )
        raise GaugeplanError(f"{remote} {remedy}")
    if nearest_km > _REMOTE_KM:
        remedy = "Check the coordinates, and add nearer gauges if there are any."
        notes.append(warn(f"{remote} {remedy}"))
    useless = (distances > _USELESS_KM) & ~swapped
    odd = (distances > _LONE_KM) & ~swapped & ~useless & _stand_alone(xy_km)
    for mask, text in (
        (swapped, "longitude and latitude seem to be swapped, so left out"),
        (useless & (recorded | (far.mean() < 0.5)), "too far from the basin, so left out"),
        (odd, "far from the basin and from all other gauges"),
    ):
        if mask.any():
            names = listing(stations[row].id for row in np.flatnonzero(mask))
            notes.append(warn(f"{source}: {text}: {names}. Check the coordinates."))
    keep = ~swapped & ~useless & (recorded | ~far)
    kept = tuple(stations[row] for row in np.flatnonzero(keep))
    records = {station.id: matched[station.id] for station in kept if station.id in matched}
    network = Network(kept, xy_km[keep], distances[keep], records, tuple(notes))
    stated = listed.called_automatic if listed else frozenset()
    return network if working == "all" else _held_against_records(network, working, stated)


def _held_against_records(network: Network, working: Sequence[str], stated: Set[str]) -> Network:
    """Close the automatic gauges whose record ended years before the latest, or that have none."""
    ends_s = {
        gauge: max(last)
        for gauge, pieces in network.series.items()
        if (last := [end for one in pieces for end in one.stamps_s[one.values_mm >= 0][-1:]])
    }
    if not ends_s:
        return network
    least_s = max(ends_s.values()) - _SILENT_YEARS * YEAR_S
    silent = []
    trusted = []
    found = list(network.stations)
    for row in np.argsort(network.distances_km, kind="stable"):
        one = found[row]
        end_s = ends_s.get(one.id)
        if one.status != "automatic" or one.id in working or (end_s and end_s >= least_s):
            continue
        if end_s is None and one.id in stated:
            trusted.append(one.id)
            continue
        found[row] = replace(one, status="closed")
        silent.append(f"{one.id} ({f'ends in {as_text(end_s)[:4]}' if end_s else 'no record'})")
    closed = (
        f"{counted(len(silent), 'gauge')} taken as closed, for want of a recent record: "
        f"{listing(silent)}. Name those that work on the Data page, or as working under [quality]."
    )
    open_ = f"Counted without a record, since the list says automatic: {listing(trusted)}."
    notes = [warn(text) for text, ids in ((closed, silent), (open_, trusted)) if ids]
    return replace(network, stations=tuple(found), notes=(*network.notes, *notes))


def _stand_alone(xy_km: Floats) -> Mask:
    """In a wide network distance is no fault, but a gauge far from all others may be mistyped."""
    points = np.nan_to_num(xy_km, posinf=1e6, neginf=-1e6)
    gaps = KDTree(points).query(points, 2)[0][:, 1]
    return gaps > max(_LONE_KM, 3 * np.median(gaps))
