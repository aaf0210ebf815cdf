"""What is no rain does not become a gauge, and a format's own conventions are kept."""

import numpy as np
import pandas as pd
import pytest

from core.inputs.gauges.series import NoRain
from core.inputs.places.matching import match_records
from core.inputs.places.stations import read_stations
from core.inspection import inspect_paths
from core.messages import GaugeplanError, Question
from core.settings import Settings
from tests.builders import options, series_of, showers, stamps, text_file

DAYS = pd.date_range("2020", periods=400, name="date")
RAIN = showers(400, wet=0.3, mean_mm=5)


def daily(**columns):
    return pd.DataFrame(columns, DAYS).to_csv()


def totals(content, **own):
    return {gauge: np.nansum(one.values_mm) for gauge, one in series_of(content, own).items()}


@pytest.mark.parametrize("other", [DAYS.month, DAYS.day_of_year])
def test_a_date_part_is_no_gauge(other):
    assert list(totals(daily(A=RAIN, B=showers(400, 1), C=other))) == ["A", "B"]


def test_an_empty_column_is_a_gauge_only_where_the_list_names_it(tmp_path):
    (path := tmp_path / "rain.csv").write_text(daily(A=RAIN, B=np.nan, spare=np.nan))
    assert list(inspect_paths([path], Settings())["stations"]) == ["A"]
    stations = read_stations([text_file("id,lon,lat\nA,8.1,47.1\nB,8.2,47.2")], options())
    _, matched, notes = match_records(stations, list(series_of(path.read_text()).values()))
    assert (list(matched), notes) == (["A", "B"], [])


def test_a_peak_is_passed_over_if_named_and_else_asked_about():
    peak = (RAIN / 5 + 0.1 * (RAIN > 0)).round(1)
    (total,) = totals(daily(rain=RAIN, rain_max_10min=peak)).values()
    assert total == pytest.approx(RAIN.sum())
    with pytest.raises(Question, match="same rain twice"):
        totals(daily(K1=RAIN, K2=peak))


def test_readings_at_fixed_hours_are_no_list_of_wet_steps():
    times = [
        day + pd.Timedelta(hours=hour) for day in DAYS if day.month != 3 for hour in (7, 13, 19)
    ]
    wind = np.random.default_rng(0).integers(2, 12, len(times))
    with pytest.raises(NoRain):
        totals(pd.DataFrame({"time": times, "K": wind}).to_csv(index=False))


def test_a_title_that_names_another_quantity():
    content = "Parameter: Snow\n" + daily(value=RAIN)
    with pytest.raises(NoRain, match="Parameter: Snow"):
        totals(content)
    assert totals(content, value_columns=["value"])


def test_a_code_is_asked_about_before_the_unit():
    content = daily(A=np.where(np.arange(400) % 30 == 0, 5555, RAIN))
    with pytest.raises(Question) as asked:
        totals(content)
    assert (asked.value.key, asked.value.choices) == ("missing_codes", ("5555",))
    assert totals(content, missing_codes=["5555"])["A"] < RAIN.sum()


def test_days_by_months_with_the_year_in_the_title():
    rain = pd.Series(RAIN, DAYS)["2020":"2020"]
    sheet = rain.groupby([rain.index.day, rain.index.month]).sum().unstack().rename_axis("Day")
    sheet.columns = pd.date_range("2020", periods=12, freq="MS").strftime("%b")
    (one,) = series_of("Rainfall 2020\n" + sheet.to_csv()).values()
    np.testing.assert_array_equal(one.values_mm, rain)
    with pytest.raises(GaugeplanError, match="year is not clear"):
        series_of(sheet.to_csv())


@pytest.mark.parametrize(("second", "gauges"), [(DAYS[:100], ["7", "7_2"]), (DAYS[300:], ["7"])])
def test_two_gauges_at_a_midas_site(second, gauges):
    rows = [f"{day},1,1,7,900,{mm}" for day, mm in zip(DAYS[:300], RAIN, strict=False)]
    rows += [f"{day},2,1,7,900,{mm}" for day, mm in zip(second, showers(100, 1), strict=True)]
    found = totals("\n".join(["ob_date,id,ob_day_cnt,src_id,ob_end_ctime,prcp_amt", *rows]))
    assert list(found) == gauges
    assert sum(found.values()) == pytest.approx(RAIN[:300].sum() + showers(100, 1).sum())


def fews(zone, *headers):
    events = "".join(f'<event date="2021-07-01" time="0{h}:00:00" value="{h}"/>' for h in range(3))
    series = "".join(f"<series><header>{header}</header>{events}</series>" for header in headers)
    zone = f"<daylightSavingObservingTimeZone>{zone}</daylightSavingObservingTimeZone>"
    text = f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}{series}</TimeSeries>'
    return text_file(text, "pi.xml")


def header(gauge="A", parameter="P.obs", unit="mm"):
    keys = {"locationId": gauge, "parameterId": parameter, "units": unit}
    return "".join(f"<{key}>{text}</{key}>" for key, text in keys.items())


@pytest.mark.parametrize(
    ("zone", "first"),
    [("MST", "07-01T06"), ("PST", "07-01T07"), ("CET", "06-30T22"), ("NST", "06-30T12")],
)
def test_fews_names_of_zones_keep_their_summer_time(zone, first):
    assert stamps(series_of(fews(zone, header()))["A"])[0] == f"2021-{first}:00"


def test_fews_pressure_and_forecasts_are_no_records():
    forecast = header("B") + '<forecastDate date="2021-07-01" time="00:00:00"/>'
    assert list(series_of(fews("CET", header(), forecast, header("C", "P", "hPa")))) == ["A"]
    with pytest.raises(NoRain, match="forecast"):
        series_of(fews("CET", forecast))
    with pytest.raises(NoRain, match="no rain"):
        series_of(fews("CET", header("C", "P.meting", "hPa")))
