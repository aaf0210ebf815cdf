"""A map comes out in metres or mm a year, whatever its unit and however its months are held."""

import numpy as np
import pytest
from rasterio import Affine
from rasterio.io import MemoryFile

from core.inputs.files.file import File, load
from core.inputs.maps.covariate import read_covariates
from core.inputs.sorting import data_sets, role_of
from core.messages import GaugeplanError, Question
from tests.builders import options, zipped

HEIGHTS_M = np.linspace(500, 3000, 6).reshape(2, 3)
MONTHS_MM = np.random.default_rng(0).uniform(20, 150, (12, 2, 3))
ENGLISH = "jan feb mar apr may jun jul aug sep oct nov dec".split()


def tiff(name, values, unit=None, crs="EPSG:4326", west=8.0, labels=None):
    bands = np.reshape(values, (-1, 2, 3)).astype("f4")
    with MemoryFile() as memory:
        place = Affine(0.1, 0, west, 0, -0.1, 47)
        with memory.open("GTiff", 3, 2, len(bands), crs, place, "float32") as raster:
            raster.write(bands)
            raster.units = [unit or ""] * len(bands)
            raster.descriptions = labels or [""] * len(bands)
        return File(name, memory.read())


def one_map(*files, **own):
    (found,) = read_covariates(files, options(own, files[0].name))
    return found


@pytest.mark.parametrize(
    ("name", "unit", "metres"),
    [
        ("dem.tif", "ft", 0.3048),
        ("dem.tif", "US survey foot", 0.3048006),
        ("tile7.tif", "feet", 0.3048),
        ("dem_ft.tif", None, 0.3048),
        ("dem.tif", "km", 1000),
        ("dem.tif", "m a.s.l.", 1),
        ("dem.tif", None, 1),
    ],
)
def test_elevation_is_in_metres(name, unit, metres):
    found = one_map(tiff(name, HEIGHTS_M / metres, unit))
    assert found.kind == "elevation"
    np.testing.assert_allclose(found.values, HEIGHTS_M, rtol=1e-6)
    assert any("converted" in note.text for note in found.notes) == (metres != 1)


@pytest.mark.parametrize("name", ["dem_feet.tif", "orography_geopotential.nc"])
def test_the_shared_heights(shared, name):
    values = one_map(*load([shared / "traps" / "more" / name])).values
    assert (values.min(), values.max()) == pytest.approx((500, 1050), abs=0.5)


def test_heights_above_any_mountain_are_a_question():
    feet = tiff("dem.tif", HEIGHTS_M / 0.3048 * 1.5)
    with pytest.raises(Question, match="height_unit"):
        one_map(feet)
    np.testing.assert_allclose(one_map(feet, height_unit="ft").values, 1.5 * HEIGHTS_M, rtol=1e-6)
    with pytest.raises(GaugeplanError, match="not a unit of height"):
        one_map(feet, height_unit="yards")


def test_coordinates_in_feet_cast_doubt_on_the_heights():
    notes = one_map(tiff("dem.tif", HEIGHTS_M, crs="EPSG:2232")).notes
    assert any(note.warning and "feet" in note.text for note in notes)


@pytest.mark.parametrize("unit", ["inches", "in/yr"])
def test_rain_in_inches(unit):
    year_mm = MONTHS_MM.sum(axis=0)
    np.testing.assert_allclose(one_map(tiff("map.tif", year_mm / 25.4, unit)).values, year_mm, 1e-6)


@pytest.mark.parametrize(
    "names",
    [
        [f"wc2.1_10m_prec_{month:02}.tif" for month in range(1, 13)],
        [f"prec{month}.tif" for month in range(1, 13)],
        [f"CHELSA_pr_{month:02}_1981-2010_V.2.1.tif" for month in range(1, 13)],
        [f"rain_2020{month:02}.tif" for month in range(1, 13)],
        [f"Rainfall_{month.title()}.tif" for month in ENGLISH],
    ],
)
def test_twelve_files_are_summed(names):
    files = sorted(map(tiff, names, MONTHS_MM), key=lambda file: file.name)
    for given in files, [zipped({file.name: file.data for file in files})]:
        found = one_map(*given)
        assert found.kind == "mean_rain"
        np.testing.assert_allclose(found.values, MONTHS_MM.sum(axis=0), rtol=1e-6)


def test_twelve_bands_are_summed_and_rates_are_averaged():
    year = one_map(tiff("rain.tif", MONTHS_MM))
    np.testing.assert_allclose(year.values, MONTHS_MM.sum(axis=0), rtol=1e-6)
    days = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])[:, None, None]
    daily = one_map(tiff("rain.tif", MONTHS_MM / days, "mm/day"))
    np.testing.assert_allclose(365.25 * daily.values, year.values, rtol=1e-6)
    with pytest.raises(GaugeplanError, match="not a month apart"):
        one_map(tiff("rain.tif", MONTHS_MM, labels=[f"2020-06-{day + 10}" for day in range(12)]))


def test_numbered_tiles_and_other_variables_are_no_months():
    tiles = [tiff(f"rain_{n + 1}.tif", MONTHS_MM[n], west=8 + 0.3 * n) for n in range(12)]
    np.testing.assert_allclose(one_map(*tiles).values, np.hstack(MONTHS_MM), rtol=1e-6)
    bioclimate = [tiff(f"wc2.1_10m_bio_{n + 1}.tif", MONTHS_MM[n]) for n in range(12)]
    assert len(read_covariates(bioclimate, options())) == 12


def test_the_months_of_rain_are_one_map_in_the_drop_box_and_days_are_not():
    months = [tiff(f"prec_{n + 1:02}.tif", MONTHS_MM[n]) for n in range(12)]
    assert [(len(one), role_of(one)) for one in data_sets(months)] == [(12, "rain_map")]
    for pattern, count in ("rain_2020-06-{:02}.tif", 12), ("rain_{}.tif", 30):
        days = [tiff(pattern.format(n + 1), MONTHS_MM[0]) for n in range(count)]
        assert len(data_sets(days)) == count


def test_a_missing_month_is_said():
    files = [tiff(f"prec_{month + 1}.tif", MONTHS_MM[month]) for month in range(11)]
    notes = [note for one in read_covariates(files, options()) for note in one.notes]
    assert sum(note.warning and "only all 12" in note.text for note in notes) == 1
