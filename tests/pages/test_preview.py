"""The Data page shows how each table was read, and lets the user correct it."""

import io

import numpy as np
import pandas as pd
import shapely

from core.inputs.evidence import Files
from core.inputs.files.file import File
from core.pipeline import Pipeline
from core.reading_settings import FileReading
from core.settings import Settings
from tests.builders import geojson, showers, text_file
from tests.pages.test_pages import VALLEY, opened, settled, study_of

HOURS = pd.date_range("2021", periods=720, freq="h", name="time")


def table(name, **columns):
    return text_file(pd.DataFrame(columns, HOURS).to_csv(), name)


def box(app, label):
    return next(one for one in app.selectbox if one.label.replace("\\", "") == label)


def drop(app, *files):
    uploader = next(one for one in app.file_uploader if one.label.startswith("Drop all"))
    settled(uploader.set_value([(file.name, file.data, "text/csv") for file in files]).run())


def gauges(app):
    return [one.id for read in study_of(app).pipeline.inputs.series_files for one in read.series]


def test_roles_are_shown_and_changed():
    warm = 10 + np.sin(np.arange(720))
    app = opened(
        Pipeline(Files(series=(table("r.csv", A=showers(720), B=showers(720, 1), C=warm),))), "Data"
    )
    assert [box(app, name).value for name in ("time", "A", "C")] == ["time", "rain", "not used"]
    assert any("mm a year" in text.value for text in app.markdown)
    settled(box(app, "B").select("not used").run())
    assert gauges(app) == ["A"]


def test_a_refused_file_is_corrected_for_all_of_its_layout():
    files = [table(f"{n}.csv", rain=showers(720, n), rain_rate=showers(720, n) * 2) for n in (1, 2)]
    app = opened(Pipeline(Files(series=(*files, table("3.csv", C=showers(720))))), "Data")
    assert "the same rain twice" in app.info[0].value
    next(one for one in app.toggle if "same layout" in one.label).set_value(True).run()
    settled(box(app, "rain").select("rain").run())
    assert gauges(app) == ["1", "2", "C"]
    assert list(study_of(app).settings.files) == ["1.csv", "2.csv"]


def test_statuses_and_costs_are_explained():
    stations = text_file("id,lon,lat,status\nA,8.1,47.1,active\nB,8.2,47.1,kaput", "s.csv")
    sites = text_file("id,lon,lat,cost\nA,8.1,47.1,5\nB,8.2,47.1,dear", "c.csv")
    app = opened(Pipeline(Files(stations=(stations,))), "Data")
    settled(box(app, "kaput").select("closed").run())
    assert study_of(app).pipeline.inputs.station_list.stations[1].status == "closed"
    app = opened(Pipeline(Files(candidates=(sites,))), "Data")
    settled(next(one for one in app.number_input if one.label == "dear").set_value(9.0).run())
    assert study_of(app).pipeline.inputs.candidates.costs.tolist() == [5, 9]


def test_a_second_file_of_the_same_name():
    first, second = (table("r.csv", **{name: showers(720)}) for name in "AB")
    app = opened(Pipeline(Files(series=(first,))), "Data")
    drop(app, second)
    assert gauges(app) == ["A", "B"]
    assert "was there already" in app.warning[0].value
    settled(app.button(key="replace.series").click().run())
    assert study_of(app).pipeline.files.series == (second,)


def test_dropped_files_are_sorted_asked_about_and_reassigned_without_loss():
    lake = geojson(shapely.box(8.6, 47.0, 8.62, 47.02), name="lake.geojson")
    app = opened(Pipeline(), "Data")
    drop(app, *VALLEY.basin, *VALLEY.stations, text_file("Dear colleague", "letter.txt"))
    drop(app, lake)
    assert study_of(app).pipeline.files == Files(VALLEY.basin, VALLEY.stations)
    assert box(app, "Role of letter.txt").value is None
    settled(box(app, "Role of lake.geojson").select("exclude").run())
    assert study_of(app).pipeline.files.exclude == (lake,)
    settled(box(app, "Role of lake.geojson").select("basin").run())
    assert study_of(app).pipeline.files == Files((lake,), VALLEY.stations)
    assert box(app, "Role of basin.geojson").value is None


def test_a_gauges_record_is_shown(example):
    app = opened(example, "Data")
    app.selectbox("gauge_shown").select("SYN01").run()
    storms = next(one.value for one in app.dataframe if "mm in 1 hour" in one.value)
    assert storms["mm in 1 hour"][0] == np.nanmax(example.inputs.record.values_mm[0]).round(1)
    assert not app.error


def test_a_sheet_and_its_header_are_chosen():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        pd.DataFrame({"About": ["made by hand"]}).to_excel(book, sheet_name="about")
        for seed, sheet in enumerate(["raw", "checked"]):
            pd.DataFrame({sheet: showers(720, seed)}, HOURS).to_excel(book, sheet_name=sheet)
    app = opened(Pipeline(Files(series=(File("r.xlsx", content.getvalue()),))), "Data")
    settled(next(one for one in app.toggle if "lines" in one.label).set_value(True).run())
    settled(box(app, "Sheet").select("checked").run())
    settled(next(one for one in app.number_input if one.label == "Last row").set_value(101).run())
    ((one,),) = (read.series for read in study_of(app).pipeline.inputs.series_files)
    assert (one.id, len(one.values_mm)) == ("checked", 100)
    settled(next(one for one in app.button if "afresh" in one.label).click().run())
    assert gauges(app) == ["raw", "checked"]


def test_answers_are_taken_from_another_file():
    files = [table(f"{n}.csv", rain=showers(720, n), rain_rate=showers(720, n) * 2) for n in (1, 2)]
    given = Settings(files={"1.csv": FileReading(value_columns=["rain"], last_row=500)})
    app = opened(Pipeline(Files(series=tuple(files)), settings=given), "Data")
    box(app, "Take answers from the study").select(study_of(app).token).run()
    settled(next(one for one in app.button if one.label.startswith("Use them")).click().run())
    assert study_of(app).settings.files["2.csv"] == FileReading(value_columns=["rain"])


def test_a_gauge_without_a_record_counts_once_the_user_says_so():
    stations = text_file("id,lon,lat\nA,8.1,47.1\nB,8.2,47.1", "s.csv")
    basin = geojson(shapely.box(8.0, 47.0, 8.3, 47.2))
    app = opened(Pipeline(Files((basin,), (stations,), (table("r.csv", A=showers(720)),))), "Data")
    assert "B (no record)" in app.warning[0].value.replace("\\", "")
    settled(app.multiselect(key="working.some").select("B").run())
    assert study_of(app).pipeline.inputs.network.counted().all()
