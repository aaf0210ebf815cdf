"""The error of the catchment's rain and the gauges' weights, as users get them."""

import io
import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from core.design.appraisal.areal_errors import krige
from core.outputs.files.export import EXPORTS
from core.outputs.files.summary import summary
from core.outputs.tables.network import closure_table
from core.outputs.tables.review import review_table, standard_sentence
from core.outputs.tables.sites import site_table
from core.outputs.tables.weights import thiessen, weight_table
from core.outputs.wording.sentences import further_notes, headline, second_line
from core.pipeline import complete, design
from core.service import try_site
from tests.builders import geojson, reference, with_settings


def quick(pipeline, **terms):
    pipeline = with_settings(pipeline, "checks", replay=False)
    return with_settings(pipeline, "design", **{"cell_km": 1.5, "shapes": 4000, "add": 3} | terms)


def with_halves(pipeline):
    basin = pipeline.inputs.basin
    outline = shapely.transform(basin.outline_km, basin.plane.to_lonlat)
    (west, south, east, north), middle = outline.bounds, outline.centroid.x
    boxes = shapely.box([west, middle], south, [middle, east], north)
    return pipeline.with_(files=replace(pipeline.files, zones=(geojson(*boxes, name="z.geojson"),)))


def test_thiessen_shares_of_a_strip_with_twins_and_a_gauge_outside():
    gauges_km = np.array([(1, 0.5), (5, 0.5), (5, 0.5), (13, 0.5), (40, 0.5)])
    shares = thiessen(gauges_km, shapely.box(0, 0, 10, 1))[1]
    assert shares == pytest.approx([0.3, 0.3, 0.3, 0.1, 0])


def test_every_file_gives_the_same_errors_and_weights_that_sum_to_one(example, tmp_path):
    outcome = design(quick(with_halves(example), preset="flood-warning", close=1))
    areal, sites = json.loads(EXPORTS["summary.json"](outcome))["areal"], site_table(outcome)
    assert 0 < areal["extended"]["error"] < areal["existing"]["error"] < 1
    assert sites.areal_error.iloc[-1] == pytest.approx(areal["extended"]["error"], abs=1e-4)
    assert sites.areal_error.is_monotonic_decreasing
    assert len(areal["zones"]) == 2
    assert closure_table(outcome).areal_loss[0] >= 0
    assert f"off by {areal['existing']['error']:.0%} today" in second_line(outcome)
    assert second_line(outcome).split("'s ")[1] in EXPORTS["report.html"](outcome).decode()

    weights = pd.read_csv(io.BytesIO(EXPORTS["weights.csv"](outcome)), keep_default_na=False)
    sums = weights.groupby(["network", "zone"])[["thiessen", "kriging"]].sum()
    assert sums.to_numpy() == pytest.approx(np.ones((6, 2)))
    assert weights[["thiessen", "kriging"]].min(axis=None) >= 0
    assert weights.thiessen.corr(weights.kriging) > 0.8
    planned = weights.query("network == 'extended' and zone == ''")
    assert set(sites.id) <= set(planned.id)
    assert outcome.closed_ids[0] not in set(planned.id)

    (tmp_path / "s.gpkg").write_bytes(EXPORTS["stations.gpkg"](outcome))
    polygons = geopandas.read_file(tmp_path / "s.gpkg", layer="thiessen_extended")
    assert (polygons.area / polygons.area.sum()).tolist() == pytest.approx(
        planned.thiessen[planned.thiessen > 0].tolist(), abs=1e-5
    )


def test_sites_for_the_catchments_rain_beat_all_others_at_it_and_take_no_luck(example):
    pipeline = quick(example, objective="areal")
    outcome = complete(pipeline)
    found = summary(outcome)
    others = [one["areal_error"] for one in found["baselines"].values()]
    others.append(summary(design(quick(example)))["areal"]["extended"]["error"])
    assert found["objective"] == "areal"
    assert found["areal"]["extended"]["error"] <= min(others) + 1e-4
    assert "mean rain is off by" in headline(outcome)
    first, _, third = outcome.plan.chosen
    other_order = krige(pipeline.simulation().areal, pipeline.constraints(), [first, third])
    assert outcome.areal.after_sites[2] <= other_order.errors[0]
    assert np.argmax(outcome.site_gains) == 0
    for settings in (outcome.settings, pipeline.settings.changed("design", seed=5)):
        assert pipeline.with_(settings=settings).plan().chosen == outcome.plan.chosen


def test_a_tried_place_gives_the_error_that_the_design_then_has(example):
    pipeline = quick(example)
    outcome = design(pipeline)
    trial = try_site(pipeline, outcome, outcome.cells.xy_km[40], moved=1)
    adopted = design(pipeline.with_(settings=trial.settings))
    errors = [summary(one)["areal"]["extended"]["error"] for one in (outcome, adopted)]
    assert trial.areal_errors == pytest.approx(errors, abs=1e-5)


def test_two_gauges_are_too_few_and_it_is_said(example):
    dropped = list(example.inputs.record.ids[2:])
    pipeline = with_settings(
        with_settings(example, "quality", drop=dropped),
        "dependence",
        range_km=8,
        alpha=1,
        beta=0.5,
        weakening=0,
    )
    outcome = design(quick(pipeline, objective="areal"))
    assert summary(outcome)["areal"] is None
    assert any("too few to give the error" in text for text in summary(outcome)["warnings"])
    assert site_table(outcome).areal_error.isna().all()
    assert weight_table(outcome).kriging.sum() == pytest.approx(2)


def test_the_risk_mean_points_to_the_question_and_the_review_counts_by_hand():
    pipeline = quick(reference("valley", "mean.toml")[0], add=2)
    outcome = design(with_settings(pipeline, "export", standard_km2=100))
    assert any('objective = "areal"' in note.text for note in further_notes(outcome))
    review = review_table(outcome).set_index("")
    assert review.loc["Gauges in the basin"].tolist() == ["3", "5"]
    assert review.loc["km² a gauge in the basin"].tolist() == ["150", "89"]
    assert standard_sentence(outcome).endswith("2 gauges short, and the planned one meets it.")
