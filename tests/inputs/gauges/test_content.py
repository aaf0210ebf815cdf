"""Whatever stands beside the rain, and whatever it is called: the same record, or a question."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from core.inputs.files.file import File
from core.inputs.gauges.reader import read_series
from core.inputs.tables import arrow
from core.messages import GaugeplanError, Question
from tests.builders import options, series_of, showers, stamps, text_file, zipped

HOURS = pd.date_range("2021-03-10", periods=720, freq="h", name="time")


def foreign(kind, times, rng):
    """A column that is not rain."""
    count = len(times)
    sun = np.sin((times.hour.to_numpy() - 6) / 12 * np.pi) if times.hour.any() else np.ones(count)
    walk = np.convolve(rng.normal(size=count + 59), np.ones(60), "valid") / 8
    return {
        "temperature": 4 + 6 * sun + 4 * walk,
        "humidity": np.clip(75 - 15 * sun + 8 * walk, 20, 100).round(),
        "pressure": 1010 + 5 * walk,
        "wind": 4 * rng.weibull(2, count),
        "direction": rng.integers(0, 360, count),
        "radiation": np.maximum(sun, 0) * rng.uniform(100, 800, count),
        "discharge": 5 * np.exp(walk),
        "snow depth": np.maximum(np.sin(np.arange(count) / 70) * 60, 0).round(),
        "battery": 12.6 + rng.normal(0, 0.1, count),
        "counter": np.arange(count) + 1,
        "flag": rng.choice([0, 1, 9], count, p=[0.85, 0.1, 0.05]),
        "remark": rng.choice(["", "ok", "checked"], count),
        "height": np.full(count, 431.0),
    }[kind]


FOREIGN = "temperature humidity pressure wind direction radiation discharge battery counter"
FOREIGN = [*FOREIGN.split(), "snow depth", "flag", "remark", "height"]


def nonsense(rng, count):
    return ["".join(rng.choice(list("bcfgjkqvwxz"), 6)) for _ in range(count)]


def read_or_asked(text):
    try:
        return list(series_of(text).values())
    except Question:
        return None


def random_table(seed, daily, gauges, kinds, long):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2020-01-01", periods=500, freq="D" if daily else "h")
    wet, mean_mm = (0.4, 6) if daily else (0.15, 1.5)
    rain = [showers(len(times), seed + n, wet, mean_mm) for n in range(gauges)]
    if long:
        columns = [np.repeat(101 + np.arange(gauges), len(times)), np.concatenate(rain)]
        times = times.append([times] * (gauges - 1))
    else:
        columns = list(rain)
    for kind in kinds:
        # The gauges keep their order, wherever the other columns come to stand.
        columns.insert(rng.integers(len(columns) + 1), foreign(kind, times, rng))
    table = pd.DataFrame(dict(zip(nonsense(rng, len(columns)), columns, strict=True)), times)
    return table.rename_axis(nonsense(rng, 1)[0]).round(2).to_csv(), rain


@pytest.mark.slow
@settings(max_examples=120)
@given(
    seed=st.integers(0, 10_000),
    daily=st.booleans(),
    gauges=st.integers(1, 3),
    kinds=st.lists(st.sampled_from(FOREIGN), max_size=4, unique=True),
    long=st.booleans(),
)
def test_foreign_columns_under_nonsense_headers(seed, daily, gauges, kinds, long):
    text, rain = random_table(seed, daily, gauges, kinds, long)
    if found := read_or_asked(text):
        np.testing.assert_array_equal([one.values_mm for one in found], rain)


@pytest.mark.parametrize("kind", FOREIGN)
@pytest.mark.parametrize("long", [False, True])
def test_one_foreign_column_needs_no_question(kind, long):
    text, rain = random_table(1, False, 2, [kind], long)
    np.testing.assert_array_equal([one.values_mm for one in series_of(text).values()], rain)


@pytest.mark.slow
@settings(max_examples=100)
@given(
    seed=st.integers(0, 10_000),
    step=st.sampled_from(["10min", "h", "3h", "D"]),
    reset=st.sampled_from([None, "D", "M", "Y", "Y-SEP", "when full"]),
    hour=st.sampled_from([0, 1, 7]),
    level=st.sampled_from([0, 1234.5]),
)
def test_accumulated_values(seed, step, reset, hour, level):
    times = pd.date_range("2020-11-20", periods=1500, freq=step)
    rain = pd.Series(showers(len(times), seed, 0.4 if step == "D" else 0.12), times)
    rain.iloc[0] = 0
    totals = rain.cumsum()
    if reset == "when full":  # It is emptied in a dry step.
        emptied = (totals // 150).where(rain == 0).ffill()
        totals = rain.groupby(emptied).cumsum()
    elif reset and reset != step:
        totals = rain.groupby((times - pd.Timedelta(hours=hour)).to_period(reset)).cumsum()
    else:
        totals += level
    assume(not totals.round(1).isin([999.9, 9999, 9999.9]).any())  # Codes for a missing value.
    if found := read_or_asked(totals.round(1).rename("xq").to_csv()):
        np.testing.assert_allclose(found[0].values_mm[1:], rain[1:], atol=1e-6)


def test_a_total_over_a_gap_or_a_dropout_is_no_storm():
    rain = showers(720)
    totals = pd.Series(500 + rain.cumsum().round(1), HOURS)
    totals.iloc[100:200], totals.iloc[400:403] = np.nan, 0
    one = series_of(totals.rename("A").to_csv())["A"]
    assert np.isnan(one.values_mm[[0, 150, 401]]).all()
    withheld = next(iter(one.withheld.values()))
    assert 200 in withheld
    assert np.nanmax(np.delete(one.values_mm, withheld)) <= rain.max()


def test_the_user_overrules_the_judgement():
    text = pd.DataFrame({"A": showers(720).cumsum().round(1), "B": 7.5}, HOURS).to_csv()
    assert list(series_of(text)) == ["A"]
    own = {"rain_as": "amounts", "unit": "mm", "value_columns": ["A", "B"]}
    assert [one.values_mm[-1] > 7 for one in series_of(text, own).values()] == [True, True]


@pytest.mark.parametrize("factor", [10, 1 / 25.4, 1 / 1000])
def test_an_unlikely_climate_is_a_question(factor):
    days = pd.date_range("2020", periods=400)
    text = pd.DataFrame({"A": (showers(400, 0, 0.4, 6) * factor).round(6)}, days).to_csv()
    with pytest.raises(Question, match=r"mm is unlikely.*--unit"):
        series_of(text)
    assert series_of(text, unit="mm")


def test_a_weighing_gauge_that_trembles():
    rain = showers(720)
    level = 200 + rain.cumsum() + np.random.default_rng(0).uniform(-0.03, 0.03, 720)
    one = series_of(pd.DataFrame({"A": level.round(2)}, HOURS).to_csv())["A"]
    np.testing.assert_allclose(one.values_mm[1:], rain[1:], atol=0.07)


def test_empty_cells_in_place_of_zeros_are_a_question():
    rain = showers(720)
    text = pd.DataFrame({"A": np.where(rain > 0, rain, np.nan)}, HOURS).to_csv()
    with pytest.raises(Question, match="blanks"):
        series_of(text)
    inside = slice(*np.flatnonzero(rain)[[0, -1]])
    assert series_of(text, blanks="zero")["A"].values_mm[inside].tolist() == rain[inside].tolist()


def test_a_row_for_each_month_by_name():
    days = pd.date_range("2019", "2020-12-31")
    rain = pd.Series(showers(len(days), 0, 0.4, 6), days)
    table = rain.groupby([days.year, days.strftime("%b"), days.day]).sum().unstack()
    text = table.assign(Total=table.sum(axis=1)).rename_axis(["Year", "Month"]).to_csv()
    assert series_of(text)["rain"].values_mm.tolist() == rain.tolist()


@pytest.mark.parametrize("steps", [1, 3])
def test_the_same_rain_twice_is_a_question(steps):
    rain = pd.Series(showers(720), HOURS)
    with pytest.raises(Question, match="the same rain twice"):
        series_of(
            pd.DataFrame({"xq": rain, "zv": 2 * rain.rolling(steps, 1).sum().round(1)}).to_csv()
        )


def test_rows_of_several_gauges_are_not_offered_as_repeats():
    table = pd.DataFrame({"rain": showers(1440)}, HOURS.append(HOURS))
    with pytest.raises(GaugeplanError, match="id_column") as refusal:
        series_of(table.to_csv())
    assert "repeats" not in str(refusal.value)


def test_a_file_of_other_weather_is_passed_over_in_view():
    warm = pd.DataFrame({"x": foreign("temperature", HOURS, np.random.default_rng(0))}, HOURS)
    members = {"a.csv": pd.DataFrame({"A": showers(720)}, HOURS).to_csv(), "b.csv": warm.to_csv()}
    rain, other = read_series([zipped(members)], options())
    assert any(note.warning and "b.csv" in note.text for note in rain.notes)
    assert (other.series, other.preview.uses["x"].role) == ([], "not used")


@pytest.mark.parametrize(
    "columns",
    [
        {"q": HOURS.day, "r": HOURS.month, "s": HOURS.year, "t": HOURS.hour},
        {"q": HOURS.year, "r": HOURS.day_of_year, "s": HOURS.hour * 100},
        {"q": HOURS.strftime("%Y-%j"), "r": HOURS.strftime("%H:%M")},
        {"q": HOURS.as_unit("ms").asi8},
        {"q": (HOURS.as_unit("s").asi8 / 86400 + 25569).round(4)},
        {"q": HOURS.as_unit("s").asi8 // 86400 + 25569, "r": HOURS.hour},
        {"q": HOURS + pd.to_timedelta(np.arange(720) % 7 * 15 - 45, "s")},
    ],
)
def test_times_by_their_content(columns):
    one = series_of(pd.DataFrame(columns | {"A": showers(720)}).to_csv(index=False))["A"]
    assert stamps(one) == list(HOURS.strftime("%Y-%m-%dT%H:%M"))


def test_numbered_columns_may_be_hours_or_gauges():
    rain = showers(24 * 60)
    days = pd.date_range("2020", periods=60, name="date")
    text = pd.DataFrame(rain.reshape(-1, 24), days, range(1, 25)).to_csv()
    with pytest.raises(Question, match="columns_are"):
        series_of(text)
    assert len(series_of(text, {"columns_are": "gauges", "unit": "mm"})) == 24
    (one,) = series_of(text, {"columns_are": "hours"}).values()
    assert (stamps(one)[0], one.values_mm.tolist()) == ("2020-01-01T01:00", rain.tolist())


def test_large_and_parquet_tables_read_like_small_ones(monkeypatch):
    table = pd.DataFrame(
        {"id": np.repeat(["07", "B"], 720), "mm": showers(1440)}, HOURS.append(HOURS)
    )
    content = io.BytesIO()
    table.to_parquet(content)
    small = series_of(table.to_csv())
    monkeypatch.setattr(arrow, "_LARGE_BYTES", 0)
    monkeypatch.setattr(arrow, "_BLOCK_BYTES", 2000)
    for file in (
        table.to_csv(),
        table.to_csv() + "Sum,,1\n",
        table.sort_index(ascending=False).to_csv(),
        table.to_csv().replace("2021-04-01 05:00:00", "2021-04-01 05:00:20"),
        File("r.parquet", content.getvalue()),
    ):
        for gauge, one in series_of(file).items():
            assert stamps(one) == stamps(small[gauge])
            assert one.values_mm.tolist() == small[gauge].values_mm.tolist()


FEWS = """<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>1.0</timeZone>
<series><header><locationId>A</locationId><parameterId>P.obs</parameterId><missVal>-5</missVal>
<lon>8</lon><lat>47</lat><units>mm</units></header>
<event date="2020-01-01" time="01:00:00" value="2" flag="0"/>
<event date="2020-01-01" time="02:00:00" value="-5" flag="8"/>
<event date="2020-01-01" time="03:00:00" value="90" flag="6"/></series>
<series><header><locationId>A</locationId><parameterId>H.obs</parameterId><units>m</units></header>
<event date="2020-01-01" time="01:00:00" value="2"/></series></TimeSeries>"""


def test_fews():
    one = series_of(zipped({"export.xml": FEWS}))["A"]
    np.testing.assert_equal(one.values_mm, [2, np.nan, 90])
    assert (stamps(one)[0], one.place.lat) == ("2020-01-01T00:00", 47)
    assert 2 in next(iter(one.withheld.values()))
    with pytest.raises(GaugeplanError, match="entities"):
        series_of(text_file(f'<!DOCTYPE a [<!ENTITY b SYSTEM "other">]>{FEWS}', "a.xml"))


def test_a_common_time_zone_is_not_for_files_in_utc():
    text = "STATIONS_ID;MESS_DATUM;R1\n44;2020010100;0\n44;2020010101;2"
    (read,) = read_series([text_file(text)], options(time_zone="Europe/Berlin"))
    assert stamps(read.series[0])[0] == "2020-01-01T00:00"
    assert any("time_zone is not used" in note.text for note in read.notes)
    assert stamps(series_of(text, {"time_zone": "Europe/Berlin"})["00044"])[0] == "2019-12-31T23:00"
