import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.inputs.evidence import Files
from core.inputs.files.file import load
from core.inputs.gauges.record import combine
from core.inputs.gauges.series import Series
from core.messages import GaugeplanError
from core.pipeline import Pipeline
from core.settings import RecordSettings
from tests.builders import pipeline_of


def piece(start, step_s, values, starts_after_s=None):
    first = int(pd.Timestamp(start).timestamp())
    return Series(
        "A",
        "a.csv",
        first + step_s * np.arange(len(values)),
        np.array(values, float),
        step_s,
        starts_after_s,
    )


def combined(*pieces, label=None, **settings):
    return combine(
        {str(n): [one] for n, one in enumerate(pieces)}, RecordSettings(**settings), label
    )


@given(st.integers(0, 999), st.sampled_from(["start", "end"]), st.sampled_from([30, 60, 1440]))
def test_sums_agree_with_pandas(seed, label, minutes):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2020-01-01", periods=1500, freq="10min") + pd.Timedelta(
        minutes=10 * (seed % 50)
    )
    values = np.where(rng.random(1500) < 0.003, np.nan, rng.exponential(size=1500).round(1))
    record = combined(piece(times[0], 600, values), label=label, duration_min=minutes)
    bins = pd.Series(values, times).resample(
        f"{minutes}min", closed="left" if label == "start" else "right"
    )
    expected = bins.sum(min_count=minutes // 10).reindex(record.times)
    np.testing.assert_allclose(record.values_mm[0], expected)
    assert np.nansum(record.values_mm) == pytest.approx(bins.sum(min_count=minutes // 10).sum())


def test_incomplete_steps_by_choice():
    ten_minutes = piece("2020-01-01 00:10", 600, [1] * 11 + [np.nan])
    assert combined(ten_minutes, duration_min=60).values_mm.tolist() == [[6]]
    assert combined(ten_minutes, duration_min=60, min_coverage=0.8).values_mm.tolist() == [[6, 5]]


def test_providers_days_line_up_and_hours_are_summed_to_them():
    from_six = piece("2020-01-01", 86400, [0, 9, 0], 6 * 3600)
    until_eight = piece("2020-01-02", 86400, [0, 9, 0], -16 * 3600)
    hourly = piece("2020-01-01 07:00", 3600, [0] * 47 + [9] + [0] * 24, -3600)
    record = combined(from_six, until_eight, hourly)
    assert record.values_mm.tolist() == [[0, 9, 0]] * 3
    assert any(note.warning and "summed to 1 day from 06:00" in note.text for note in record.notes)


def test_a_gauge_in_several_files():
    parts = [
        piece("2020-01-01 00:00", 1800, [1, 1, 1]),
        piece("2020-01-01 01:00", 1800, [5, 2, 2, 2]),
    ]
    record = combine({"A": parts}, RecordSettings(duration_min=60), "start")
    assert record.values_mm.tolist() == [[2, 3, 4]]
    assert "differ in 1 step" in record.notes[0].text


def test_season_and_period():
    record = combined(
        piece("2019-01-01", 86400, [1] * 1096), months=[12, 1], start="2020-01-01", end="2021-01-10"
    )
    assert np.nansum(record.values_mm) == 31 + 31 + 10


def test_durations_that_cannot_be_made():
    with pytest.raises(GaugeplanError, match="do not sum to 90 minutes"):
        combined(piece("2020", 3600, [1] * 9), duration_min=90)


def test_files_as_supplied_give_the_same_fit_as_the_tidy_ones(shared):
    tidy, raw = (
        pipeline_of(shared / "data" / "upper-main"),
        shared / "data" / "upper-main" / "as-supplied",
    )
    supplied = Pipeline(
        Files(
            *(load([raw / name]) for name in ("catchments.zip", "gauge_metadata.csv", "gauges.zip"))
        )
    )

    def thresholds(pipeline):
        names = {station.id: station.name for station in pipeline.inputs.network.stations}
        found = pipeline.thresholds().found
        return {names[gauge]: mm for gauge, mm in zip(found.ids, found.thresholds_mm, strict=True)}

    assert thresholds(supplied) == pytest.approx(thresholds(tidy))
    assert vars(supplied.extremes().margins.tail) == pytest.approx(
        vars(tidy.extremes().margins.tail)
    )


def test_the_hour_at_which_a_day_begins():
    values = np.arange(96.0)
    hours = piece("2020-01-01", 3600, values)
    record = combined(hours, label="start", duration_min=1440, day_start_hour=6)
    sums = record.values_mm[0][~np.isnan(record.values_mm[0])]
    assert sums.tolist() == values[6:78].reshape(3, 24).sum(axis=1).tolist()
