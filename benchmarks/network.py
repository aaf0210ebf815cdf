"""What zones and outages cost, and whether the gauges that are closed are the ones to spare."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from core.arrays import Floats
from core.design.search.closing import choose_network
from core.design.simulation import simulate
from core.design.siting.constraints import Constraints
from core.fit import fit_model
from core.inputs import Cells, File
from core.model.risks import Maximum
from core.pipeline import Pipeline, design
from core.settings import DesignSettings, Settings
from core.simulation.events import resolve_event

from .blind import in_its_hull
from .harness import VALLEY_CELL_KM, Row, isolated, seconds, valley

_ZONES = 30
_RANDOM_DRAWS = 200


def _with_zones(pipeline: Pipeline) -> Pipeline:
    basin = pipeline.inputs.basin
    cells = pipeline.cells()
    seeds = np.random.default_rng(0).choice(cells.xy_km, _ZONES, replace=False)
    parts = (
        shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(seeds))) & basin.outline_km
    )
    features = [
        {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
        for shape in shapely.transform(parts, basin.plane.to_lonlat)
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    return pipeline.with_(files=replace(pipeline.files, zones=(File("zones.geojson", content),)))


def _design_s(kind: str) -> float:
    def fresh() -> Pipeline:
        pipeline = valley(
            cell_km=VALLEY_CELL_KM[2000], availability=0.9 if kind == "outages" else 1
        )
        return _with_zones(pipeline) if kind == "zones" else pipeline

    return seconds(lambda: design(fresh()), 3)


def _most_crowded(xy_km: Floats, count: int) -> list[int]:
    """Each time, of the closest pair, the gauge whose next neighbour is nearer."""
    left = list(range(len(xy_km)))
    for _ in range(count):
        gaps_km = np.sort(cdist(xy_km[left], xy_km[left]), axis=1)
        left.pop(int(np.lexsort((gaps_km[:, 2], gaps_km[:, 1]))[0]))
    return left


def _closing(name: str) -> Row:
    """The gauges are the basin. Each half of the years is fitted in turn, and the other counted."""
    evidence = in_its_hull(name).inputs.evidence
    record = evidence.record
    assert record is not None
    xy_km = evidence.network.positions_km(record.ids)
    count = len(record.ids)
    is_odd = record.times.astype("datetime64[Y]").astype(int) % 2 == 1
    rng = np.random.default_rng(0)
    every = np.arange(count)
    settings = DesignSettings(close=count // 3, add=0)
    today = Constraints(every, xy_km, ("",) * count, np.ones(count), every < 0, tuple(range(count)))
    today = replace(today, existing_km=xy_km, closable=today.existing)
    cells = Cells(1, xy_km, count)
    lost = np.zeros(4)
    for fitted in (is_odd, ~is_odd):
        half = replace(record, values_mm=np.where(fitted, record.values_mm, np.nan))
        fit = fit_model(replace(evidence, record=half), Settings())
        local = fit.extremes.at(xy_km, 1)
        event = resolve_event(local, cells, fit.dependence, Maximum(), None, record.step_s)
        simulation = simulate(cells, local, event, "detection", 40_000, 0)
        kept = np.setdiff1d(every, choose_network(simulation, today, cells, settings)[0])
        heavy = record.values_mm[:, ~fitted] >= event.level_mm
        heavy = heavy[:, heavy.any(axis=0)]
        at_random = [rng.permutation(count)[: len(kept)] for _ in range(_RANDOM_DRAWS)]
        networks = np.array([kept, _most_crowded(xy_km, settings.close), *at_random])
        missed = [np.sum(~heavy[rows].any(axis=0)) for rows in networks]
        lost += [*missed[:2], np.mean(missed[2:]), heavy.shape[1]]
    return Row(
        f"{name}: real events lost by closing {settings.close} of {count} gauges",
        f"{lost[0]:.0f} of {lost[3]:.0f}; the most crowded {lost[1]:.0f}; at random {lost[2]:.0f}",
        "fewer than both",
        bool(lost[0] < lost[1:3].min()),
    )


def run() -> Iterator[Row]:
    plain = isolated(_design_s, "plain")[0]
    for kind, work in (("zones", f"{_ZONES} zones"), ("outages", "An availability of 90%")):
        took, peak = isolated(_design_s, kind)
        yield Row(
            f"{work} on 2,000 cells, against a plain design",
            f"{took / plain:.1f} times ({took:.1f} s), {peak:.2f} GB",
            "3 times, 2 GB",
            took <= 3 * plain and peak < 2,
        )
    yield from map(_closing, ("rio", "colorado"))
