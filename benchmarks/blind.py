"""Sites and promises at gauges whose records were withheld, and how steady the headline is.

The blind tests come with the real data, as `blind.py` and `blind_radar.py` beside them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from core.design.redesign import redesign
from core.design.scenario import refit_scenario
from core.inputs.files.file import File
from core.inputs.places.land import Land
from core.model.risks import Maximum
from core.pipeline import Pipeline
from core.settings import Settings

from .harness import DATA, DENSE_NETWORKS, Row, blind_script, pipeline_of

GRIDS = ("cance", "mallorca")
_CASES: dict[str, dict[str, Any]] = {
    "Any one gauge": {},
    "With a published map of mean rain": {"published_map": True},
    "A level of once in five years": {"times_a_year": [0.2]},
    "Three gauges or more": {"gauges": 3},
    "An alarm at 60% of the level": {"alarm_share": 0.6},
}
_RADAR_CASES: dict[str, dict[str, Any]] = {
    "with radar": {},
    "with clutter and a blocked beam": {"spoil": True},
    "from the gauges alone": {"no_radar": True},
}
_SETS = 6
_NETWORK = 12


def _blind_on_grids(case: str, **options: Any) -> Iterator[Row]:
    script = blind_script("blind_radar")
    table = script.table([DATA / name for name in GRIDS], runs=script.runs, **options)
    for name, mean in table.drop("all").iterrows():
        yield Row(
            f"Blind: {name}, {case}",
            f"lead {mean.lead:.1f}; claimed {mean.claimed:.1f}; bias {mean.bias:.1f}; covered "
            f"{mean.covered:.0%}; {mean.clutter:.2f} sites on clutter",
            "none",
            None,
        )


def _blind(case: str, networks: tuple[str, ...], **options: Any) -> Row:
    table = blind_script("blind").table([DATA / name for name in networks], **options)
    mean = table.loc["all"]
    each = table.drop("all")
    leads = ", ".join(f"{name} {lead:.1f}" for name, lead in each.lead.items())
    return Row(
        f"Blind: {case}",
        f"refused {mean.refused:.0%}; lead {mean.lead:.1f} ({leads}); "
        f"bias {mean.bias:.1f}; error {mean.error:.1f}; false alarms off "
        f"by {mean.false_alarm_error:.1f}; events {each.events.min():.2f} to "
        f"{each.events.max():.2f}; covered {mean.covered:.0%} at width {mean.width:.1f}",
        "none",
        None,
    )


def in_its_hull(name: str) -> Pipeline:
    """A dense network, with the hull of its gauges as the basin."""
    listed = pd.read_csv(DATA / name / "stations.csv")
    pipeline = pipeline_of(DATA / name)
    points = geopandas.GeoSeries.from_xy(listed.lon, listed.lat, crs=4326)
    hull = geopandas.GeoSeries([points.union_all().convex_hull.buffer(0.02)], crs=4326)
    basin = File("hull.geojson", hull.to_json().encode())
    return pipeline.with_(files=replace(pipeline.files, basin=(basin,)))


def headlines(name: str, preset: str, seed: int = 0) -> list[float]:
    """What one network sees, by fits to six random sets of gauges."""
    pipeline = in_its_hull(name).with_(settings=Settings().changed("design", preset=preset, add=0))
    whole = pipeline.inputs.evidence
    record = pipeline.inputs.record
    rng = np.random.default_rng(seed)
    assert record is not None
    settings = pipeline.settings.changed(
        "design", level_mm=pipeline.scenario().event.level_mm, shapes=20_000
    )
    working = rng.choice(record.ids, _NETWORK, replace=False)
    stations = tuple(
        replace(one, status="automatic" if one.id in working else "closed")
        for one in whole.network.stations
    )
    found = []
    for _ in range(_SETS):
        rows = np.sort(rng.choice(len(record.ids), np.clip(len(record.ids) // 4, 7, 15), False))
        some = replace(
            record, ids=tuple(record.ids[row] for row in rows), values_mm=record.values_mm[rows]
        )
        part = replace(whole, record=some, network=replace(whole.network, stations=stations))
        fitted = redesign(refit_scenario(part, settings, Maximum()), Land(), settings)
        found.append(fitted.scorer.score(fitted.network).detection)
    return found


def steadiness() -> Iterator[Row]:
    for name in DENSE_NETWORKS[:2]:
        for preset in ("paper", "flood-warning"):
            found = np.array([headlines(name, preset, seed) for seed in range(3)])
            ratios = found.max(axis=1) / found.min(axis=1)
            yield Row(
                f"{name}, {preset}: largest over smallest headline of six fits, for three networks",
                ", ".join(f"{ratio:.2f}" for ratio in ratios),
                "1.4",
                bool(ratios.max() <= 1.4),
            )


def run() -> Iterator[Row]:
    for case, options in _CASES.items():
        yield _blind(case, DENSE_NETWORKS, **options)
    yield _blind("Rio in windows of 24 hours", DENSE_NETWORKS[:1], window_hours=24)
    for case, options in _RADAR_CASES.items():
        yield from _blind_on_grids(case, **options)
    yield from steadiness()
