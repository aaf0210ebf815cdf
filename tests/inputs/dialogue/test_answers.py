"""What the user says about a table's place and form is how it is read."""

import io

import numpy as np
import pandas as pd
import pytest

from core.inputs import File, Options, answers_file, preview_of, raw_lines, role_of
from core.inputs.gauges.reader import read_series
from core.inputs.places.stations import read_stations
from core.messages import GaugeplanError, Question
from core.reading_settings import FileReading
from core.settings import parse_settings
from tests.builders import options, series_of, showers, stamps, text_file, zipped

HOURS = pd.date_range("2021-03-01", periods=200, freq="h")
RAIN = showers(200)


def rows(form="%Y-%m-%d %H:%M", separator=",", rain=RAIN):
    return [f"{time:{form}}{separator}{mm}" for time, mm in zip(HOURS, rain, strict=True)]


def text(*lines):
    return "\n".join(lines) + "\n"


def the_gauge(content, **own):
    (one,) = series_of(content, own).values()
    return one


def warnings(content, **own):
    found = read_series([text_file(content)], options(own))
    return " ".join(note.text for read in found for note in read.notes if note.warning)


@pytest.mark.parametrize(
    ("form", "separator"),
    [("%H:%M %d/%m/%Y", "~"), ("%y%m%d%H%M", "^"), ("%Y年%m月%d日 %H時", ","), ("%d%m%Y;%H", ";")],
)
def test_any_separator_and_form_of_times(form, separator):
    header = separator.join(["when", *["hour"] * form.count(separator), "A"])
    content = text("Office of Works", "", header, *rows(form, separator))
    given = {"separator": separator, "header_row": 3, "time_format": form.replace(separator, " ")}
    one = the_gauge(content, **given)
    assert (one.id, stamps(one)[25]) == ("A", "2021-03-02T01:00")
    np.testing.assert_array_equal(one.values_mm, RAIN)


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ({"first_row": 13}, np.s_[10:]),
        ({"last_row": 102}, np.s_[:100]),
        ({"header_row": 2, "first_row": 13, "last_row": 102}, np.s_[10:100]),
        ({"header_row": 0, "first_row": 4}, np.s_[1:]),
        ({"last_row": 10**9}, np.s_[:]),
    ],
)
def test_the_first_and_the_last_row(given, kept):
    one = the_gauge(text("Rain in inches", "time,A", *rows()), **given)
    np.testing.assert_allclose(one.values_mm, 25.4 * RAIN[kept])


@pytest.mark.parametrize(
    "given",
    [
        {"header_row": 900},
        {"header_row": 5, "first_row": 3},
        {"first_row": 50, "last_row": 20},
        {"header_row": 201},
        {"separator": "|"},
        {"separator": "|", "header_row": 1},
        {"time_format": "%Q"},
        {"time_format": "%d %d"},
        {"time_format": "%d.%m.%Y"},
    ],
)
def test_a_wrong_answer_is_refused_with_the_file_in_view(given):
    with pytest.raises(GaugeplanError, match=r"^rain\.csv") as refusal:
        the_gauge(text("time,A", *rows()), **given)
    assert preview_of(refusal.value).name == "rain.csv"


def test_a_sheet_is_chosen():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for seed, sheet in enumerate(["raw", "checked"]):
            pd.DataFrame({"time": HOURS, "A": showers(200, seed)}).to_excel(book, sheet_name=sheet)
    file = File("rain.xlsx", content.getvalue())
    np.testing.assert_array_equal(the_gauge(file, sheet="checked").values_mm, showers(200, 1))
    raw = raw_lines([file], "rain.xlsx/checked", Options(), ())
    assert (raw.name, raw.sheets) == ("rain.xlsx/checked", ("raw", "checked"))
    with pytest.raises(GaugeplanError, match="among raw, checked"):
        the_gauge(file, sheet="other")


def test_bad_rows_are_listed_at_once_and_left_out_on_request():
    lines = rows()
    lines[10], lines[20] = "2021-02-30 10:00,4.0", lines[20].split(",")[0] + ",err"
    lines[30] += ",5"
    lines.insert(41, "2021-03-02 16:17,0.3")
    content = text("time,A", *lines)
    with pytest.raises(Question) as asked:
        the_gauge(content)
    assert (asked.value.key, sorted(preview_of(asked.value).bad)) == ("bad_rows", [12, 22, 32, 43])
    one = the_gauge(content, bad_rows="leave_out")
    np.testing.assert_array_equal(one.values_mm[one.values_mm >= 0], np.delete(RAIN, [10, 20, 30]))
    assert "4 rows cannot be read" in warnings(content, bad_rows="leave_out")


@pytest.mark.parametrize("line", ["2021-02-29 00:00,", "Total,812.5", "Monatssumme,3"])
def test_a_row_that_holds_no_rain_is_left_out_unasked_but_not_unsaid(line):
    content = text("time,A", *rows()[:100], line, *rows()[100:])
    np.testing.assert_array_equal(the_gauge(content).values_mm, RAIN)
    assert "line 102" in warnings(content)


def test_many_bad_rows_are_never_left_out():
    lines = [line + ",5" * (n % 4 == 3) for n, line in enumerate(rows())]
    with pytest.raises(GaugeplanError, match="decimal comma"):
        the_gauge(text("time,A", *lines), bad_rows="leave_out")


def test_a_nul_byte_inside_a_number_joins_no_digits():
    lines = rows()
    lines[50] = lines[50].split(",")[0] + ",1\0.5"
    with pytest.raises(Question, match="line 52"):
        the_gauge(text("time,A", *lines))


def test_bad_rows_of_a_list():
    lines = [f"G{n},8.{n + 1},47.{n + 1}" for n in range(9)]
    lines[2:6] = ["G2,8.3,", "G3,near the mill,47.4", ",8.5,47.5", "G5,8.6,470.6"]
    file = text_file(text("id,lon,lat", *lines))
    with pytest.raises(Question) as asked:
        read_stations([file], options())
    assert sorted(preview_of(asked.value).bad) == [4, 5, 6, 7]
    kept = read_stations([file], options(bad_rows="leave_out")).stations
    assert [(one.id, one.lon) for one in kept][1:3] == [("G1", 8.2), ("G6", 8.7)]


def test_blocks_of_gauges_and_of_years():
    def blocks(*titles):
        parts = [rows()[:100], rows()[100:]]
        return text(
            *(text(title, "time,rain", *part) for title, part in zip(titles, parts, strict=True))
        )

    assert list(series_of(blocks("Station 11", "Station 12"))) == ["Station 11", "Station 12"]
    found = read_series([text_file(blocks("Page 1", "Page 2"))], options())
    assert [one.id for read in found for one in read.series] == ["rain", "rain"]
    second = the_gauge(blocks("Mill", "Weir"), header_row=105)
    np.testing.assert_array_equal(second.values_mm, RAIN[100:])
    np.testing.assert_array_equal(
        the_gauge(blocks("Mill", "Weir"), header_row=2).values_mm, RAIN[:100]
    )


def test_raw_lines_of_a_long_file_in_an_archive():
    file = zipped({"a.csv": text(*map(str, range(1, 9001)))})
    lines = raw_lines([file], "files.zip/a.csv/line 7", Options(), [5000]).lines
    assert {1, 2000, 5000, 9000} <= set(lines)
    assert len(lines) < 2100
    assert all(line == str(number) for number, line in lines.items())


def test_answers_hold_for_the_next_delivery_but_not_for_other_files():
    given = {
        "rain_2021-03.csv": FileReading(separator="~", header_row=1, last_row=50),
        "gauge_1.csv": FileReading(unit="inch"),
    }
    saved = answers_file(Options(files=given), [*given, "gauge_2.csv"])
    carried = Options(files=parse_settings(saved, "answers.toml").files)
    assert carried.own("rain_2021-04.csv") == FileReading(separator="~", header_row=1)
    assert (carried.own("gauge_1.csv").unit, carried.own("gauge_2.csv").unit) == ("inch", None)
    file = text_file(text("time~A", *rows(separator="~")), "rain_2021-04.csv")
    assert len(read_series([file], carried.about([file.name]))[0].series[0].values_mm) == 200


@pytest.mark.parametrize(
    ("header", "row", "role"),
    [
        ("id,lon,lat,opened", "G{n},8.{n}1,47.{n}1,19{n}-01-01", "stations"),
        ("id,lon,lat,upgrade_cost", "G{n},8.{n}1,47.{n}1,{n}00", "stations"),
        ("id,lon,lat,note", "G{n},8.{n}1,47.{n}1,moved$by {n}", "stations"),
        ("id,lon,lat,fee", "G{n},8.{n}1,47.{n}1,${n}00", "candidates"),
        ("id,lon,lat,date,wind", "G,8.1,47.1,2020-01-01 00:{n},{n}", "series"),
        ("date,East,North", "2020-01-01 00:{n},1.{n},0.{n}", "series"),
        ("time,lat,lon,rain", "2020-01-01 00:{n},47.000{n},8.000{n},0", "series"),
        ("id,lon,lat,start date,mean rain", "G{n},8.{n}1,47.{n}1,19{n}-01-01,8{n}", "stations"),
    ],
)
def test_the_kind_is_decided_before_any_reading(header, row, role):
    content = text(header, *(row.format(n=n) for n in range(10, 60)), '"never closed')
    assert role_of([text_file(content)]) == role
