"""Storm windows, of gauges and of radar, against pandas' rolling sums."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.inputs.evidence import Files
from core.inputs.radar import reduce
from core.messages import GaugeplanError
from core.pipeline import Pipeline
from core.settings import Settings
from tests.builders import text_file, with_settings
from tests.inputs.radar.test_radar import BASIN, LAT, LON, made_up, pipeline_for

STATIONS = text_file(f"id,lon,lat\nA,{LON[1, 2]},{LAT[1, 2]}\nB,{LON[2, 4]},{LAT[2, 4]}", "s.csv")


def rain_of(seed, steps=24 * 2 * 9):
    rng = np.random.default_rng(seed)
    rain = (rng.exponential(2, (steps, 2)) * (rng.random((steps, 2)) < 0.2)).round(1)
    rain[rng.integers(steps), 0] = np.nan
    times = pd.date_range("2020-01-01", periods=steps, freq="30min", name="time")
    return pd.DataFrame(rain, times, ["A", "B"])


def gauges_of(rain, **records):
    files = Files(BASIN, (STATIONS,), (text_file(rain.to_csv()),))
    return Pipeline(files, settings=Settings().changed("records", **records))


def expected(rain, running, hours, offset=0):
    peaks, counts = (
        frame.resample(f"{hours}h", offset=f"{offset}h")
        for frame in (rain.rolling(running, min_periods=1).sum(), rain)
    )
    return peaks.max().where(counts.count() == 2 * hours)


@given(
    st.integers(0, 999),
    st.sampled_from([1, 2, 6]),
    st.sampled_from([3, 12, 24]),
    st.sampled_from([0, 6]),
)
def test_a_window_holds_the_heaviest_running_total(seed, running, hours, offset):
    rain = rain_of(seed)
    pipeline = gauges_of(rain, duration_min=30 * running, window_hours=hours, day_start_hour=offset)
    record, wanted = pipeline.inputs.storm_record, expected(rain, running, hours, offset)
    assert (pipeline.inputs.evidence.step_s, pipeline.inputs.evidence.duration_s) == (
        3600 * hours,
        1800 * running,
    )
    assert record.times.tolist() == wanted.index.to_pydatetime().tolist()
    np.testing.assert_allclose(record.values_mm, wanted.T, atol=1e-6)
    assert (
        pipeline.inputs.record.step_s == 1800 * running
    )  # The quality control keeps its own steps.


def test_the_clock_does_not_cut_a_burst_in_two():
    rain = rain_of(0).fillna(0) * 0.01
    rain.iloc[[101, 102], 0] = 10
    pipeline = gauges_of(rain, duration_min=60, window_hours=24)
    assert np.nanmax(pipeline.inputs.record.values_mm) < 11
    assert np.nanmax(pipeline.inputs.storm_record.values_mm) == 20


def test_shifts_and_the_period_reach_the_running_totals():
    rain = rain_of(1)
    pipeline = gauges_of(rain, duration_min=60, window_hours=12, start="2020-01-03")
    record = with_settings(pipeline, "quality", shift={"B": 2}).inputs.storm_record
    rain = rain.loc["2020-01-03":]
    np.testing.assert_allclose(record.values_mm, expected(rain.assign(B=rain.B.shift(4)), 2, 12).T)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ({"duration_min": 180, "window_hours": 2}, "shorter than the duration, 3 hours"),
        ({"window_hours": 1.25}, "do not fill a storm window of 75 minutes"),
    ],
)
def test_windows_that_make_no_sense(records, message):
    with pytest.raises(GaugeplanError, match=f"{message}.*window_hours"):
        _ = gauges_of(rain_of(0), **records).inputs.storm_record


@pytest.mark.parametrize("running", [1, 5])
@pytest.mark.parametrize("chunk_values", [500, 10**6])
def test_radar_in_windows(tmp_path, monkeypatch, running, chunk_values):
    monkeypatch.setattr(reduce, "_CHUNK_VALUES", chunk_values)
    grid = made_up(96)
    grid.drop_isel(time=[40]).to_netcdf(tmp_path / "rain.nc", engine="h5netcdf")
    grid.rain[40] = np.nan
    radar = with_settings(
        pipeline_for(tmp_path / "rain.nc"), "records", duration_min=30 * running, window_hours=3
    ).inputs.radar
    rain = pd.DataFrame(grid.rain.values.reshape(96, -1), grid.indexes["time"])
    wanted = expected(rain, running, 3)
    assert (radar.step_s, radar.duration_s) == (10_800, 1800 * running)
    np.testing.assert_allclose(radar.as_record(np.arange(35), ()).values_mm, wanted.T, atol=1e-3)
    totals = rain.resample("3h").sum().where(wanted.notna())
    np.testing.assert_allclose(radar.mean_mm, totals.mean(), rtol=1e-4)
