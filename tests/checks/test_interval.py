"""The headline's interval, and the promise at gauges whose records were withheld."""

import sys
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
import rasterio
from scipy.special import logit

from core import Study
from core.example.rain import TRUTH
from core.inputs.files.file import File
from core.outputs.files.summary import summary
from core.pipeline import Pipeline, complete
from core.pipeline import design as design_of
from tests.builders import GIVEN, REFERENCE, command, folder_files, with_settings


def small(pipeline, **design):
    return with_settings(pipeline, "design", cell_km=2, add=3, shapes=10_000, **design)


@pytest.mark.slow
@pytest.mark.parametrize(
    "design", [{}, {"preset": "flood-warning", "alarm_mm": 12}, {"risk": "mean", "level_mm": 8}]
)
def test_the_interval_holds_the_examples_truth(example, design):
    pipeline = small(example, **{"level_mm": 15} | design)
    outcome = design_of(pipeline)
    found = summary(outcome)
    true = example.with_(settings=TRUTH.model_copy(update={"design": outcome.settings.design}))
    scorer = true.simulation().scoring
    for name, sites in (("existing", ()), ("extended", outcome.plan.chosen)):
        real = scorer.score(true.constraints().network(sites)).detection
        assert found[name]["low"] < real < found[name]["high"] < found[name]["low"] + 0.3
    assert "(90% interval: " in found["headline"]


@pytest.mark.slow
def test_less_data_give_a_wider_interval(example):
    def width(pipeline):
        low, high = vars(design_of(small(pipeline, level_mm=15)).intervals[1]).values()
        return logit(high) - logit(low)

    assert width(with_settings(example, "records", end="2011-06-30")) > 1.2 * width(example)


@pytest.mark.slow
def test_an_alarm_under_the_level_widens_the_interval(example):
    def width(**design):
        interval = design_of(small(example, level_mm=20, **design)).intervals[1]
        return logit(interval.high) - logit(interval.low)

    assert width(alarm_mm=12) > 1.3 * width()


def test_an_empty_network_sees_nothing_for_sure():
    files = replace(folder_files(REFERENCE / "valley"), stations=())
    found = summary(design_of(Pipeline(files, settings=GIVEN)))
    assert (found["existing"]["low"], found["existing"]["high"]) == (0, 0)
    assert found["extended"]["low"] < found["extended"]["detection"] < found["extended"]["high"]


@pytest.mark.slow
def test_it_says_when_evenly_spread_sites_would_do(example):
    def warnings(pipeline):
        pipeline = with_settings(small(pipeline, preset="flood-warning"), "checks", replay=False)
        return " ".join(summary(complete(pipeline))["warnings"])

    bare = example.with_(files=replace(example.files, covariate=()))
    few = with_settings(bare, "quality", drop=[f"SYN{n:02}" for n in range(5, 17)])
    assert "evenly spread sites would do about as well" in warnings(few)
    assert "a fine map of mean rain" in warnings(few)
    assert "cannot tell" not in warnings(example)


def test_a_map_of_mean_rain_is_known_by_its_agreement_with_the_gauges(example, tmp_path):
    basin, record = example.inputs.basin, example.inputs.record
    height = example.inputs.covariate_maps[0].at(
        basin.plane, example.inputs.network.positions_km(record.ids)
    )
    line = np.polyfit(height, np.nanmean(record.values_mm, axis=1) * 8766, 1)
    with rasterio.MemoryFile(example.files.covariate[0].data) as memory, memory.open() as raster:
        elevation, profile = raster.read(1), raster.profile | {"dtype": "float32"}

    def kind(values, role="covariate"):
        with rasterio.open(tmp_path / "map.tif", "w", **profile) as raster:
            raster.write(values.astype("f4"), 1)
        file = File("map.tif", (tmp_path / "map.tif").read_bytes())
        files = replace(example.files, **{"covariate": ()} | {role: (file,)})
        return example.with_(files=files).inputs.covariate_maps[0]

    assert kind(np.polyval(line, elevation)).kind == "mean_rain"
    assert kind(np.polyval(line, elevation) / 365).kind == "mean_rain"
    assert kind(elevation - 900.0).kind == "other"
    given = kind(np.exp(elevation / -200), "rain_map")
    assert given.kind == "mean_rain"


@pytest.mark.slow
def test_several_maps_from_the_command_and_again_from_its_settings(example, tmp_path):
    for files in vars(example.files).values():
        for file in files:
            (tmp_path / file.name).write_bytes(file.data)
    (tmp_path / "rain.tif").write_bytes(example.files.covariate[0].data)
    (tmp_path / "s.toml").write_text(
        small(example).settings.changed("checks", replay=False).to_toml()
    )
    paths = {"stations": "stations.csv", "series": "series.csv.gz", "covariate": "elevation.tif"}
    paths = {role: tmp_path / name for role, name in (paths | {"rain_map": "rain.tif"}).items()}
    flags = [f"--{role.replace('_', '-')}={path}" for role, path in paths.items()]
    flags += ["--basin", tmp_path / "basin.geojson", "--settings", tmp_path / "s.toml"]
    assert command("design", *flags, "--out", tmp_path / "out") == 0
    first = Study.open(tmp_path / "out" / "study.gaugeplan").design()
    again = Study(tmp_path / "basin.geojson", **paths).design(first.settings)
    assert first.summary["margins"]["has_rain_map"]
    assert again.stations.equals(first.stations)
    assert again.summary["extended"] == first.summary["extended"]


def test_blind_on_a_dense_network(shared, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(shared)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    runs = list(import_module("blind").runs(shared / "data" / "trentino", tmp_path, 2, True))
    assert not any(run["refused"] for run in runs)
    assert np.mean([run["lead"] for run in runs]) > 2
    assert np.mean([run["covered"] for run in runs]) >= 0.75
    assert np.mean([run["events"] for run in runs]) == pytest.approx(1, abs=0.15)
