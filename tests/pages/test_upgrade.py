"""Studies of earlier releases in the dashboard, and tabs that have fallen behind."""

import re

import pytest
from streamlit.testing.v1 import AppTest

from core import service
from core.pipeline import Pipeline
from core.service import expiry, studies
from core.version import VERSION
from pages.components.frame.navigation import QUESTIONS
from tests.builders import GIVEN, ROOT
from tests.pages.test_pages import VALLEY, app_of, control, opened, press, settled, study_of, visit
from tests.storage.test_releases import BROWSER, FIRST, UNSIGNED, released_volume


def tab(token, title):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.session_state.routed, app.session_state.token = True, token
    app.session_state.browser = BROWSER.split(":")[1]
    return visit(app, title)


def texts(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


@pytest.fixture(autouse=True)
def no_other_studies(monkeypatch):
    monkeypatch.setattr(studies, "_open", {})


@pytest.mark.parametrize(("token", "release"), [(FIRST, "0.1.0"), (UNSIGNED, "0.2.0")])
def test_an_earlier_study_is_written_only_when_it_is_made_again(data_volume, token, release):
    def content():
        held = [*data_volume.glob("studies/**/*"), *data_volume.glob("recent/*")]
        return {path: path.read_bytes() for path in held if path.is_file()}

    store = released_volume(data_volume)
    before, app = content(), tab(token, "Data")
    for title in (*QUESTIONS, "Design"):
        assert not visit(app, title).error
    study_of(app).save()
    assert content() == before
    assert f"made by Gaugeplan {release}" in texts(app.warning)
    assert "may differ" not in texts(press(app, "Make it again").warning)
    saved = store.load(token, "")
    assert saved.outcome.version == VERSION
    assert saved.designs[f"Made by {release}"].version == release


def test_an_overtaken_tab_downloads_nothing_that_it_did_not_show():
    first = press(opened(Pipeline(VALLEY, settings=GIVEN), "Design"), "Place the gauges")
    second = tab(study_of(first).token, "Design")
    settled(control(second.number_input, "design.add").set_value(1).run())
    assert not second.error
    next(button for button in first.button if button.label == "Download CSV").click().run()
    assert "Nothing was downloaded" in texts(first.error)
    assert control(first.number_input, "design.add").value == 1
    assert not first.session_state.sending
    (sent,) = press(first, "Download CSV").session_state.sending
    assert len(sent.content.splitlines()) == 2
    assert not first.error


def test_a_tab_is_not_overtaken_by_its_own_studys_return_from_the_disk():
    app = opened(Pipeline(VALLEY, settings=GIVEN), "Design")
    settled(control(app.number_input, "design.add").set_value(1).run())
    studies._open.clear()
    assert not settled(app.run()).error


def test_a_tab_whose_study_was_deleted_says_so():
    app = opened(Pipeline(VALLEY, settings=GIVEN), "Design")
    service.delete(study_of(app))
    assert "it was deleted in another tab" in texts(app.run().error)


def test_a_visitor_is_warned_of_a_study_that_will_soon_expire(data_volume, monkeypatch):
    released_volume(data_volume)
    assert "will be deleted" not in texts(tab(FIRST, "Method").warning)
    monkeypatch.setattr(expiry, "expires_s", lambda stat: stat.st_mtime + 86400)
    assert "will be deleted: “Made-up valley” on 20" in texts(tab(FIRST, "Method").warning)


def test_a_fault_in_a_callback_shows_a_reference_that_is_in_the_log(monkeypatch, caplog):
    app = app_of(Pipeline(VALLEY)).run()
    monkeypatch.setattr(service.OpenStudy, "change", lambda *_, **__: open("/no/such/path"))  # noqa: SIM115
    shown = control(app.text_input, "export.study_name").set_value("Name").run().exception[0]
    assert f"fault reference={re.search('reference ([0-9A-F]+)', shown.message)[1]}" in caplog.text
    assert "/no/such" not in f"{shown.message}{shown.stack_trace}"
