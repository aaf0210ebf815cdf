"""Rarer layouts of a gauge table, and the answers that say which column is which."""

import numpy as np
import pandas as pd
import pytest

from core.inputs.gauges.reader import read_series
from core.messages import GaugeplanError, Question
from tests.builders import options, series_of, showers, stamps, text_file

HOURS = pd.date_range("2020-01-01", periods=600, freq="h")
RAIN, OTHER = showers(600), showers(600, seed=1)
WARMTH = (10 + 5 * np.sin(np.arange(600) * np.pi / 12)).round(1)


def table(**columns):
    return pd.DataFrame({"time": HOURS} | columns)


def csv(*tables):
    return pd.concat(tables).to_csv(index=False)


def only(found):
    (one,) = found.values()
    return one


@pytest.mark.parametrize("name", ["precipitation", "Niederschlag (Summe)"])
def test_stacked_quantities_with_a_column_of_units(name):
    text = csv(
        table(station="A", variable="temperature", value=WARMTH, unit="°C"),
        table(station="A", variable=name, value=(RAIN / 25.4).round(6), unit="inch"),
    )
    assert series_of(text)["A"].values_mm == pytest.approx(RAIN, abs=1e-4)


def test_stacked_quantities_without_rain_are_named():
    parts = (table(station="A", variable=name, value=RAIN) for name in ("wind", "snow depth"))
    with pytest.raises(GaugeplanError, match=r"wind.*none is known as the rain"):
        series_of(csv(*parts))


def test_rows_in_different_units_are_refused():
    text = csv(table(station="A", rain=RAIN, unit="mm"), table(station="B", rain=OTHER, unit="in"))
    with pytest.raises(GaugeplanError, match="different units"):
        series_of(text)


def test_a_unit_on_a_line_about_other_weather_is_not_the_rains():
    text = "Snow depth, unit: cm\nRain, unit: mm\n" + csv(table(A=RAIN, B=OTHER))
    assert series_of(text)["A"].values_mm == pytest.approx(RAIN)


def test_counts_of_a_bucket():
    tips = np.round(RAIN / 0.2)
    found = series_of(csv(table(rain=tips)), {"unit": "0.2mm"})
    assert only(found).values_mm == pytest.approx(0.2 * tips)


def test_a_column_that_is_called_rain_but_is_not_like_it_is_asked_about():
    text = csv(table(rain=WARMTH, x1=RAIN))
    with pytest.raises(Question, match="called rain, but is not like it") as asked:
        series_of(text)
    assert set(asked.value.choices) == {"rain", "x1"}
    assert only(series_of(text, {"value_columns": ["x1"]})).values_mm == pytest.approx(RAIN)


def test_the_user_names_the_time_and_the_station():
    sent = HOURS + pd.Timedelta(days=2)
    text = csv(
        table(measured=HOURS, time=sent, station="logger", place="A", rain=RAIN),
        table(measured=HOURS, time=sent, station="logger", place="B", rain=OTHER),
    )
    found = series_of(text, {"time_columns": ["measured"], "id_column": "place"})
    assert stamps(found["B"])[0] == "2020-01-01T00:00"
    assert found["B"].values_mm == pytest.approx(OTHER)


def test_the_user_says_that_no_column_is_the_station():
    text = csv(table(station=np.repeat(["old", "new"], 300), rain=RAIN))
    assert only(series_of(text, {"id_column": "none"})).values_mm == pytest.approx(RAIN)


def test_minutes_in_a_column_without_a_name():
    times = pd.date_range("2020-01-01", periods=600, freq="10min")
    parts = [times.year, times.month, times.day, times.hour, times.minute, RAIN]
    found = only(
        series_of(pd.DataFrame(zip(*parts, strict=True)).to_csv(index=False, header=False))
    )
    assert found.step_s == 600
    assert found.values_mm == pytest.approx(RAIN)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m", "%Y%m", "%Y,%m"])
def test_monthly_totals_are_refused(form):
    months = pd.date_range("2000-01-01", periods=120, freq="MS").strftime(form)
    rows = "".join(f"{m},{50 + 9 * mm:.1f}\n" for m, mm in zip(months, RAIN, strict=False))
    with pytest.raises(GaugeplanError, match=r"(?i)daily"):
        series_of(("year,month,rain\n" if "," in form else "date,rain\n") + rows)


@pytest.mark.parametrize("is_same", [True, False])
def test_files_with_one_header_are_one_gauge_only_if_they_agree(is_same):
    second = RAIN if is_same else OTHER
    files = [
        text_file(csv(table(G1=RAIN)), "north.csv"),
        text_file(csv(table(G1=second)), "south.csv"),
    ]
    ids = {one.id for read in read_series(files, options()) for one in read.series}
    assert ids == ({"G1"} if is_same else {"north", "south"})


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódź Widzew", "Białystok", "Świnoujście", "Częstochowa"]),
        ("cp1250", ["Plzeň", "Děčín", "Přerov", "České Budějovice"]),
        ("cp1251", ["Москва", "Самара", "Воронеж", "Тула"]),
        ("cp1252", ["Zürich", "Genève", "Århus", "Logroño"]),
        ("cp1253", ["Αθήνα", "Πάτρα", "Λάρισα", "Βόλος"]),
    ],
)
def test_windows_code_pages(encoding, names):
    text = csv(table(**{name: showers(600, seed) for seed, name in enumerate(names)}))
    assert list(series_of(text_file(text, encoding=encoding))) == names


def fews(*parameters, more=""):
    def series(parameter, values):
        events = "".join(
            f'<event date="{t:%F}" time="{t:%T}" value="{mm}" flag="0"/>'
            for t, mm in zip(HOURS, values, strict=True)
        )
        header = f"<locationId>A</locationId><parameterId>{parameter}</parameterId>{more}"
        return f"<series><header>{header}<units>mm</units></header>{events}</series>"

    body = "".join(map(series, parameters, (RAIN, OTHER)))
    return f'<TimeSeries xmlns="urn:fews:PI"><timeZone>0</timeZone>{body}</TimeSeries>'


def test_fews_asks_which_parameter_is_the_rain():
    with pytest.raises(Question) as asked:
        series_of(fews("P.obs", "P.radar"))
    assert asked.value.choices == ("P.obs", "P.radar")
    found = series_of(fews("P.obs", "P.radar"), {"value_columns": ["P.radar"]})
    assert found["A"].values_mm == pytest.approx(OTHER)


def test_fews_forecasts_and_cut_files_are_refused():
    with pytest.raises(GaugeplanError, match="forecast"):
        series_of(fews("P.obs", more="<ensembleId>e</ensembleId>"))
    with pytest.raises(GaugeplanError, match="cut short"):
        series_of(fews("P.obs")[:-40])


@pytest.mark.parametrize(
    ("label", "names"), [("Station", ["Alpha", "Beta"]), ("Station", ["7", "8"]), ("Č", ["7", "8"])]
)
@pytest.mark.parametrize("height", ["Z", "Výška"])
def test_rows_of_coordinates_do_not_name_the_gauges(label, names, height):
    labels = f"{label},{','.join(names)}\nX,612000,618500\nY,201000,207300\n{height},410,655\n"
    found = series_of(labels + table(a=RAIN, b=OTHER).to_csv(index=False, header=False))
    assert list(found) == names
    np.testing.assert_allclose(found[names[1]].values_mm, OTHER)


@pytest.mark.parametrize("corner", ["station", "date", ""])
def test_dates_across_the_top_are_named_as_the_cause(corner):
    days = pd.date_range("2020-01-01", periods=60).strftime("%Y-%m-%d")
    turned = pd.DataFrame([RAIN[:60], OTHER[:60], RAIN[60:120]], list("ABC"), days)
    with pytest.raises(GaugeplanError, match="dates run across the top"):
        series_of(turned.to_csv(index_label=corner))
