"""Sites that luck does not move, and that see as much as those of the simulation alone."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

from core import Study
from core.design.search import even_sites
from core.pipeline import origin
from core.pipeline.memory import Memory
from core.settings import Settings
from tests.builders import REFERENCE, pipeline_of, reference, with_settings


def mean_move_km(first, second):
    distances = cdist(first.sites_km, second.sites_km)
    return distances[linear_sum_assignment(distances)].mean()


def test_flood_warning_is_steady_unless_a_search_is_given_and_the_papers_question_is_not():
    def search(**terms):
        return Settings().changed("design", **terms).design.search_in_use

    assert search() == search(preset="flood-warning", search="sequential") == "sequential"
    assert search(preset="flood-warning") == search(objective="areal") == "steady"


def test_a_change_of_the_search_alone_puts_a_result_out_of_date(example):
    warning = with_settings(example, "design", preset="flood-warning")
    assert origin(warning) != origin(with_settings(warning, "design", search="sequential"))
    assert origin(example) == origin(with_settings(example, "design", search="sequential"))


def test_all_searches_are_scored_on_the_same_storms(example):
    def storms(search):
        terms = {"preset": "flood-warning", "search": search, "shapes": 2000}
        return with_settings(example, "design", **terms).simulation().scoring.shapes.stored

    assert np.array_equal(storms("steady"), storms("sequential"))


def test_the_other_half_of_the_storms_is_not_drawn_where_the_guide_leads(shared):
    pipeline = pipeline_of(shared / "data" / "upper-main")
    pipeline = with_settings(pipeline, "design", preset="flood-warning", shapes=40_000)
    assert len(pipeline.plan().sites) == 10
    assert pipeline.simulation().other_half.cache_info().misses == 0


def test_the_other_half_of_the_storms_is_drawn_once_where_the_simulation_leads(example):
    terms = {"preset": "flood-warning", "cell_km": 2, "add": 5, "shapes": 40_000}
    pipeline = with_settings(example, "design", **terms)
    pipeline.plan()
    simulation = pipeline.simulation()
    assert simulation.other_half.cache_info().misses == 1
    first, second = simulation.choosing.shapes, simulation.other_half().shapes
    assert len(first) == len(second) == len(simulation.scoring.shapes) / 2
    assert abs(np.corrcoef(first.event_size, second.event_size)[0, 1]) < 0.05


@pytest.mark.parametrize(("name", "last_year"), [("upper-main", 2021), ("colorado", 2019)])
def test_real_sites_stay_put(shared, name, last_year):
    pipeline = with_settings(pipeline_of(shared / "data" / name), "design", preset="flood-warning")
    plan, cell_km = pipeline.plan(), pipeline.cells().size_km
    level_mm, detections = pipeline.scenario().event.level_mm, [s.detection for s in plan.scores]
    assert np.diff(detections, 2).max() < 1e-9
    for baseline in pipeline.comparison().baselines.values():
        assert detections[-1] >= baseline.detection
    sequential = with_settings(pipeline, "design", search="sequential").plan()
    other_seed = with_settings(pipeline, "design", seed=1)
    assert mean_move_km(plan, other_seed.plan()) <= cell_km / 2
    unseen = other_seed.simulation().scoring
    assert unseen.value(plan.network) >= unseen.value(sequential.network) - 0.003
    for changed in (
        with_settings(pipeline, "design", level_mm=1.07 * level_mm),
        with_settings(pipeline, "records", end=datetime.date(last_year - 1, 12, 31)),
    ):
        assert mean_move_km(plan, changed.plan()) <= cell_km


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["neighbours.toml", "zones.toml", "two-gauges.toml"])
def test_the_simulation_leads_where_wet_parts_and_zones_matter(settings):
    folder = REFERENCE / "warning"
    pipeline = Study(
        folder / "basin.geojson",
        stations=folder / "stations.csv",
        covariate=folder / "covariate.tif",
        zones=folder / "zones.geojson" if settings == "zones.toml" else None,
    )._pipeline.with_(settings=Settings.load(folder / settings))
    steady, sequential = (
        with_settings(pipeline, "design", search=search, add=5).plan()
        for search in ("steady", "sequential")
    )
    unseen = with_settings(pipeline, "design", seed=7).simulation().scoring
    assert unseen.value(steady.network) >= unseen.value(sequential.network) - 0.003


@pytest.mark.parametrize("terms", [{"search": "steady"}, {"objective": "areal"}])
def test_pins_spacing_budget_and_target_hold(terms):
    pipeline = with_settings(reference("valley")[0], "design", shapes=4000, **terms)
    pin = pipeline.inputs.basin.plane.to_lonlat(pipeline.cells().xy_km[200]).tolist()
    ruled = with_settings(
        pipeline, "design", pin=pin, min_spacing_km=4, add=None, budget=13, site_cost=2
    )
    plan = ruled.plan()
    assert (len(plan.sites), plan.sites[0].cell) == (6, 200)
    assert pdist(plan.sites_km).min() >= 4 - 1e-9
    assert cdist(plan.sites_km, ruled.scenario().today_km).min() >= 4 - 1e-9
    scores = with_settings(pipeline, "design", add=None, target_detection=0.42).plan().scores
    assert scores[-2].detection < 0.42 + 0.003
    assert scores[-1].detection >= 0.42


@pytest.mark.parametrize(
    "terms", [{"add": 3}, {"min_spacing_km": 6}, {"buffer_km": 2}, {"seed": 3}]
)
def test_a_kept_layout_serves_only_the_rules_that_it_was_made_for(terms):
    def sites(**more):
        usual = {"search": "steady", "add": 4, "shapes": 4000}
        pipeline = with_settings(reference("valley")[0], "design", **usual | more)
        return replace(pipeline, memory=Memory()).plan().chosen

    sites()
    after_another = sites(**terms)
    even_sites._kept_under.cache_clear()
    assert sites(**terms) == after_another
