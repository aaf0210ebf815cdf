"""Small files that are easy to misread, against their independent readings."""

import json

import numpy as np
import pytest

from core.inputs.files.file import load
from core.inputs.files.options import Options
from core.inputs.gauges.reader import read_series
from core.inputs.maps.covariate import read_covariates
from core.inputs.sorting import role_of
from core.settings import Settings
from core.times import as_text
from tests.builders import command

STOPPED = {
    "202006010005_dbz.tif": "reflectivity",
    "breakpoint.csv": "breakpoint data",
    "knmi_metres.csv": "--unit",
    "metoffice_monthly.txt": "Monthly totals",
    "noaa_hpd_v2.csv": "--unit",
    "rnoaa_tidy_tenths.csv": "--unit",
    "st-pl.csv": "x_column",
}
"""The files that end in a question or a refusal, with the cause that it must name."""
# NOAA lists wet hours only. The dry ones between the 60 rows count, as in its CSV files.
CORRECTED = {"ncdc_cdo_text.dat": {"n_valid": 414}}


@pytest.fixture
def traps(shared, monkeypatch):
    monkeypatch.chdir(shared / "traps")
    return json.loads((shared / "traps" / "expected.json").read_text())


def figures(report):
    if report["kind"] == "series":
        gauges = list(report["stations"].values())
        return gauges[0] | {
            "id": next(iter(report["stations"])),
            "stations": len(gauges),
            "n_valid": sum(gauge["n_valid"] for gauge in gauges),
            "total_mm": sum(gauge["total_mm"] for gauge in gauges),
            "max_mm": max(gauge["max_mm"] for gauge in gauges),
        }
    if report["kind"] == "stations":
        return report["first"] | {
            "n": report["n"],
            "status": [row["status"] for row in report["list"]],
            "costs": [row.get("cost") for row in report["list"]],
        }
    return report


def test_none_is_misread(traps, capsys):
    for name, case in traps.items():
        status = command("inspect", name, *case.get("flags", ()), "--json")
        out, err = capsys.readouterr()
        if name in STOPPED or "must_ask" in case or "should_refuse" in case:
            assert (status, name in err, STOPPED[name] in err) == (2, True, True), err
            continue
        assert status == 0, err
        found = figures(json.loads(out))
        for key, value in (case.get("right", {}) | CORRECTED.get(name, {})).items():
            is_number = isinstance(value, int | float)
            assert found[key] == (pytest.approx(value, abs=1e-3) if is_number else value), name


NO_RAIN = {
    "empty_column_as_gauge.csv": "no column behaves like rain: Medición",
    "level_with_position_above.csv": "no column behaves like rain",
    "temperature_rows_as_list.csv": "TEMPERATURA",
    "wind_thrice_daily.csv": "Velocidad del Viento",
}
WARNED = {
    "ncdc_3240_flag_q.dat": "doubts: 1, up to 88.9 mm, the first on 2001-01-01 04:00",
    "noaa_hpcp_flag_r.csv": "doubts: 1, up to 88.9 mm, the first on 2010-07-14 15:00",
    "empty_29_february.csv": "line 61",
    "zero_zero.csv": "4 rows without a position",
}


def test_further_tables_and_lists_are_right_unasked(shared, monkeypatch, capsys):
    monkeypatch.chdir(shared / "traps" / "more")
    cases = json.loads((shared / "traps" / "more" / "expected.json").read_text())
    for name, case in cases.items():
        if case["kind"] not in ("series", "stations"):
            continue
        assert role_of(load([name])) == case["kind"], name
        status = command("inspect", name, *case.get("flags", ()), "--json")
        out, err = capsys.readouterr()
        if "should_refuse" in case:
            assert (status, NO_RAIN[name] in err) == (2, True), err
            continue
        assert status == 0, err
        report = json.loads(out)
        warnings = " ".join(report["warnings"])
        assert WARNED.get(name, "") in warnings
        assert "totals over several steps" not in warnings
        for key, value in case.get("right", {}).items():
            wanted = pytest.approx(value, abs=0.005) if isinstance(value, int | float) else value
            assert figures(report)[key] == wanted, name


@pytest.mark.parametrize(
    ("name", "start", "mm"),
    [
        ("ghcn_obs_time_0700.csv", "2015-06-09 07:00", 50),
        ("gsdr_file_answers.txt", "2015-06-01 14:00", 30),
        ("meteofrance_reunion_hourly.csv", "2015-06-01 11:00", 30),
        ("meteoswiss_hourly_2015.csv", "2015-06-01 16:00", 30),
        ("noaa_hpcp_local_time.csv", "2010-07-04 22:00", 30.48),
        ("zrxp_tz_cet.zrx", "2015-06-01 14:00", 30),
        ("smhi_daily.csv", "2001-01-07 06:00", 13.6),
        ("midas_daily.csv", "2001-01-06 09:00", 13.6),
    ],
)
def test_when_the_wettest_step_began(traps, name, start, mm):
    flags = traps[name].get("flags")
    settings = Settings.load(flags[1]) if flags else Settings()
    (one,) = read_series(load([name]), Options(settings.reading, settings.files))[0].series
    at = np.nanargmax(one.values_mm)
    assert (as_text(one.stamps_s[at] + one.starts_after_s), one.values_mm[at]) == (start, mm)


def test_two_numberings_are_two_gauges(traps):
    found = read_series(load(["knmi_rd_260.txt", "knmi_rh_260.txt"]), Options())
    rain, weather = (read.series[0] for read in found)
    assert (rain.id, weather.id) == ("260_RD", "260")
    assert np.isnan(rain.place.lon)
    assert weather.place.name == "De Bilt"


def test_a_count_of_tips(traps):
    (one,) = read_series(load(["hobo_tips.csv"]), Options())[0].series
    assert (one.step_s, one.values_mm.sum()) == (60, pytest.approx(58.8))


@pytest.mark.parametrize("name", ["N47E008.SRTMGL3.hgt.zip", "dem_tiles.zip"])
def test_elevation(traps, name):
    assert [one.kind for one in read_covariates(load([name]), Options())] == ["elevation"]


def test_hours_that_noaa_gives_in_columns(traps, capsys):
    assert command("inspect", "noaa_hpd_v2.csv", "--unit", "0.01inch", "--json") == 0
    found = figures(json.loads(capsys.readouterr().out))
    assert (found["step_s"], found["n_valid"], found["max_mm"]) == (3600, 960, 30.48)
