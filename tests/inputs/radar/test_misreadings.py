"""Grids whose plain reading is wrong: by their format's documents, or against nature."""

import json

import numpy as np
import pandas as pd
import pytest
from rasterio import Affine
from rasterio.io import MemoryFile
from rasterio.shutil import copy

from core.inputs.files.file import File
from core.messages import GaugeplanError, Question
from tests.builders import command, with_settings, zipped
from tests.inputs.radar.made_up import showers, study_of
from tests.inputs.radar.test_services import RAIN, TIMES, amounts, netcdf

REFUSED = {"daily_mean_of_hours.nc": "--grid-unit", "grib_24h_sums_every_6h.grib2": "overlap"}


def test_the_shared_traps(shared, capsys):
    folder = shared / "traps" / "more"
    cases = json.loads((folder / "expected.json").read_text())
    for name, case in cases.items():
        if case.get("kind") != "grid":
            continue
        status = command("inspect", folder / name, *case.get("flags", ()), "--json")
        out, err = capsys.readouterr()
        if "should_refuse" in case:
            assert (status, name in err, REFUSED[name] in err) == (2, True, True), err
            continue
        assert status == 0, err
        found = {key: json.loads(out)[key] for key in case["right"]}
        assert found == pytest.approx(case["right"], abs=0.02 if "12_bits" in name else 1e-3), name


def grib(values, start_h, length_h, process=1):
    """One message of precipitation, over so many hours from an hour of 1 June 2020."""
    end = pd.Timestamp("2020-06-01") + pd.Timedelta(hours=start_h + length_h)
    template = (
        f"1 8 0 255 84 0 0 1 {start_h} 1 0 0 255 0 0 {end.year} {end.month} {end.day} {end.hour} "
        f"0 0 1 0 {process} 2 1 {length_h} 255 0"
    )
    place = Affine(0.1, 0, 8, 0, -0.1, 47.2)
    with MemoryFile() as plain, MemoryFile(ext=".grb2") as packed:
        with plain.open("GTiff", 3, 2, 1, "EPSG:4326", place, "float32") as raster:
            raster.write(values.astype("f4"), 1)
        copy(
            plain.name,
            packed.name,
            driver="GRIB",
            IDS="CENTER=7 REF_TIME=2020-06-01T00:00:00Z",
            PDS_PDTN=8,
            PDS_TEMPLATE_ASSEMBLED_VALUES=template,
            DATA_ENCODING="IEEE_FLOATING_POINT",
        )
        return File(f"f{start_h + length_h:03}.grib2", packed.read())


@pytest.mark.parametrize("bucket_h", [1, 2, 6, 12])
def test_each_grib_message_says_since_when_it_sums(bucket_h):
    rain = RAIN[:12] + 0.5  # It never falls, so the values alone could not tell.
    files = [
        grib(rain[start : hour + 1].sum(axis=0), start, hour + 1 - start)
        for hour in range(12)
        for start in [hour - hour % bucket_h]
    ]
    found, start = amounts(files)
    np.testing.assert_allclose(found, rain, atol=1e-4)
    assert start == "2020-06-01"


def test_a_grib_of_highest_values_is_refused():
    with pytest.raises(GaugeplanError, match="highest or lowest"):
        amounts([grib(RAIN[0], 0, 1, process=2)])


def test_a_rounding_or_one_bad_pixel_restarts_no_running_total():
    rng = np.random.default_rng(0)
    totals = 50 + RAIN.cumsum(axis=0) + rng.uniform(-0.03, 0.03, RAIN.shape)
    totals[-1, 0, 0] -= 20
    found, _ = amounts([netcdf(totals, TIMES, GRIB_stepType="accum")])
    np.testing.assert_allclose(found[1:-1], RAIN[1:-1], atol=0.07)
    assert found[-1].max() <= RAIN[-1].max() + 0.07


def test_a_count_that_starts_again_unforeseen():
    totals = np.concatenate([part.cumsum(axis=0) for part in np.split(RAIN, [31, 70])])
    found, _ = amounts([netcdf(totals, TIMES)], rain_as="running_total")
    np.testing.assert_allclose(found[1:], RAIN[1:], atol=1e-3)


@pytest.mark.parametrize(
    ("factor", "unit"), [(10, "0.1mm"), (1 / 24, "mm/h"), (1e-3, "m"), (100, "0.01mm")]
)
def test_a_climate_that_exists_nowhere_is_a_question(factor, unit):
    truth = showers()
    study = study_of(truth * factor)
    with pytest.raises(Question, match=r"in mm, as the file says, .*--grid-unit"):
        study.inputs.read_radar()
    radar = with_settings(study, "reading", grid_unit=unit).inputs.radar
    assert radar.mean_mm.mean() == pytest.approx(truth.mean(), rel=1e-4)
    assert not any(note.warning for note in radar.notes)
    insisted = with_settings(study, "reading", grid_unit="mm").inputs.radar
    assert any("Check the unit" in note.text for note in insisted.notes)


@pytest.mark.parametrize("yearly_mm", [40, 5000])
def test_a_desert_and_a_rainforest_are_no_question(yearly_mm):
    rain = showers()
    if yearly_mm < 100:
        rain[np.arange(len(rain)) % 25 > 0] = 0
    radar = study_of(rain * yearly_mm / (365 * rain.mean())).inputs.radar
    assert not any(note.warning for note in radar.notes)


def test_esri_binary_grids_need_their_headers():
    header = "BYTEORDER M\nNROWS 2\nNCOLS 3\nNBITS 16\nULXMAP 8\nULYMAP 47\nXDIM 1\nYDIM 1\n"
    values = (10 * RAIN[:2]).round()
    files = {f"rain_2020060{day + 1}.bil": values[day].astype(">u2").tobytes() for day in (0, 1)}
    headers = {name.replace("bil", "hdr"): header for name in files}
    answers = {"unit": "mm", "crs": "EPSG:4326"}
    np.testing.assert_array_equal(amounts([zipped(files | headers)], **answers)[0], values)
    with pytest.raises(GaugeplanError, match=r"\.hdr file of the same name"):
        amounts([zipped(files)], **answers)
    with pytest.raises(GaugeplanError, match="cut short"):
        amounts([zipped({name: data[:-2] for name, data in files.items()} | headers)], **answers)
