"""Providers' other layouts, with made-up values."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from core.inputs.files.file import File
from core.inputs.gauges.quality.screening import screen
from core.inputs.gauges.reader import read_series
from core.messages import GaugeplanError, Question
from core.settings import QualitySettings
from tests.builders import options, series_of, showers, stamps, text_file, zipped

NAN = np.nan
IDAWEB = """
stn;time;tre200h0;rre150h0;qrre150h0
AAA;2020010101;3.5;0.4;4
AAA;2020010102;3.1;-;4

stn;time;tre200h0
BBB;2020010101;3.5

stn;time;rre150h0
CCC;2020010101;7.0
CCC;2020010102;0.0
"""
KNMI = """# SOURCE: a made-up extract
# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 999         5.500       52.500      2.00        Nergens
# RH        : daily amount (in 0.1 mm) (-1 for <0.05 mm)
# STN,YYYYMMDD,   TG,   RH
  999,20200101,   50,   -1
  999,20200102,   50,  123
"""
BOM = """Product code,Bureau of Meteorology station number,Year,Month,Day,\
Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality
IDCJAC0009,1234,2020,01,01,4.0,1,Y
IDCJAC0009,1234,2020,01,02,,,
IDCJAC0009,1234,2020,01,03,90.0,2,N
"""
USGS = """# made up
agency_cd\tsite_no\tdatetime\ttz_cd\t11_00045\t11_00045_cd
5s\t15s\t20d\t6s\t14n\t10s
USGS\t0123\t2020-11-01 01:45\tEDT\t0.10\tP
USGS\t0123\t2020-11-01 01:00\tEST\tEqp\tP
USGS\t0123\t2020-11-01 01:15\tEST\t0.00\tP
"""
ZRXP = """#SANR7|*|CNAMEW|*|CUNITcm|*|
20200101000000 55
#SANR8|*|CNAMEN|*|CUNITmm|*|RINVAL-5|*|TZUTC+1|*|
#LAYOUT(timestamp,status,value)|*|
20200101010000 200 1.5
20200101020000 200 -5
"""
NOAA = """STATION,DATE,HPCP,Measurement Flag,Quality Flag
COOP:1,20200101 01:00,0,g,
COOP:1,20200101 03:00,99999,a,
COOP:1,20200101 05:00,80,A,
COOP:1,20200101 07:00,2,,
"""


def for_the_fit(file, **common):
    series = series_of(file, **common)
    screened = screen({name: [one] for name, one in series.items()}, QualitySettings(), options())
    return {name: pieces[0].values_mm for name, pieces in screened.gauges.items()}


@pytest.mark.parametrize(
    ("text", "common", "expected"),
    [
        (IDAWEB, {}, {"AAA": [0.4, NAN], "CCC": [7, 0]}),
        (IDAWEB.replace(";", "  "), {}, {"AAA": [0.4, NAN], "CCC": [7, 0]}),
        (IDAWEB.replace("stn", "STN"), {}, {"AAA": [0.4, NAN], "CCC": [7, 0]}),
        (IDAWEB.replace(";", ","), {}, {"AAA": [0.4, NAN], "CCC": [7, 0]}),
        (re.sub(r"[^;\n]+", r'"\g<0>"', IDAWEB), {}, {"AAA": [0.4, NAN], "CCC": [7, 0]}),
        (KNMI, {"unit": "inch"}, {"999": [0, 12.3]}),
        (BOM, {}, {"001234": [4, NAN, NAN]}),
        (USGS, {}, {"0123": [2.54, NAN, 0]}),
        (ZRXP, {}, {"8": [1.5, NAN]}),
        (NOAA, {"unit": "mm"}, {"COOP:1": [0, 0, NAN, NAN, NAN, 0, 2]}),
        (
            "STATIONS_ID;MESS_DATUM;QN;RWS_DAU_10;RWS_10;eor\n44;202001010000;3;10;0.25;eor\n44;202001010010;3;-999;-999;eor",
            {},
            {"00044": [0.25, NAN]},
        ),
        (
            "NUM_POSTE;AAAAMMJJHH;RR1;QRR1\n1001001;2020010100;1.0;1\n1001001;2020010101;50;2",
            {},
            {"01001001": [1, NAN]},
        ),
        (
            "XXC00000001,20200101,TMAX,5,,,7,\nXXC00000001,20200101,PRCP,25,,,7,0700\nXXC00000001,20200102,PRCP,900,,O,7,",
            {},
            {"XXC00000001": [2.5, NAN]},
        ),
        (
            'STATION,DATE,PRCP,PRCP_ATTRIBUTES\nX1,2020-01-01,"  25",",,7"\nX1,2020-01-02,9,",G,7"',
            {"unit": "0.1mm"},
            {"X1": [2.5, NAN]},
        ),
    ],
)
def test_values_that_reach_the_fit(text, common, expected):
    np.testing.assert_equal(for_the_fit(text, **common), expected)


def test_positions_come_from_beside_the_table():
    note = (
        "Bureau of Meteorology station number: 1234\nStation name: NOWHERE\nYear site opened: "
        "1990\nLatitude (decimal degrees, south negative): -30.5\nLongitude (decimal degrees): "
        "150.25\nHeight of station above mean sea level (metres): 5\n"
    )
    assert series_of(zipped({"x_Data.csv": BOM, "x_Note.txt": note}))["001234"].place.lat == -30.5
    assert series_of(KNMI)["999"].place.lon == 5.5


def test_dwd_zip_gives_the_current_position(shared):
    path = shared / "formats" / "dwd_hourly" / "stundenwerte_RR_01975_akt.zip"
    place = series_of(File(path.name, path.read_bytes()))["01975"].place
    assert (place.lon, place.lat) == (9.9881, 53.6332)


def test_a_file_without_rain_among_others_is_reported():
    found = read_series([zipped({"a.csv": BOM, "b.csv": "nothing here"})], options())
    assert any(note.warning and "b.csv" in note.text for note in found[0].notes)


def test_noaa_hours_without_flags_are_refused_by_name():
    with pytest.raises(GaugeplanError, match="NOAA hourly"):
        series_of("STATION,DATE,HPCP\nCOOP:1,20200101 01:00,0\nCOOP:1,20200103 05:00,1")


def test_a_record_of_wet_steps_only_is_asked_about():
    times = pd.date_range("2020", periods=600, freq="h")[np.arange(600) % 10 < 3]
    file = text_file(pd.DataFrame({"A": np.arange(len(times)) % 5 + 1}, times).to_csv())
    gauges = {"A": [series_of(file)["A"]]}
    with pytest.raises(Question, match="absent"):
        screen(gauges, QualitySettings(), options())
    assert (
        np.sum(
            screen(gauges, QualitySettings(), options(absent="zero")).gauges["A"][0].values_mm == 0
        )
        == 59 * 7
    )


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
@pytest.mark.parametrize("layout", ["orthogonal", "contiguous", "indexed"])
def test_cf_time_series(tmp_path, layout, engine):
    times, rates = (
        pd.date_range("2020", periods=3, freq="30min"),
        np.array([[2.0, NAN, 0], [4, 6, 8]]),
    )
    unit = {"units": "mm h-1", "standard_name": "rainfall_rate"}
    variables = {
        "code": ("station", ["007", "B"], {"cf_role": "timeseries_id"}),
        "lon": ("station", [8.0, 9]),
        "lat": ("station", [47.0, 48]),
    }
    if layout == "orthogonal":
        variables |= {"time": ("time", times), "x1": (("time", "station"), rates.T, unit)}
    elif layout == "contiguous":
        variables |= {
            "time": ("obs", np.tile(times, 2)),
            "x1": ("obs", rates.ravel(), unit),
            "size": ("station", [3, 3], {"sample_dimension": "obs"}),
        }
    else:
        variables |= {
            "time": ("obs", times.repeat(2)),
            "x1": ("obs", rates.T.ravel(), unit),
            "at": ("obs", [0, 1] * 3, {"instance_dimension": "station"}),
        }
    xr.Dataset(variables).to_netcdf(tmp_path / "g.nc", engine=engine)
    series = series_of(File("g.nc", (tmp_path / "g.nc").read_bytes()))
    np.testing.assert_equal([series["007"].values_mm, series["B"].values_mm], rates / 2)
    assert stamps(series["B"])[-1] == "2020-01-01T01:00"
    assert series["B"].place.lat == 48


@pytest.mark.parametrize(
    ("header", "times", "step_s", "starts_after_h"),
    [
        ("stn;time;rre150z0", ("202001010000", "202001010010"), 600, -1 / 6),
        ("stn;time;rre150d0", ("20200101", "20200102"), 86400, 6),
        ("stn;time;rka150d0", ("20200101", "20200102"), 86400, 0),
        ("STATIONS_ID;MESS_DATUM;RSK", ("20200101", "20200102"), 86400, 6),
        ("STN;YYYYMMDD;RD", ("20200101", "20200102"), 86400, -16),
    ],
)
def test_what_a_stamp_stands_for(header, times, step_s, starts_after_h):
    (one,) = series_of("\n".join([header, *(f"7;{time};2" for time in times)])).values()
    assert (one.step_s, one.starts_after_s) == (step_s, 3600 * starts_after_h)


def test_the_last_synop_hour_gives_way_to_the_first_of_2018():
    text = "stn;time;rre150h0\nA;2017123122;1\nA;2017123123;2\nA;2018010100;3"
    one = series_of(text)["A"]
    assert (stamps(one), one.values_mm.tolist()) == (
        ["2017-12-31T23:00", "2018-01-01T00:00"],
        [1, 3],
    )
    assert series_of(text, {"time_label": "end"})["A"].values_mm.tolist() == [1, 2, 3]


def test_doubts_in_a_plain_table():
    legend = "Q_RR: quality (0='valid'; 1='suspect')\ndate,RR,Q_RR\n2020-01-01,2,0\n2020-01-02,90,1"
    worded = "date,rain,quality\n2020-01-01,2,Good\n2020-01-02,90,Suspect"
    for text in (legend, worded):
        np.testing.assert_equal(for_the_fit(text), {"rain": [2, NAN]})


@pytest.mark.parametrize("starts_after_s", [0, -1800, -3600])
def test_netcdf_time_bounds_say_when_a_step_starts(starts_after_s):
    seconds = 3600 * np.arange(1, 201)
    time = ("time", seconds, {"units": "seconds since 2020-01-01", "bounds": "bounds"})
    data = xr.Dataset(
        {
            "rain": ("time", showers(200), {"units": "mm"}),
            "bounds": (("time", "side"), seconds[:, None] + starts_after_s + np.array([0, 3600])),
        },
        {"time": time},
    )
    (one,) = series_of(File("gauge.nc", bytes(data.to_netcdf(engine="scipy")))).values()
    assert (one.starts_after_s, stamps(one)[0]) == (starts_after_s, "2020-01-01T01:00")
    assert one.values_mm == pytest.approx(showers(200))
