"""The pages' logic, without a browser."""

from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from core.stages import Files, Stages
from pages.components.navigation import QUESTIONS
from pages.components.work import Work
from tests.builders import GIVEN, REFERENCE, ROOT, folder_files, text_file, with_settings

VALLEY = folder_files(REFERENCE / "valley")


def visit(app, title):
    app.switch_page(f"pages/{title.lower()}.py").run()
    assert not app.exception
    assert not any("fault of its own" in error.value for error in app.error)
    return app


def opened(stages, title):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.session_state.work = Work(stages)
    return visit(app.run(), title)


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


@pytest.mark.parametrize("title", QUESTIONS)
@pytest.mark.parametrize(
    "stages",
    [
        Stages(),
        Stages(Files(VALLEY.basin)),
        Stages(VALLEY, settings=GIVEN),
        Stages(Files((text_file("?"),))),
    ],
    ids=["empty", "basin alone", "all given", "bad file"],
)
def test_every_page_comes_up(stages, title):
    assert opened(stages, title).subheader[0].value == QUESTIONS[title]


@pytest.mark.parametrize(
    "tab",
    ["Choice of threshold", "Gauge by gauge", "QQ plots", "Map of thresholds", "Return levels"],
)
def test_every_diagnostic_draws(example, tab):
    app = opened(example, "Extremes")
    app.session_state.extremes_tab = tab
    assert next(one for one in visit(app, "Extremes").tabs if one.label == tab).get("plotly_chart")


@pytest.mark.parametrize("title", QUESTIONS)
@pytest.mark.parametrize("with_gauges", [True, False])
def test_every_page_comes_up_with_radar(radar_example, title, with_gauges):
    files = radar_example.files if with_gauges else replace(radar_example.files, series=())
    assert not opened(radar_example.with_(files=files), title).error


def test_only_the_radar_folder_can_be_picked_from(tmp_path, monkeypatch, radar_example):
    (tmp_path / "radar").mkdir()
    for folder in (tmp_path, tmp_path / "radar"):
        (folder / "rain.nc").write_bytes(radar_example.files.grid[0].data)
    (tmp_path / "radar" / "link.nc").symlink_to(tmp_path / "rain.nc")
    monkeypatch.setenv("GAUGEPLAN_RADAR_FOLDER", str(tmp_path / "radar"))
    app = opened(Stages(), "Data")
    assert app.multiselect[0].options == ["rain.nc"]
    assert "leads out" in press(app, "Use this radar").error[0].value
    app.multiselect[0].select("rain.nc")
    assert press(app, "Use this radar").session_state.work.stages.files.grid[0].name == "rain.nc"


def test_a_parameter_is_fixed_survives_page_changes_and_is_freed(example):
    app = opened(example, "Dependence")
    fitted = app.slider("dependence.alpha").value
    app.slider("dependence.alpha").set_value(0.5).run()
    visit(visit(app, "Data"), "Dependence")
    assert (
        app.slider("dependence.alpha").value
        == app.session_state.work.stages.dependence.variogram.alpha
        == 0.5
    )
    app.button("free.dependence.alpha").click().run()
    assert app.slider("dependence.alpha").value == fitted


def test_a_result_goes_out_of_date_and_back(example):
    app = press(
        opened(with_settings(example, "design", cell_km=2, shapes=3000), "Design"),
        "Place the gauges",
    )

    def is_marked():
        return any("Out of date" in warning.value for warning in app.warning)

    app.number_input("design.add").set_value(4).run()
    assert len(app.session_state.work.outcome.plan.sites) == 4
    assert not is_marked()
    app.number_input("design.level_mm").set_value(25).run()
    assert is_marked()
    press(app, "Update the design")
    assert not is_marked()
    assert app.session_state.work.outcome.level_mm == 25


def test_a_question_is_asked_in_place():
    stations = text_file("id,x,y\nA,2695000,1210000", "list.csv")
    app = opened(Stages(Files(VALLEY.basin, (stations,))), "Data")
    app.text_input("answer.list.csv.crs").set_value("EPSG:2056")
    press(app, "Use for this file")
    assert any("**1 gauge** in it" in text.value for text in app.markdown)
