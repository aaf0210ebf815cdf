import numpy as np
import pandas as pd
import pytest

from core.inputs.tables.stamps import looks_like_date, parse_stamps
from core.messages import GaugeplanError, Question
from core.times import as_text
from tests.builders import series_of, showers, stamps


def parsed(*texts, order=None):
    return [as_text(s) for s in parse_stamps(texts, order, "rain.csv", lambda row: row + 2).seconds]


@pytest.mark.parametrize(
    "text",
    [
        "2020-07-31 14:00",
        "2020/7/31 14:00:00.000",
        "31.07.2020 14.00",
        "31. 7. 2020 14:00 Uhr",
        "7/31/2020 2:00 PM",
        "2020073114",
        "202007311400",
        "20200731T140000",
        "2020-07-31 13:59:59.999",
        "31-Jul-20 14:00",
        "Fri, 31 Jul 2020 14:00",
        "July 31, 2020 2:00 pm",
        "31 juillet 2020 14h00",
        "31. Juli 2020 14:00",
        "31 luglio 2020 14:00",
        "31 de julio de 2020 14:00",
    ],
)
def test_spellings(text):
    assert looks_like_date(text)
    assert parsed(text) == ["2020-07-31 14:00"]


def test_hour_24_and_offsets():
    assert parsed("2020-12-31 24:00") == ["2021-01-01"]
    assert parsed("2020-10-25T02:00+02:00", "2020-10-25 02:00 CET", "2020-10-24 21:00-0500") == [
        "2020-10-25",
        "2020-10-25 01:00",
        "2020-10-25 02:00",
    ]
    assert parsed("2020-03-29T00:00+01:00", "2020-03-30T00:00+02:00") == [
        "2020-03-29",
        "2020-03-30",
    ]


def test_an_open_order_is_asked_for():
    with pytest.raises(Question, match="--date-order"):
        parsed("01/02/2020", "02/02/2020")
    assert parsed("01/02/2020", order="mdy") == ["2020-01-02"]


def test_two_digit_years():
    days = pd.date_range("1999-11-01", "2003-02-01")
    assert parsed(*days.strftime("%d.%m.%y")) == list(days.strftime("%Y-%m-%d"))


def test_dates_that_change_order_are_refused():
    with pytest.raises(
        GaugeplanError, match=r'line 4: "01/15/2020" has day and month in the other'
    ):
        parsed("13/01/2020", "14/01/2020", "01/15/2020")
    turned = [
        day.strftime("%m/%d/%Y" if day.day <= 12 else "%d/%m/%Y")
        for day in pd.date_range("2020", "2021")
    ]
    with pytest.raises(GaugeplanError, match=r'line 3: "01/02/2020"'):
        parsed(*turned)


@pytest.mark.parametrize("zone", ["Europe/Zurich", "Europe/Lisbon", "America/Denver"])
def test_daylight_saving(zone):
    utc = pd.date_range("2020-01-01", "2020-12-31", freq="h", tz="UTC")
    rain = showers(len(utc))
    text = pd.DataFrame({"A": rain}, utc.tz_convert(zone).tz_localize(None)).to_csv()
    for one in (series_of(text)["A"], series_of(text, time_zone=zone)["A"]):
        assert set(np.diff(one.stamps_s)) == {3600}
        assert one.values_mm.tolist() == rain.tolist()
    assert stamps(one)[0] == "2020-01-01T00:00"
