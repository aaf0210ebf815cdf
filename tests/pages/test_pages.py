"""The pages' logic, without a browser."""

import json
import weakref

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from core.inputs.evidence import Files
from core.outputs.wording.sentences import headline
from core.pipeline import Pipeline, sketch
from core.service import operator, studies, tidying
from core.service.open_study import OpenStudy
from core.storage.store import new_token
from pages.components.data import drop_box
from pages.components.frame.navigation import QUESTIONS
from tests.builders import (
    GIVEN,
    REFERENCE,
    ROOT,
    example_with,
    folder_files,
    text_file,
    with_settings,
)

VALLEY = folder_files(REFERENCE / "valley")


def visit(app, title):
    settled(app.switch_page(f"pages/{title.lower()}.py").run())
    assert not app.exception
    assert not any("fault of its own" in error.value for error in app.error)
    return app


def app_of(pipeline, **state):
    app, token = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120), new_token()
    studies._open[token, ""] = OpenStudy(pipeline, token=token)
    for key, value in (state | {"token": token}).items():
        app.session_state[key] = value
    return app


def opened(pipeline, title, **state):
    """AppTest runs a page that it switches to by itself, without app.py."""
    return visit(app_of(pipeline, routed=True, **state), title)


def study_of(app):
    return studies._open[app.session_state.token, ""]


def control(widgets, name):
    """The widget of a setting, whose key changes when the server changes its value."""
    (found,) = (one for one in widgets if (one.key or "").split("#")[0] == name)
    return found


def settled(app):
    """The page once its background jobs are done."""
    while study_of(app).is_busy:
        for job in list(study_of(app).jobs.values()):
            job.done.wait()
    return app.run()


def press(app, label):
    return settled(next(button for button in app.button if button.label == label).click().run())


@pytest.mark.parametrize("title", QUESTIONS)
@pytest.mark.parametrize(
    "pipeline",
    [
        Pipeline(),
        Pipeline(Files(VALLEY.basin)),
        Pipeline(VALLEY, settings=GIVEN),
        Pipeline(Files((text_file("?"),))),
    ],
    ids=["empty", "basin alone", "all given", "bad file"],
)
def test_every_page_comes_up(pipeline, title):
    is_first_sight = title == "Data" and not pipeline.files
    heading = opened(pipeline, title).subheader[0].value
    assert "next rain gauges" in heading if is_first_sight else heading == QUESTIONS[title]


@pytest.mark.parametrize(
    "tab",
    ["Choice of threshold", "Gauge by gauge", "QQ plots", "Map of thresholds", "Return levels"],
)
def test_every_diagnostic_draws(example, tab):
    app = opened(example, "Extremes", extremes_tab=tab)
    assert next(one for one in app.tabs if one.label == tab).get("plotly_chart")


@pytest.mark.parametrize("title", QUESTIONS)
@pytest.mark.parametrize("rain", ["radar", "radar alone"])
def test_every_page_comes_up_with_radar(title, rain):
    assert not opened(example_with(rain), title).error


def test_only_the_radar_folder_can_be_picked_from(tmp_path, monkeypatch, radar_example):
    (tmp_path / "radar").mkdir()
    for folder in (tmp_path, tmp_path / "radar"):
        (folder / "rain.nc").write_bytes(radar_example.files.grid[0].data)
    (tmp_path / "radar" / "link.nc").symlink_to(tmp_path / "rain.nc")
    monkeypatch.setenv("GAUGEPLAN_RADAR_FOLDER", str(tmp_path / "radar"))
    app = opened(Pipeline(), "Data")
    assert app.multiselect[0].options == ["rain.nc"]
    assert (
        "leads out"
        in next(b for b in app.button if b.label == "Use this radar").click().run().error[0].value
    )
    app.multiselect[0].select("rain.nc")
    assert study_of(press(app, "Use this radar")).pipeline.files.grid[0].name == "rain.nc"


def test_a_parameter_is_fixed_survives_page_changes_and_is_freed(example):
    app = opened(example, "Dependence")
    fitted = control(app.slider, "dependence.alpha").value
    control(app.slider, "dependence.alpha").set_value(0.5).run()
    visit(visit(app, "Data"), "Dependence")
    assert (
        control(app.slider, "dependence.alpha").value
        == study_of(app).pipeline.dependence().variogram.alpha
        == 0.5
    )
    app.button("free.dependence.alpha").click().run()
    assert control(app.slider, "dependence.alpha").value == fitted


def test_a_quick_design_follows_a_change_and_is_provisional_meanwhile(example):
    example = with_settings(example, "checks", replay=False)
    app = opened(with_settings(example, "design", cell_km=2, shapes=20_000), "Design")
    next(button for button in app.button if button.label == "Place the gauges").click().run()
    assert any("Provisional" in text.value for text in app.markdown)
    before = study_of(settled(app)).outcome
    control(app.number_input, "design.level_mm").set_value(25).run()
    assert any("Provisional" in text.value and "25 mm" in text.value for text in app.markdown)
    assert next(button for button in app.button if button.label == "Download CSV").disabled
    first = sketch(study_of(app).pipeline)
    final = study_of(settled(app)).outcome
    assert (before.level_mm, final.level_mm) != (25, 25) == (first.level_mm, final.level_mm)
    assert not any("Provisional" in text.value for text in app.markdown)
    assert first.plan.today.detection == pytest.approx(final.plan.today.detection, abs=0.03)
    assert final.plan.shapes == 20_000


def test_the_models_pages_say_what_a_change_did(example):
    app = opened(with_settings(example, "design", cell_km=2, preset="flood-warning"), "Dependence")
    assert not any("The last change" in text.value for text in app.markdown)
    seen = sketch(study_of(app).pipeline).plan.scores[-1].detection
    study_of(app).change("dependence", range_km=1)
    said = " ".join(text.value for text in settled(app).markdown)
    assert f"The last change took the events seen from {seen:.0%} to" in said
    assert "Provisional" in said
    assert study_of(app).outcome is None


def test_a_costly_result_goes_out_of_date_and_back(example):
    example = with_settings(example, "checks", replay=False)
    app = press(
        opened(with_settings(example, "design", cell_km=2, shapes=3000, close=1), "Design"),
        "Place the gauges",
    )

    def is_marked():
        return any("Out of date" in warning.value for warning in app.warning)

    settled(control(app.number_input, "design.add").set_value(4).run())
    assert len(study_of(app).outcome.plan.sites) == 4
    assert not is_marked()
    control(app.number_input, "design.level_mm").set_value(25).run()
    assert is_marked()
    press(app, "Update the design")
    assert not is_marked()
    assert study_of(app).outcome.level_mm == 25


def test_what_must_not_be_missed(example):
    settings = OpenStudy().settings.changed("design", cell_km=2, shapes=3000, add=3)
    settings = settings.changed("checks", replay=False)
    app = press(opened(example.with_(settings=settings), "Design"), "Place the gauges")
    assert "km² or more" in " ".join(text.value for text in app.markdown)
    assert "On the paper's question" in " ".join(text.value for text in app.markdown)
    control(app.number_input, "design.level_mm").set_value(25).run()
    settled(control(app.number_input, "design.return_period_years").set_value(5).run())
    settled(control(app.selectbox, "records.duration_min").select(180).run())
    settled(control(app.selectbox, "records.window_hours").select(24.0).run())
    outcome = study_of(app).outcome
    assert outcome.level_mm == control(app.number_input, "design.level_mm").value != 25
    assert f"days on which {outcome.level_mm:g} mm fall within 3 hours on" in headline(outcome)
    settled(
        control(app.segmented_control, "picked_alarm")
        .select(outcome.alarm_levels[2].alarm_mm)
        .run()
    )
    assert "with an alarm at" in headline(study_of(app).outcome)
    settled(control(app.radio, "design.preset").set_value("paper").run())
    assert "somewhere in the basin;" in headline(study_of(app).outcome)
    settled(control(app.selectbox, "design.risk").select("mean").run())
    press(app, "Measure the catchment's rain instead")
    assert "mean rain is off by" in headline(study_of(settled(app)).outcome)


def test_a_question_is_asked_in_place():
    stations = text_file("id,x,y\nA,2695000,1210000", "list.csv")
    app = opened(Pipeline(Files(VALLEY.basin, (stations,))), "Data")
    app.text_input("answer.list.csv.crs").set_value("EPSG:2056")
    press(app, "Use for this file")
    assert any("**1 gauge** in it" in text.value for text in app.markdown)


@pytest.mark.parametrize(
    "design",
    [
        {"risk": "mean", "level_mm": 8},
        {"buffer_km": 3, "search": "swap"},
        {"add": 0},
        {"add": None, "target_detection": 0.5},
        {"add": None, "budget": 2},
    ],
)
def test_designs_of_every_kind_are_shown_and_kept(design):
    app = press(
        opened(Pipeline(VALLEY, settings=GIVEN.changed("design", **design)), "Design"),
        "Place the gauges",
    )
    next(box for box in app.text_input if box.label.startswith("Name")).set_value("[a](b)")
    press(app, "Keep it")
    assert not app.error
    assert list(study_of(app).designs) == ["[a](b)"]
    assert any("Today's" in text.value for text in app.markdown)


def test_checks_run_on_request(example):
    example = with_settings(example, "records", start="2018-01-01")
    example = with_settings(example, "dependence", azimuth_deg=60, ratio=1.8)
    pipeline = with_settings(
        with_settings(example, "design", cell_km=4, add=3, shapes=4000), "checks", resamples=20
    )
    app = visit(press(opened(pipeline, "Design"), "Place the gauges"), "Checks")
    assert "agrees with the record" in app.success[0].value
    press(app, "Assess the uncertainty")
    text = " ".join(element.value for element in app.markdown)
    assert all(
        words in text for words in ("of the real storms", "Estimation error", "Simulation error")
    )


def test_quality_choices_and_reading_options(example):
    app = opened(example, "Data")
    app.toggle[0].set_value(True).run()
    next(box for box in app.selectbox if box.label == "File").select("series.csv.gz").run()
    settled(control(app.text_input, "reading.series.csv.gz.unit").set_value("inch").run())
    assert np.nanmax(study_of(app).pipeline.inputs.record.values_mm) > 200
    settled(control(app.multiselect, "quality.drop").select("SYN01").run())
    assert "SYN01" not in study_of(app).pipeline.inputs.record.ids


def test_a_job_that_cannot_fit_is_refused_with_a_cell_size(monkeypatch):
    app = opened(Pipeline(VALLEY, settings=GIVEN.changed("design", cell_km=0.5)), "Design")
    monkeypatch.setenv("GAUGEPLAN_MEMORY_GB", "0.02")
    refusal = (
        next(b for b in app.button if b.label == "Place the gauges").click().run().error[0].value
    )
    assert "Use a cell size" in refusal
    assert "of 1 km or more" in refusal


def test_memory_returns_when_people_leave_and_their_work_does_not_go_with_it():
    app = press(opened(Pipeline(VALLEY, settings=GIVEN), "Design"), "Place the gauges")
    shapes, sites = (
        weakref.ref(study_of(app).pipeline.simulation().scoring.shapes),
        study_of(app).outcome.plan.sites,
    )
    study_of(app).last_seen -= 3600
    tidying.tidy()
    assert shapes() is None
    assert (app.session_state.token, "") not in studies._open
    assert study_of(app.run()).outcome.plan.sites == sites
    assert study_of(app).is_current


def test_over_a_basemap_a_large_basin_is_drawn_in_blocks_that_keep_their_best_cell(monkeypatch):
    monkeypatch.setenv("GAUGEPLAN_TILES", "http://127.0.0.1/style.json")
    pipeline = Pipeline(VALLEY, settings=GIVEN.changed("design", cell_km=0.4, shapes=1000))
    app = opened(pipeline, "Design")
    app.session_state.has_webgl = True
    app = press(app, "Place the gauges")
    layers = json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]
    squares = next(layer["data"] for layer in layers if layer["id"] == "cells")
    outcome = study_of(app).outcome
    best = outcome.cells.xy_km[np.argmax(outcome.plan.gains[-1])]
    assert len(squares) < 2500 < len(outcome.cells)
    assert best.tolist() in [square["km"] for square in squares]
    visit(app, "Dependence")


def test_a_fault_of_a_page_is_logged_and_the_work_is_saved(monkeypatch, caplog):
    monkeypatch.setattr(drop_box, "held_files", None)
    app = app_of(Pipeline(VALLEY)).run()
    assert "fault of its own" in app.error[0].value
    assert "The page Data failed" in caplog.text
    assert operator.store().load(app.session_state.token, "").files == VALLEY
