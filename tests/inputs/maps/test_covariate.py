import numpy as np
import pytest
import xarray as xr

from core.inputs.files.file import File
from core.inputs.maps.covariate import on_cells, read_covariates
from core.inputs.places.cells import Cells
from core.inputs.places.projection import Plane
from core.messages import GaugeplanError, Question
from tests.builders import REFERENCE, options, text_file, zipped

PLANE = Plane("EPSG:2056")
GRID = text_file(
    "ncols 2\nnrows 2\nxllcorner 2600000\nyllcorner 1200000\ncellsize 1000\nNODATA_value -1\n1 "
    "2\n3 -1\n",
    "dem.asc",
)


def test_pixels_are_found_from_another_crs():
    covariate, utm = read_covariates([GRID], options(crs="EPSG:2056"))[0], Plane("EPSG:32632")
    points = utm.to_km(
        PLANE.to_lonlat(
            np.array(
                [
                    (2600.5, 1201.5),
                    (2601.5, 1201.5),
                    (2600.5, 1200.5),
                    (2601.5, 1200.5),
                    (2590, 1200),
                ]
            )
        )
    )
    np.testing.assert_array_equal(covariate.at(utm, points), [1, 2, 3, np.nan, np.nan])


def test_few_holes_are_filled_and_many_refused():
    covariate = read_covariates([GRID], options(crs="EPSG:2056"))[0]
    centres = np.column_stack([2600.15 + 0.05 * np.arange(19), np.full(19, 1200.5)])
    values, notes = on_cells(covariate, PLANE, Cells(0.05, centres[:18], 18))
    assert set(values) == {3}
    assert "no value in 1 cell" in notes[0].text
    with pytest.raises(GaugeplanError, match="no value in 11% of the basin"):
        on_cells(covariate, PLANE, Cells(0.05, centres, 19))


def test_refusals():
    with pytest.raises(Question, match="--crs"):
        read_covariates([GRID], options())
    cut = File("dem.tif", (REFERENCE / "valley" / "covariate.tif").read_bytes()[:900])
    with pytest.raises(GaugeplanError, match=r"dem\.tif: the raster is damaged"):
        read_covariates([cut], options())


def ascii_grid(name, west, rows):
    head = f"ncols 2\nnrows 2\nxllcorner {west}\nyllcorner 1200000\ncellsize 1000\n"
    return text_file(head + rows, name)


def at_lonlat(covariate, *points):
    return covariate.at(PLANE, PLANE.to_km(np.array(points))).tolist()


def test_tiles_are_joined_and_maps_stay_apart():
    files = [
        ascii_grid("dem_1.asc", 2600000, "1 2\n3 4"),
        ascii_grid("forest.asc", 2600000, "9 9\n8 8"),
        ascii_grid("dem_2.asc", 2602000, "5 6\n7 8"),
        ascii_grid("soil.asc", 2600000, "0 1\n0 1"),
        ascii_grid("Niederschlag1991.asc", 2600000, "900 950\n990 999"),
    ]
    found = read_covariates(files, options(crs="EPSG:2056"))
    assert [one.kind for one in found] == ["elevation", "other", "other", "mean_rain"]
    points = np.array([(2600.5, 1201.5), (2603.5, 1200.5)])
    assert found[0].at(PLANE, points).tolist() == [1, 8]
    assert "taken as elevation, by its name" in found[0].notes[-1].text
    given = options({"covariate_kind": "mean_rain"}, "soil.asc", crs="EPSG:2056")
    assert read_covariates(files[3:4], given)[0].kind == "mean_rain"


def test_srtm_tiles():
    heights = np.add.outer(np.arange(1201), np.zeros(1201)).astype(">i2")
    tiles = {
        "N47E008.hgt": heights.tobytes(),
        "N46E008.hgt": (heights + 1200).astype(">i2").tobytes(),
    }
    (dem,) = read_covariates([zipped(tiles)], options())
    assert (dem.name, dem.kind) == ("files.zip", "elevation")
    assert at_lonlat(dem, (8.5, 47.75), (8.5, 46.5)) == [300, 1800]
    with pytest.raises(GaugeplanError, match="Give it back its name"):
        read_covariates([File("dem.hgt", heights.tobytes())], options())


@pytest.mark.parametrize(("months", "expected"), [(0, 5), (1, 5), (12, 60), (30, None)])
@pytest.mark.parametrize("lat", [[47.0, 47.1, 47.2], [47.0, 47.1, 47.3]])
def test_netcdf_maps(months, expected, lat):
    field = xr.DataArray(np.arange(9.0).reshape(3, 3), {"lat": lat, "lon": [8, 8.1, 8.2]})
    field = field.expand_dims(time=months) if months else field
    field.attrs = {"standard_name": "precipitation_amount", "units": "mm"}
    file = File("normal.nc", bytes(field.to_dataset(name="v").to_netcdf(engine="scipy")))
    if expected is None:
        with pytest.raises(GaugeplanError, match="neither one map nor 12"):
            read_covariates([file], options())
    else:
        (rain,) = read_covariates([file], options())
        assert (rain.kind, at_lonlat(rain, (8.19, 47.1))) == ("mean_rain", [expected])


def test_an_ascii_grid_with_its_prj():
    prj = text_file(PLANE.crs.to_wkt("WKT1_ESRI"), "dem.prj")
    (found,) = read_covariates([zipped({one.name: one.data for one in (GRID, prj)})], options())
    assert found.at(PLANE, np.array([(2601.5, 1201.5)])).tolist() == [2]


@pytest.mark.parametrize(("unit", "kind"), [("mm", "mean_rain"), ("m a.s.l.", "elevation")])
def test_a_map_is_known_by_its_unit(unit, kind):
    axes = {"lat": [47.0, 47.1], "lon": [8.0, 8.1]}
    data = xr.Dataset({"v": (tuple(axes), [[900.0, 950], [1000, 990]], {"units": unit})}, axes)
    file = File("v.nc", bytes(data.to_netcdf(engine="scipy")))
    assert read_covariates([file], options())[0].kind == kind
