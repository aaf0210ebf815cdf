import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from core.example import rain as truth
from core.example import whole_example
from core.outputs.wording.cautions import correlations
from core.pipeline import Pipeline
from tests.builders import with_settings


def test_margins_are_recovered(example):
    margins = (
        with_settings(example, "margins", location="covariate", quantile=truth.QUANTILE)
        .extremes()
        .margins
    )
    assert margins.location.intercept == pytest.approx(truth.INTERCEPT, rel=0.1)
    assert margins.location.slope == pytest.approx(truth.SLOPE, rel=0.15)
    assert margins.tail.scale == pytest.approx(truth.SCALE, rel=0.08)
    assert margins.tail.shape == pytest.approx(truth.SHAPE, abs=0.06)
    assert margins.tail.scale_power == pytest.approx(0, abs=0.3)
    true = example.with_(settings=truth.TRUTH).margin_map().local.log_weights(15)
    assert example.margin_map().local.log_weights(15) + np.log(
        (1 - example.quantile().value) / (1 - truth.QUANTILE)
    ) == pytest.approx(true, abs=0.3)


def test_variogram_is_recovered(example):
    pipeline = with_settings(example, "margins", quantile=truth.QUANTILE)
    fitted, km = pipeline.dependence().variogram, np.array([2.0, 5, 10, 20, 40])
    assert fitted.azimuth_deg == pytest.approx(truth.VARIOGRAM.azimuth_deg, abs=8)
    assert fitted.ratio == pytest.approx(truth.VARIOGRAM.ratio, rel=0.15)
    assert fitted.chi_along(km) == pytest.approx(truth.VARIOGRAM.chi_along(km), abs=0.04)


def test_the_papers_whole_method_recovers_the_truth(radar_example):
    pipeline = with_settings(
        radar_example, "margins", location="covariate", quantile=truth.QUANTILE
    )
    fitted = pipeline.dependence().variogram
    assert pipeline.source() == "radar"
    assert fitted.azimuth_deg == pytest.approx(truth.VARIOGRAM.azimuth_deg, abs=6)
    assert fitted.ratio == pytest.approx(truth.VARIOGRAM.ratio, rel=0.1)
    assert fitted.range_km == pytest.approx(truth.VARIOGRAM.range_km, rel=0.15)
    assert fitted.alpha == pytest.approx(truth.VARIOGRAM.alpha, abs=0.15)
    assert pipeline.extremes().margins.location.slope == pytest.approx(truth.RADAR_SLOPE, rel=0.15)
    assert correlations(pipeline.inputs.evidence, pipeline.thresholds())["radar_mean"] > 0.9


def test_it_behaves_like_rain(example):
    rain = example.inputs.record.values_mm
    wet = rain[0] > 0
    assert 0.05 < wet.mean() < 0.2
    assert wet[1:][wet[:-1]].mean() > 4 * wet.mean()
    assert np.diff(np.flatnonzero(wet)).max() > 10 * 24
    assert np.isnan(rain).any(axis=1).all()
    annual = np.nanmean(rain, axis=1) * 8766
    assert 500 < annual.min() < 0.85 * annual.max() < 2000
    assert all("synthetic" in station.name for station in example.inputs.network.stations)


def test_the_valley_drains_inwards_and_its_gauges_stand_at_their_heights():
    inputs = Pipeline(replace(whole_example(), series=(), grid=())).inputs
    basin, network, ground = inputs.basin, inputs.network, inputs.ground
    listed_m = [station.elevation for station in network.stations]
    assert inputs.covariate_file[0].at(basin.plane, network.xy_km).tolist() == listed_m

    rivers = shapely.union_all(ground.features["river"].shapes)
    crossings = rivers & basin.outline_km.boundary
    assert shapely.minimum_bounding_radius(crossings) < 0.5, "water leaves at the mouth alone"
    river_m, divide_m = (
        ground.terrain.height_m(shapely.get_coordinates(shapely.segmentize(line, 0.5))).mean()
        for line in (rivers & basin.outline_km, basin.outline_km.boundary)
    )
    assert divide_m > river_m + 300
    assert not ground.cut.credit
    assert not any(note.warning for note in inputs.notes)
    zones = json.loads(whole_example().zones[0].data)["features"]
    areas_km2 = [shapely.geometry.shape(zone["geometry"]).area / 1e6 for zone in zones]
    assert sum(areas_km2) == pytest.approx(basin.outline_km.area, rel=0.002)
