import bz2
import datetime
import gzip
import lzma

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.inputs.files.file import File, load
from core.inputs.gauges.reader import read_series
from core.messages import GaugeplanError, Question
from tests.builders import options, series_of, showers, stamps, text_file, zipped

WIDE = "time,007,B\n2020-01-13 00:00,0,1.5\n2020-01-13 01:00,,0.2\n2020-01-13 02:00,2.5,0\n"
HOURS = ["2020-01-13T00:00", "2020-01-13T01:00", "2020-01-13T02:00"]


def long_form(header, row="{t},{g},{v}"):
    cells = [line.split(",") for line in WIDE.splitlines()[1:]]
    rows = [
        row.format(t=t, g=g, v=v)
        for t, *values in cells
        for g, v in zip(("007", "B"), values, strict=True)
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "file",
    [
        WIDE,
        File("rain.csv.gz", gzip.compress(WIDE.encode())),
        File("rain.csv.bz2", bz2.compress(WIDE.encode())),
        File("rain.csv.xz", lzma.compress(WIDE.encode())),
        WIDE.replace("time", ""),
        WIDE.replace("time", "Ablesung"),
        WIDE + "\nTotal,2.5,1.7\n",
        WIDE + WIDE,
        "Export;x\nDate,2024-05-01\n\n" + WIDE,
        WIDE.replace(",,", ",-999,").replace(",", "   "),
        WIDE.replace("\n", ",\n"),
        "# made by hand\n#" + WIDE,
        WIDE.replace("B\n", "B\nlatitude,47.1,47.2\nunit,mm,mm\n"),
        long_form("time,station,value"),
        long_form("Wert;Ort;Datum;Qualität", "{v};{g};{t};ok"),
        long_form("fecha,estación,lluvia (mm),temperatura", "{t},{g},{v},3"),
        zipped(
            {
                "a/007.csv": (
                    "Datum;Zeit;Regen\n13.01.2020;00:00;0\n13.01.2020;01:00;NA\n13.01.2020;02:00;2,5"
                ),
                "B.txt": (
                    "year month day hour rain temp\n2020 1 12 24 1.5 7\n2020 1 13 1 0.2 7\n2020 "
                    "1 13 2 T 7"
                ),
            }
        ),
    ],
)
def test_layouts(file):
    series = series_of(file)
    assert sorted(series) == ["007", "B"]
    assert stamps(series["007"]) == stamps(series["B"]) == HOURS
    np.testing.assert_array_equal(
        [series["007"].values_mm, series["B"].values_mm], [[0, np.nan, 2.5], [1.5, 0.2, 0]]
    )


@settings(max_examples=150)
@given(
    separator=st.sampled_from([",", ";", "\t", "|", "  "]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Niederschläge, Station 12; 2020", "# Relevés"]),
    time=st.sampled_from(["time", "DATUM", "Date", "Data", "fecha"]),
    form=st.sampled_from(
        [
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:%SZ",
            "%d.%m.%Y %H:%M",
            "%m/%d/%Y %H:%M:%S",
            "%Y%m%d%H%M",
            "%d-%b-%Y %H:%M",
            "%Y/%m/%d %H:%M",
        ]
    ),
    gap=st.sampled_from(["", "NA", "-999", "-9999.0", "n/a"]),
    step=st.sampled_from([600, 3600, 86400]),
    long=st.booleans(),
    shuffled=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_random_dialects_read_back(
    separator, comma, encoding, ending, title, time, form, gap, step, long, shuffled, seed
):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2019-12-30 20:00", periods=30, freq=f"{step}s")
    ids = ["0042", "Zürich", "B7"]
    values = np.where(rng.random((30, 3)) < 0.1, np.nan, rng.exponential(2, (30, 3)).round(1))
    gap = gap or ("NA" if separator == "  " else "")
    mark = "," if comma and separator != "," else "."
    cells = [[(gap if np.isnan(v) else str(v)).replace(".", mark) for v in row] for row in values]
    rows = [[t.strftime(form), *row] for t, row in zip(times, cells, strict=True)]
    if long:
        rows = [[t, gauge, v] for t, *row in rows for gauge, v in zip(ids, row, strict=True)]
    if shuffled:
        rng.shuffle(rows)
    header = [time, "Station", "Value"] if long else [time, *ids]
    lines = [title] * bool(title) + [separator.join(row) for row in [header, *rows]]
    series = series_of(text_file(ending.join(lines), encoding=encoding))
    for gauge, expected in zip(ids, values.T, strict=True):
        assert series[gauge].step_s == step
        assert stamps(series[gauge]) == list(times.strftime("%Y-%m-%dT%H:%M"))
        np.testing.assert_array_equal(series[gauge].values_mm, expected)


def test_workbook_with_a_sheet_for_each_gauge(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for gauge in ("007", "B"):
        sheet = book.create_sheet(gauge)
        sheet.append(["Datum", "Uhrzeit", "Regen [mm]"])
        for hour in range(3):
            sheet.append([datetime.date(2020, 1, 13), datetime.time(hour), hour / 10])
    book.save(tmp_path / "rain.xlsx")
    series = series_of(*load([tmp_path / "rain.xlsx"]))
    assert list(series) == ["007", "B"]
    assert stamps(series["B"]) == HOURS
    assert series["B"].values_mm.tolist() == [0, 0.1, 0.2]


@pytest.mark.parametrize(
    ("top", "common", "mm"),
    [
        ("time,A", {}, 2),
        ("time,A", {"unit": "0.1mm"}, 0.2),
        ("time,A (inch)", {}, 50.8),
        ("time,A_in", {}, 50.8),
        ("time,A [mm/h]", {}, 1),
        ("time,A (mm)", {"unit": "inch"}, 2),
        ("time,A\n,1/10 mm", {}, 0.2),
        ("Unit: inches\ntime,A", {}, 50.8),
        ("Daily rain in 0.1 mm\ntime,A", {}, 0.2),
    ],
)
def test_units(top, common, mm):
    assert (
        series_of(f"{top}\n2020-01-01 00:00,2\n2020-01-01 00:30,0", **common)["A"].values_mm[0]
        == mm
    )


def test_the_assumed_unit_is_said():
    assert "taken as mm" in read_series([text_file(WIDE)], options())[0].notes[0].text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.5", "lots", 'line 4: "lots"'),
        ("2.5", "inf", 'line 4: "inf"'),
        ("2.5", "2,5", "line 4: the row has more cells"),
        ("2.5", "2,5,1,1,1", "line 4: the row has more cells"),
        ("2.5", '"2.5', "line 4: a quotation mark"),
        ("13 02:00", "32 02:00", "line 4.*not a valid date"),
        ("13 02:00", "13 02:17", "line 4.*does not fit"),
        ("2020-01-13 01", "2202-01-13 01", "line 3.*Correct the year"),
        ("007,B", "B,B", "repeats the name"),
        ("13 02:00", "13 00:00", "lines 2 and 4"),
    ],
)
def test_refusals_name_the_line(old, new, message):
    with pytest.raises(GaugeplanError, match=f"^rain.csv.*{message}"):
        series_of(WIDE.replace(old, new))


def test_answers_settle_repeats_and_columns():
    repeated = WIDE + "2020-01-13 02:00,9,0\n"
    assert series_of(repeated, repeats="last")["007"].values_mm[-1] == 9
    assert np.isnan(series_of(repeated, repeats="missing")["007"].values_mm[-1])
    two = long_form("time,station,raw,checked", "{t},{g},9,{v}")
    with pytest.raises(Question, match="raw, checked"):
        series_of(two)
    assert series_of(two, {"value_columns": ["checked"]})["B"].values_mm[0] == 1.5


def test_a_daily_gauge_among_hourly_ones_keeps_its_step():
    times = pd.date_range("2020-01-01 07:00", periods=24 * 40, freq="h")
    table = pd.DataFrame(
        {
            "A": showers(len(times)),
            "D": np.where(times.hour == 7, showers(len(times), 1, 0.5), np.nan),
        },
        times,
    )
    assert [one.step_s for one in series_of(table.to_csv()).values()] == [3600, 86400]


def test_a_step_that_changes_is_refused():
    times = pd.date_range("2020-01-01", periods=50, freq="h").append(
        pd.date_range("2020-01-05", periods=99, freq="10min")
    )
    with pytest.raises(GaugeplanError, match=r"line 2.*step of 1 hour, in a record of 10 minutes"):
        series_of(pd.DataFrame({"A": showers(len(times))}, times).to_csv())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Göschenen", "cp1252"), ("Łódź Wiążowna", "cp1250"), ("Москва центр", "cp1251")],
)
def test_code_pages(name, encoding):
    file = text_file(WIDE.replace("B", name), encoding=encoding)
    assert name in series_of(file, encoding=None if encoding != "cp1250" else encoding)


def test_one_stray_byte_does_not_spoil_utf8():
    assert "Zürich-Höngg" in series_of(
        File("r.csv", b"#\xe9\n" + WIDE.replace("B", "Zürich-Höngg").encode())
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["7E-01", "0E+00", "7E-01"], [0.7, 0, 0.7]),
        (["1 mm", "T", "NA"], [1, 0, np.nan]),
        (["Spur", "<0.1", "999.9"], [0, 0, np.nan]),
        (["NaN"] * 3, [np.nan] * 3),
    ],
)
def test_rain_with_letters_in_every_cell_is_no_station_column(cells, expected):
    rows = "".join(f"2020-01-01 0{hour}:00,{cell},0.{hour}\n" for hour, cell in enumerate(cells))
    found = series_of(f"time,A,B\n{rows}")
    np.testing.assert_array_equal(found["A"].values_mm, expected)
    assert found["B"].values_mm.tolist() == [0, 0.1, 0.2]
