"""The quality control as a design, a stored study and real grids meet it."""

import numpy as np
import pytest
import shapely
import xarray as xr
from pyproj import CRS
from scipy.ndimage import median_filter

from core.inputs import Files, on_disk
from core.inputs.files.file import File, load
from core.inputs.radar.edges import find_edges, steady_map
from core.outputs.files.summary import summary
from core.pipeline import Pipeline, design
from core.storage.study_file import SavedStudy, from_file, to_file
from tests.builders import geojson, with_settings
from tests.inputs.radar.made_up import (
    COLUMNS,
    ROWS,
    X,
    Y,
    left_out,
    lonlat,
    showers,
    study_of,
    with_echo,
)

PATCH = (abs(ROWS - 10) <= 1) & (abs(COLUMNS - 29) <= 1)


@pytest.mark.slow
def test_clutter_draws_no_site_and_is_reported():
    study = study_of(with_echo(showers(), PATCH, mean_mm=60))
    study = with_settings(study, "design", add=2, cell_km=1, shapes=2000, level_mm=40)
    outcome = design(study)
    away_km = np.linalg.norm(outcome.plan.sites_km - (X[29] / 1000, Y[10] / 1000), axis=1)
    assert away_km.min() > 1.5
    figures = summary(outcome)
    (fault,) = figures["radar_quality"]["faults"]
    assert (fault["kind"], fault["left_out"]) == ("clutter", True)
    assert fault["area_km2"] == pytest.approx(9)
    assert figures["radar_quality"]["left_out_share"] == pytest.approx(9 / 900)
    assert any("clutter" in text for text in figures["assumptions"])


def test_a_site_goes_on_clutter_only_if_it_is_pinned():
    study = with_settings(study_of(with_echo(showers(), PATCH)), "design", cell_km=1, level_mm=40)
    assert np.sum(~study.constraints().is_open) == PATCH.sum()
    pinned = with_settings(study, "design", pin=[lonlat(10, 29)]).constraints()
    assert pinned.is_open[list(pinned.pinned)].all()


def test_a_study_stores_the_radar_with_its_faults_and_cleans_it_without_the_archive(tmp_path):
    study = study_of(with_echo(showers(), PATCH), folder=tmp_path)
    assert np.array_equal(left_out(study), PATCH)
    stored = File("study.gaugeplan", to_file(study.saved(SavedStudy())))
    (tmp_path / "radar.nc").unlink()
    reopened = Pipeline.of(from_file(stored))
    assert np.array_equal(left_out(reopened), PATCH)
    assert not left_out(with_settings(reopened, "radar", keep=["clutter"])).any()


def real_grid(shared, name, **gauges):
    """With a basin that takes in the whole grid."""
    folder = shared / "data" / name
    with xr.open_dataset(folder / "grid.nc") as grid:
        box = shapely.box(*map(float, (grid.x.min(), grid.y.min(), grid.x.max(), grid.y.max())))
        basin = geojson(box, crs=CRS.from_cf(grid.crs.attrs).to_wkt())
    files = {role: load([folder / file]) for role, file in gauges.items()}
    return Pipeline(Files((basin,), grid=on_disk([folder / "grid.nc"]), **files)).inputs


@pytest.mark.parametrize("name", ["mallorca", "cance"])
def test_real_terrain_and_the_luck_of_storms_are_no_faults(shared, name):
    quality = real_grid(shared, name).radar_quality
    assert quality.faults == quality.spells == ()


@pytest.mark.parametrize("half", [0, 1])
def test_a_beam_across_real_mountains_in_coarse_pixels(shared, half):
    raw = real_grid(shared, "mallorca").radar
    raw = raw.of_periods(np.arange(half, len(raw.sums), 2))
    rows, columns = np.indices(raw.shape)
    beam = (np.abs(np.arctan2(rows + 5, columns + 5) - 0.7) < 0.06) & raw.on_grid(raw.usable)
    found = find_edges(steady_map(raw) + np.log(0.4) * beam, raw.pixel_km).blocked
    assert np.sum(found ^ beam) <= 0.1 * beam.sum()


def test_a_raw_radar_with_real_faults(shared):
    inputs = real_grid(shared, "catalonia", stations="stations.csv", series="series.csv.gz")
    quality, left = inputs.radar_quality, inputs.radar.on_grid(inputs.radar.left_out)
    mean = quality.raw.on_grid(quality.raw.mean_mm)
    plain_clutter = mean > 2.5 * median_filter(mean, 7)
    assert plain_clutter.any()
    assert left[plain_clutter].all()
    assert left.mean() < 0.03
    assert "seam" in {fault.kind for fault in quality.faults}
    assert quality.ratios.typical == pytest.approx(0.59, abs=0.02)
