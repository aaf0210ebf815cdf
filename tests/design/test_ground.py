"""Real places under the rules of the ground."""

import copy
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from core import Study
from core.design.redesign import redesign
from core.design.siting.ground_moves import onto_better_ground
from core.inputs import File
from core.inputs.files.archives import unpack
from core.inputs.files.file import load
from core.messages import GaugeplanError
from core.outputs.files.summary import summary
from core.outputs.maps.site_views import site_cards
from core.outputs.tables.ground import ANYWHERE, alternative_table, rules_sentence
from core.outputs.tables.sites import site_table
from core.pipeline import design
from core.settings import DesignSettings, Settings
from core.storage.study_file import SavedStudy, from_file, to_file
from tests.builders import geojson, open_constraints, text_file
from tests.ground_builders import (
    CRS,
    HOUSE,
    LAKE,
    ORIGIN_M,
    elevation,
    from_lonlat,
    ground_pipeline,
    in_metres,
    lonlat,
    osm,
)

RULES = {"max_slope_deg": 15, "max_road_m": 250}


def warnings_of(outcome):
    return " ".join(summary(outcome)["warnings"])


@pytest.fixture(scope="module")
def ruled():
    return design(ground_pipeline(**RULES, add=2))


def test_sites_and_alternatives_keep_the_rules(ruled):
    sites, others = site_table(ruled), alternative_table(ruled)
    assert others.groupby("rank").size().between(2, 3).tolist() == [True, True]
    for table in (sites, others):
        x, y = (xy_km := from_lonlat(table)).T
        assert np.all((x < 4) & (np.abs(y - 2) < 0.25) & (np.abs(x - 3.5) > 0.02))
        assert not shapely.intersects(LAKE | HOUSE, shapely.points(xy_km)).any()
        assert table.road_m.to_numpy() == pytest.approx(1000 * np.abs(y - 2), abs=1)
        assert (table.slope_deg < 15).all()
        assert table.elevation_m.to_numpy() == pytest.approx(500, abs=5)
    assert "no effect" not in warnings_of(ruled)


def test_the_cost_of_the_rules_is_against_the_free_design(ruled):
    free = design(ground_pipeline({"ground": ()}, add=2))
    found = summary(ruled)["ground"]
    assert found["free_detection"] == free.plan.scores[-1].detection
    assert f"costs {100 * found['detection_lost']:.1f} points" in rules_sentence(ruled)
    # A strip of 0.5 km, less the road, the lake, the house and the river, in 64 km².
    assert found["usable_share"] == pytest.approx((3 * 0.48 - 0.25 - 0.03) / 64, rel=0.1)


def test_a_saved_design_keeps_its_ground(ruled):
    opened = from_file(File("a.gaugeplan", to_file(SavedStudy(outcome=ruled)))).outcome
    pd.testing.assert_frame_equal(site_table(opened), site_table(ruled))
    pd.testing.assert_frame_equal(alternative_table(opened), alternative_table(ruled))


def test_forest_and_excluded_areas():
    excluded = geojson(in_metres(shapely.box(3, 0, 3.8, 8)), crs=CRS, name="park.geojson")
    pipeline = ground_pipeline({"exclude": (excluded,)}, **RULES, avoid_forest=True, add=9)
    outcome = design(pipeline)
    x = from_lonlat(pd.concat([site_table(outcome), alternative_table(outcome)]))[:, 0]
    assert np.all((x < 2) | (x > 3.8))
    assert "hold no possible site" not in warnings_of(outcome)
    assert "Loosen a rule under Where to build" in warnings_of(outcome)


@pytest.mark.parametrize(("next_door", "moved_to"), [(0.98, 1), (0.9, 0)])
def test_a_site_moves_to_far_better_ground_only_if_that_is_nearly_as_good(next_door, moved_to):
    gains = np.array([1, next_door, 1, 1])
    goal = SimpleNamespace(gains=lambda network: gains.__getitem__)
    # The third place is hardly better, and the fourth is too far away.
    xy_km, drawback = np.array([(0, 0), (1, 0), (0, 1), (5, 0)]), np.array([6, 1, 5.5, 0])
    constraints = open_constraints(xy_km, drawback=drawback)
    assert onto_better_ground(goal, constraints, [0], 1, DesignSettings()) == [moved_to]


def test_without_ground_a_site_is_an_area():
    outcome = design(ground_pipeline({"ground": (), "covariate": ()}))
    table = site_table(outcome)
    assert set(zip(table.place, table.within_m, strict=True)) == {(ANYWHERE, 500)}
    assert re.fullmatch(
        rf"\d+\.\d{{3}}°N, \d+\.\d{{3}}°E, {ANYWHERE} .*", site_cards(outcome)[0].position
    )
    assert table.slope_deg.isna().all()


def test_land_without_data_stays_open_and_is_named():
    pipeline = ground_pipeline({"ground": (osm(bounds_km=[(-1, -1), (2, 9)]),)}, max_road_m=250)
    outcome = design(pipeline)
    table = site_table(outcome)
    beyond = from_lonlat(table)[:, 0] > 2
    assert beyond.any()
    assert table.road_m.isna().tolist() == (table.place == ANYWHERE).tolist() == beyond.tolist()
    assert "No roads are mapped around site" in warnings_of(outcome)


def test_coarse_elevation_tells_no_slope():
    files = {"covariate": (elevation(pixel_m=1000),), "ground": ()}
    outcome = design(ground_pipeline(files, max_slope_deg=15))
    assert site_table(outcome).slope_deg.isna().all()
    assert "too coarse to tell" in warnings_of(outcome)


@pytest.mark.parametrize(
    ("files", "rules", "message"),
    [
        ({"covariate": ()}, {"max_slope_deg": 15}, "needs a map of elevation"),
        ({"ground": ()}, {"max_road_m": 250}, "needs an OpenStreetMap extract or a layer"),
        ({}, {"max_road_m": 2}, r"raise the farthest way from a road \(max_road_m\) to \d+ m"),
        (
            {"covariate": (elevation(lambda x, y: 900 + 400 * x),)},
            RULES,
            r"build: raise the steepest slope \(max_slope_deg\) to 23°\.$",
        ),
    ],
)
def test_rules_that_cannot_be_kept_say_what_to_do(files, rules, message):
    with pytest.raises(GaugeplanError, match=message):
        ground_pipeline(files, **rules).constraints()


def test_a_pin_moves_to_the_usable_land_of_its_cell_or_is_refused():
    outcome = design(ground_pipeline(**RULES, add=1, pin=lonlat((1.5, 2.9)).tolist()))
    assert from_lonlat(site_table(outcome))[0] == pytest.approx((1.5, 2.24), abs=0.02)
    assert "is over 250 m from a road, and moves" in warnings_of(outcome)
    with pytest.raises(GaugeplanError, match="is steeper than 15°"):
        ground_pipeline(**RULES, pin=lonlat((6.1, 2.1)).tolist()).constraints()


def test_a_redesign_on_a_copy_of_the_land_keeps_the_rules():
    pipeline = ground_pipeline(**RULES)
    land = copy.deepcopy(pipeline.inputs.land)
    sites = (found := redesign(pipeline.scenario(), land, pipeline.settings)).sites
    assert np.abs(found.constraints.xy_km[sites, 1] - ORIGIN_M[1] / 1000 - 2).max() < 0.25


def test_candidates_are_held_to_the_rules_and_stay_where_they_are():
    places = {"lake": (0.5, 2.1), "good": (1.5, 2.1), "steep": (5, 2.1), "far": (1, 6)}
    rows = [f"{name},{lon},{lat}" for name, xy in places.items() for lon, lat in lonlat(xy)]
    listed = text_file("\n".join(["id,lon,lat", *rows]), "candidates.csv")
    outcome = design(ground_pipeline({"candidates": (listed,)}, **RULES))
    table = site_table(outcome)
    assert table.id.tolist() == ["good"]
    assert from_lonlat(table)[0] == pytest.approx(places["good"], abs=1e-4)
    assert "lake (in or beside water); steep (steeper than 15°); far (over" in warnings_of(outcome)


def test_andorra_by_a_calculation_of_its_own(shared):
    folder = shared / "data" / "andorra"
    extract, tile = folder / "andorra.osm.pbf", folder / "N42E001.hgt.zip"
    study = Study(
        folder / "basin.geojson", stations=folder / "stations.csv", covariate=tile, ground=extract
    )
    result = study.design(Settings.load(folder / "settings.toml").changed("design", **RULES))
    sites = result.stations
    assert len(sites) == 10
    assert 0 <= result.summary["ground"]["detection_lost"] < 0.03

    heights = np.frombuffer(next(unpack(load([tile]))).data, ">i2").reshape(1201, 1201) * 1.0
    north_m = 111_080 / 1200
    south, east = np.gradient(heights, north_m, north_m * np.cos(np.radians(42.55)))
    pixels = np.round([(43 - sites.lat) * 1200, (sites.lon - 1) * 1200]).astype(int)
    assert np.degrees(np.arctan(np.hypot(south, east)))[*pixels].max() <= 15

    points = shapely.points(*Transformer.from_crs(4326, 32631).transform(sites.lat, sites.lon))
    lines = pyogrio.read_dataframe(extract, layer="lines").to_crs(32631)
    ways = "primary secondary tertiary unclassified residential service road track".split()
    roads = lines[lines.highway.isin(ways) & ~lines.other_tags.str.contains("tunnel", na=False)]
    road_m = shapely.distance(points, roads.union_all())
    assert road_m.max() <= 250
    assert sites.road_m.to_numpy() == pytest.approx(road_m, abs=2)
    areas = pyogrio.read_dataframe(extract, layer="multipolygons").to_crs(32631)
    taken = areas[areas.building.notna() | (areas.natural == "water")].make_valid().union_all()
    assert not shapely.intersects(points, taken).any()
