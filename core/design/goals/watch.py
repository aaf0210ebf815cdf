"""How a network warns: for which zones, with how many gauges, and how reliably each works."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...arrays import Floats, Ints, Mask
from ...inputs import Land, Zones
from ...messages import GaugeplanError, Note, counted, listing, warn
from ...model.availability import measured_availability
from ...model.risks import Maximum
from ...settings import DesignSettings, ZoneSettings
from ..scenario import Scenario

WATCH_TERMS = {"availability", "alarm_gauges", "buffer_km"}
"""The design's settings that `lay_watch` reads."""


@dataclass(frozen=True, eq=False)
class Zone:
    name: str
    weight: float
    cells: Ints
    """Those of the basin that make its events."""
    least_cells: int
    watchers: Mask
    """For each simulated cell, whether a gauge there warns this zone."""
    outline_km: shapely.Geometry


@dataclass(frozen=True, eq=False)
class Watch:
    availability: Floats
    """For each simulated cell, the chance that its gauge works."""
    alarm_gauges: int = 1
    zones: tuple[Zone, ...] = ()
    """With none, the basin is warned as a whole."""
    raises_the_worst: bool = False
    notes: tuple[Note, ...] = ()

    @property
    def is_plain(self) -> bool:
        return self.alarm_gauges == 1 and not self.zones and bool(self.availability.min() == 1)

    def at(self, cells: Ints) -> "Watch":
        """The same on a sample of the cells."""
        zones = []
        for zone in self.zones:
            rows = np.flatnonzero(np.isin(cells, zone.cells))
            least = max(1, round(zone.least_cells * len(rows) / len(zone.cells)))
            zones += [replace(zone, cells=rows, least_cells=least, watchers=zone.watchers[cells])]
        kept = tuple(zone for zone in zones if len(zone.cells) and zone.weight)
        return replace(self, availability=self.availability[cells], zones=kept)


def lay_watch(scenario: Scenario, land: Land, design: DesignSettings, given: ZoneSettings) -> Watch:
    availability, notes = _availability(scenario, land, design)
    zones: tuple[Zone, ...] = ()
    if land.zones:
        zones, said = _zones(scenario, land.zones, design.buffer_km, given)
        notes += said
    watch = Watch(availability, design.alarm_gauges, zones, given.goal == "worst" and bool(zones))
    if watch.is_plain:
        return replace(watch, notes=tuple(notes))
    if not isinstance(scenario.event.risk, Maximum) or scenario.objective != "detection":
        if not zones and design.alarm_gauges == design.availability == 1:
            text = (
                'The lists\' availabilities are not used: they are for detection of the risk "max".'
            )
            return Watch(np.ones_like(availability), notes=(warn(text),))
        raise GaugeplanError(
            'Zones, availability and alarm_gauges are for the risk "max" with the objective '
            '"detection". Choose those, or remove them.'
        )
    notes.append(
        Note(
            "The calibration and the replay test the basin as a whole, with an alarm at any one "
            "gauge and no outage. They check the model, not the figures above."
        )
    )
    return replace(watch, notes=tuple(notes))


def _availability(
    scenario: Scenario, land: Land, design: DesignSettings
) -> tuple[Floats, list[Note]]:
    """A list's own figure wins over the record's, and that over the setting."""
    evidence = scenario.fit.evidence
    notes = []
    stations = [evidence.network.stations[row] for row in np.flatnonzero(scenario.counted)]
    measured: dict[str, float] = {}
    usual = design.availability
    if usual == "record":
        measured = measured_availability(evidence, scenario.fit.thresholds)
        usual = round(float(np.median(list(measured.values()))), 3)
        notes.append(
            Note(
                "A gauge's availability is the share of its neighbours' heavy rain for which it "
                f"has a value. New sites get the median, {usual:.1%}. Gaps in the archive count, "
                "and failed transmissions that were filled in later do not."
            )
        )
    found = np.full(len(scenario.cells), float(usual))
    cells = scenario.margin_map.cells
    if (listed := land.candidates) and listed.availability:
        xy_km = evidence.basin.plane.to_km(listed.lonlat)
        inside = evidence.basin.distances_km(xy_km) <= design.buffer_km + 0.001
        shares = np.array([usual if p is None else p for p in listed.availability])[inside]
        places = cells.nearest(xy_km[inside])
        found[places] = 1
        np.minimum.at(found, places, shares)
        if np.any(found[places] < shares):
            notes.append(warn("Candidates in one cell all get the lowest of their availabilities."))
    own = [
        measured.get(one.id, usual) if one.availability is None else one.availability
        for one in stations
    ]
    # Gauges in one cell get the common chance with which all of them fail as often as they do.
    for cell in set(scenario.existing.tolist()):
        together = np.array(own)[scenario.existing == cell]
        found[cell] = 1 - np.prod(1 - together) ** (1 / len(together))
    return found.round(6), notes


def _zones(
    scenario: Scenario, read: Zones, buffer_km: float, given: ZoneSettings
) -> tuple[tuple[Zone, ...], list[Note]]:
    """A zone is warned by the gauges in its cells, and by those within `neighbours_km` of it."""
    if unknown := sorted(set(given.weights) - set(read.lonlat)):
        raise GaugeplanError(
            f"{read.name} has no zone called {listing(unknown)}. Remove it from weights under "
            f"[zones], or use one of {listing(read.lonlat)}."
        )
    basin = scenario.fit.evidence.basin
    cells = scenario.cells
    least = scenario.event.least_cells
    points = shapely.points(cells.xy_km)
    gauges = shapely.points(scenario.today_km)
    reach_km = np.full(len(cells), scenario.neighbours_km)
    reach_km[cells.in_basin :] = max(scenario.neighbours_km, buffer_km)
    zones = []
    empty = []
    small = []
    for name, lonlat in read.lonlat.items():
        outline_km = basin.in_plane(lonlat)
        shapely.prepare(outline_km)
        inside = np.flatnonzero(shapely.intersects(outline_km, points[: cells.in_basin]))
        if not len(inside):
            empty.append(name)
            continue
        watchers = shapely.dwithin(outline_km, points, reach_km)
        near = shapely.dwithin(outline_km, gauges, reach_km[scenario.existing])
        watchers[scenario.existing[near & (reach_km[scenario.existing] > 0)]] = True
        weight = (read.weights | given.weights).get(name, round(outline_km.area, 2))
        small += [name] * (len(inside) < least)
        drawn = shapely.simplify(outline_km, cells.size_km / 20)
        zones.append(Zone(name, weight, inside, min(least, len(inside)), watchers, drawn))
    remedy = "Check its position, or use smaller cells (cell_km)."
    if not zones:
        raise GaugeplanError(f"{read.name}: no zone holds a cell of the basin. {remedy}")
    if not any(zone.weight for zone in zones):
        raise GaugeplanError(f"{read.name}: every zone has the weight 0. Give one a weight.")
    notes = [warn(f"Left out, with no cell of the basin: {listing(empty)}. {remedy}")] * bool(empty)
    if small:
        notes.append(
            warn(
                f"Smaller than the event's area of {scenario.area_km2:g} km², so a storm must "
                f"cover all of it: {listing(small)}. Lower the area (area_km2)."
            )
        )
    if bare := cells.in_basin - len(np.unique(np.concatenate([zone.cells for zone in zones]))):
        notes.append(
            Note(f"Storms count for nothing in {counted(bare, 'cell')} outside all zones.")
        )
    return tuple(zones), notes
