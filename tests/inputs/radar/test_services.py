"""Grids as weather services ship them, and what their formats' documents say."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from core.inputs.files.file import File, load
from core.inputs.radar.archive import index_archive
from core.inputs.radar.running import open_piece, with_running_totals
from core.inputs.radar.timeline import timeline
from core.messages import GaugeplanError, no_progress
from core.times import as_text
from tests.builders import options, showers

TIMES = pd.date_range("2020-06-01 01:00", periods=96, freq="h")
RAIN = np.stack([showers(96, seed, 0.3) for seed in range(6)], axis=1).reshape(96, 2, 3)


def netcdf(values, times, name="rain.nc", bounds=None, **attributes):
    data = xr.Dataset(
        {"tp": (("time", "lat", "lon"), values, {"units": "mm"} | attributes)},
        {"time": times, "lat": [47.0, 47.1], "lon": [8.0, 8.1, 8.2]},
    )
    if bounds is not None:
        data["time_bnds"] = ("time", "side"), np.column_stack(bounds)
        data.time.attrs["bounds"], data.time.encoding["units"] = (
            "time_bnds",
            "minutes since 2020-01-01",
        )
    return File(name, bytes(data.to_netcdf(engine="scipy")))


def amounts(files, at_once=7, **own):
    """The fields in mm, read a few at a time, and when the first one's step began."""
    archive = index_archive(files, options(own, files[0].name), None, no_progress)
    archive, times = with_running_totals(archive, timeline(archive))
    parts = []
    for piece in archive.pieces:
        with open_piece(piece, archive.options) as stack:
            for start in range(0, piece.count, at_once):
                parts.append(stack.read(slice(start, start + at_once), slice(None), slice(None)))
    return np.concatenate(parts), as_text(times.stamps_s[0] + times.starts_after_s)


@pytest.mark.parametrize("fields_a_file", [96, 10, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["amounts", "daily", "endless"])
@pytest.mark.parametrize("declared", [{}, {"GRIB_stepType": "accum"}])
def test_running_totals(kind, fields_a_file, declared):
    values = {
        "amounts": RAIN,
        "daily": RAIN.reshape(4, 24, 2, 3).cumsum(axis=1).reshape(RAIN.shape),
        "endless": RAIN.cumsum(axis=0),
    }[kind]
    parts = [slice(start, start + fields_a_file) for start in range(0, 96, fields_a_file)]
    files = [netcdf(values[p], TIMES[p], f"{p.start:02}.nc", **declared) for p in parts]
    found, start = amounts(files)
    unknown = int(kind == "endless")
    np.testing.assert_allclose(found[unknown:], RAIN[unknown:], atol=1e-3)
    assert (start, np.isnan(found[0]).all()) == ("2020-06-01", unknown)


def test_the_user_says_what_the_fields_are():
    totals = RAIN.cumsum(axis=0)
    np.testing.assert_allclose(amounts([netcdf(totals, TIMES)], rain_as="amounts")[0], totals, 1e-6)


def test_every_row_of_the_time_bounds_counts():
    hour = pd.Timedelta("1h")
    moved = TIMES.where(np.arange(96) < 40, TIMES - hour / 2)
    found, start = amounts([netcdf(RAIN, moved, bounds=(TIMES - hour, TIMES))])
    assert (start, len(found)) == ("2020-06-01", 96)
    ends = TIMES.where(np.arange(96) < 95, TIMES + 2 * hour)
    with pytest.raises(GaugeplanError, match="from 1 hour to 3 hours"):
        amounts([netcdf(RAIN, ends, bounds=(TIMES - hour, ends))])


@pytest.mark.parametrize(("name", "start"), [("0000", "2020-05-31 23:00"), ("0100", "2020-06-01")])
def test_stamps_that_say_they_end_their_step(shared, name, start):
    assert amounts(load([shared / "traps" / f"grid_end_stamp_from_{name}.nc"]))[1] == start


def test_reflectivity_in_netcdf():
    with pytest.raises(GaugeplanError, match="reflectivity"):
        amounts([netcdf(RAIN, TIMES, units="dBZ")])


def test_radolan_flags_and_damage():
    raw = np.zeros((900, 900), "<u2")
    raw[0, :4] = [25, 25 | 0x1000, 2500 | 0x2000, 2490 | 0x8000]
    header = b"RW010050100000620BY1620089VS 3SW   2.28.1PR E-01INT  60GP 900x 900MS  2<>\x03"
    found, start = amounts([File("rw.gz", gzip.compress(header + raw.tobytes()))])
    np.testing.assert_equal(found[0, 0, :4], [2.5, 2.5, np.nan, np.nan])
    assert start == "2020-05-31 23:50"
    with pytest.raises(GaugeplanError, match="cut short"):
        amounts([File("rw", header + raw.tobytes()[:-2])])
    with pytest.raises(GaugeplanError, match="reflectivity"):
        amounts([File("rx", b"RX" + header[2:] + raw.tobytes())])


def test_grib_of_the_first_edition_is_named():
    with pytest.raises(GaugeplanError, match="first edition"):
        amounts([File("era.grib", b"GRIB\0\0\x20\x01" + bytes(40))])
