"""Towns, relief, legends and labels."""

import base64
import io
from itertools import combinations

import numpy as np
import pytest
import shapely
from numpy.polynomial.polynomial import polyval2d
from PIL import Image
from pyproj import Transformer

from core.inputs import Cells, Files
from core.inputs.ground.surroundings import surroundings_of
from core.outputs.maps.backdrop import backdrop_of
from core.outputs.maps.basemap import basemap_of
from core.outputs.maps.cartography import Surface, rgb
from core.outputs.maps.drawing import draw
from core.outputs.maps.gazetteer import towns_around, whereabouts
from core.outputs.maps.relief import relief_of_cells
from core.outputs.maps.scene import Scene
from core.outputs.maps.site_views import design_surface
from core.outputs.maps.terrain_model import terrain_model
from core.outputs.report.field_sheets import field_sheets
from core.pipeline import Pipeline, design
from tests.builders import GIVEN, REFERENCE, folder_files, geojson
from tests.ground_builders import ORIGIN_M, ground_pipeline, hillside


def basin_at(lon, lat, half=0.2):
    outline = shapely.box(lon - half, lat - half, lon + half, lat + half)
    return Pipeline(Files((geojson(outline),))).inputs.basin


@pytest.mark.parametrize(
    ("lon", "lat", "town"),
    [
        (11.3, 50.2, "Kronach"),
        (-78.5, -0.2, "Quito"),
        (-0.1, 51.5, "London"),
        (8.5, 47.4, "Zürich"),
    ],
)
def test_towns_on_either_side_of_equator_and_meridian(lon, lat, town):
    assert town in towns_around(basin_at(lon, lat)).names


def test_a_point_is_told_from_its_nearest_town():
    basin = basin_at(11.3, 50.2)
    towns = towns_around(basin)
    kronach_km = basin.plane.to_km(towns.lonlat[towns.names.index("Kronach")])[0]
    assert str(whereabouts(basin, kronach_km + 0.8, 538)) == "1 km north-east of Kronach, 540 m"
    assert str(whereabouts(basin, kronach_km - (1, 0))) == "1 km west of Kronach"
    assert str(whereabouts(basin, kronach_km)) == "In Kronach"


def test_neither_the_open_sea_nor_the_example_has_towns(example):
    for basin in (basin_at(-30, -40), example.inputs.basin):
        assert not towns_around(basin).names
        assert not draw(Scene(basin), 600, 400).labels
        assert str(whereabouts(basin, np.zeros(2))) == ""


def test_labels_on_paper_do_not_collide():
    labels = draw(Scene(basin_at(8.5, 47.4)), 680, 450).labels
    boxes = [shapely.box(x, y - 10, x + 6 * len(text), y + 2) for text, x, y, _ in labels]
    assert len(boxes) > 10
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(("low", "high"), [(0, 1.73), (-0.4, 2), (18.81, 18.93), (5, 5), (0, 0)])
def test_each_value_has_the_colour_of_its_class_in_the_legend(low, high):
    surface = Surface.spanning("", "", np.linspace(low, high, 23))
    limits, colours = surface.classes()
    assert len(limits) <= 11
    for value, colour in zip(surface.values, surface.colours().tolist(), strict=True):
        place = [rgb(one) for one in colours].index(colour)
        assert limits[place] <= value <= limits[place + 1]


def test_a_hill_is_lit_from_the_north_west():
    xy_km = np.array([(x, y) for y in range(21) for x in range(21)]) - 10 + 0.5
    heights = 1000 * np.exp(-np.sum((xy_km - 0.5) ** 2, axis=1) / 30)
    address = relief_of_cells(Cells(1, xy_km, len(xy_km)), heights).address
    shade = np.array(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))
    north_west, south_east = (shade[n * len(shade) // 3, n * len(shade) // 3] for n in (1, 2))
    assert (north_west[0], south_east[0]) == (255, 0)
    assert south_east[1] > 50


def test_a_sliver_between_features_is_not_drawn_and_a_lake_is():
    sliver, lake = shapely.box(8.4, 47.3, 8.40001, 47.5), shapely.box(8.5, 47.3, 8.55, 47.35)
    outline = shapely.box(8.3, 47.2, 8.7, 47.6) - sliver - lake
    (lines,) = Scene(Pipeline(Files((geojson(outline),))).inputs.basin).lines
    assert len(lines.paths_km) == 2


def test_a_zones_name_keeps_clear_of_a_site_in_its_middle():
    files = Files(folder_files(REFERENCE / "valley").basin)
    basin = Pipeline(files).inputs.basin
    middle_km = shapely.get_coordinates(basin.outline_km.point_on_surface())
    settings = GIVEN.changed("design", pin=basin.plane.to_lonlat(middle_km).tolist())
    outcome = design(Pipeline(files, settings=settings.changed("zones", from_basin=True)))
    drawing = draw(Scene(basin).sites(outcome).zone_names(outcome, is_built=True), 680, 450)
    assert any(text.endswith("% seen") for text, *_ in drawing.labels)


def test_the_colours_of_misses_and_of_frequency():
    settings = GIVEN.changed("records", duration_min=60)
    files = Files(*(getattr(folder_files(REFERENCE / "valley"), r) for r in ("basin", "stations")))
    outcome = design(Pipeline(files, settings=settings))
    today, built = (design_surface(outcome, "missed", step).values for step in (0, 3))
    assert today[list(outcome.plan.existing)] == pytest.approx(0, abs=1e-3)
    assert built[[site.cell for site in outcome.plan.sites]] == pytest.approx(0, abs=1e-3)
    assert np.all(built <= today + 1e-3)
    # (1 − q) · [1 + ξ(15 − 3)/2]^(−1/ξ), in the hours of a year
    per_year = 0.005 * (1 + 0.2 * 6) ** -5 * 8766
    assert design_surface(outcome, "per_year", 0).values == pytest.approx(per_year)


@pytest.mark.parametrize(
    "place", [(11, 50), (-43, -23, 0.02), (179.7, -17), (-179.7, 66), (20, 63, 3), (-60, -5, 6)]
)
def test_tiles_lie_where_proj_puts_them(place):
    scene = Scene(basin_at(*place))
    found = basemap_of(scene, "//{s}.tiles/{z}/{x}/{y}.png")
    ways = np.random.default_rng(0).uniform(-1, 1, (200, 2))
    to_mercator = Transformer.from_crs(scene.basin.plane.crs, 3857, always_xy=True)
    x_m, y_m = to_mercator.transform(*(1000 * (found.centre_km + found.reach_km * ways)).T)
    world_m = 2 * np.pi * 6378137
    x, y = (polyval2d(*ways.T, terms) for terms in found.coefficients)
    off = np.hypot((x - x_m / world_m) % 1 - 0.5, y + y_m / world_m - 0.5)
    assert off.max() * world_m < np.ptp(scene.bounds_km, axis=0).max()  # A metre in a km.


@pytest.mark.parametrize(
    ("lat", "address"), [(50, "/style.json"), (50, "/{z}/{x}/{y}{ratio}"), (85, "/{z}/{x}/{y}")]
)
def test_a_basemap_that_we_cannot_lay_is_left_to_maplibre(lat, address):
    assert basemap_of(Scene(basin_at(11, lat)), address) is None


@pytest.fixture(scope="module")
def on_the_ground():
    return design(ground_pipeline(max_slope_deg=15, max_road_m=250, add=1))


def test_a_field_sheet_shows_the_road_the_land_and_the_alternatives(on_the_ground):
    (sheet,) = field_sheets(on_the_ground)
    letters = [one.name for one in sheet.card.alternatives]
    assert {sign for *_, sign in sheet.map.marks} == {"1", *letters}
    assert "K 7" in [text for text, *_ in sheet.map.labels]
    assert all(word in sheet.map.legend for word in ("Usable land", "Main road", "Alternative"))
    assert "OpenStreetMap" in sheet.map.credit
    assert sheet.map.bar_km < 1


def test_contours_lie_at_their_heights():
    bounds_km = np.array([(4, 3), (6, 5)]) + ORIGIN_M / 1000
    surroundings = surroundings_of(ground_pipeline().inputs.ground, bounds_km, 100)
    contours = backdrop_of(surroundings).lines[0]
    heights_m = hillside(*(np.vstack(contours.paths_km) - ORIGIN_M / 1000).T)
    assert contours.label == "Contours, 100 m apart"
    assert np.unique(heights_m.round(-2)).tolist() == list(range(600, 1700, 100))
    assert heights_m == pytest.approx(heights_m.round(-2), abs=3)


def test_the_tilted_terrain_rises_where_the_hillside_does(on_the_ground):
    model = terrain_model(Scene(on_the_ground.basin).ground(on_the_ground.siting.overview))
    plain, foot, high = model.at(np.array([(1, 4), (3, 4), (7, 4)]) + ORIGIN_M / 1000)
    assert 0 < plain == pytest.approx(foot, abs=1)
    assert plain < 50
    assert (high - plain) / model.stretch == pytest.approx(hillside(7, 4) - 500, rel=0.02)
