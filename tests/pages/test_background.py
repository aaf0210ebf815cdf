"""Uploads are saved first, and are read once, in the queue."""

import threading
from collections import Counter
from dataclasses import replace

import pytest
from streamlit.runtime.scriptrunner import get_script_run_ctx

from core import service
from core.inputs import Files
from core.pipeline import Pipeline, reading, stages
from core.service import OpenStudy, operator
from pages.components.frame.navigation import QUESTIONS
from tests.builders import text_file
from tests.pages.test_pages import VALLEY, app_of, control, opened, settled, study_of, visit

RAIN = text_file("time,A\n" + "".join(f"2020-01-01 {hour:02}:00,0.{hour}\n" for hour in range(24)))


@pytest.fixture
def calls(monkeypatch):
    """Counts the calls of each reader and fit, by whether they ran in a page's thread."""
    counts = Counter()

    def watched(function):
        def watching(*arguments, **named):
            counts[function.__name__, bool(get_script_run_ctx(suppress_warning=True))] += 1
            return function(*arguments, **named)

        watching.__name__ = function.__name__
        return watching

    verbs = ("read_", "fit_", "find_", "reduce_", "screen", "combine", "calibrate", "quarter_")
    for module in (reading, stages):
        for name, function in list(vars(module).items()):
            if name.startswith(verbs):
                monkeypatch.setattr(module, name, watched(function))
    return counts


def test_no_page_reads_or_fits_in_its_own_thread(radar_example, calls):
    files = replace(radar_example.files, backdrop=VALLEY.basin)
    app = opened(Pipeline(files, settings=radar_example.settings), "Data")
    assert "3 hours" in control(app.selectbox, "records.duration_min").options
    for title in QUESTIONS:
        visit(app, title)
    assert [name for name, in_page in calls if in_page] == []
    assert calls["read_series", False] == calls["reduce_archive", False] == 1
    assert calls["fit_extremes", False]
    assert calls["fit_dependence", False]


def test_an_upload_is_saved_before_its_one_reading_whatever_the_user_does_meanwhile(monkeypatch):
    may_end, readings, read_series = threading.Event(), [], reading.read_series

    def slow_reading(*arguments):
        readings.append(operator.store().load(study.token, "").files.series)
        assert may_end.wait(120)
        return read_series(*arguments)

    monkeypatch.setattr(reading, "read_series", slow_reading)
    monkeypatch.setattr(service, "PATIENCE_S", 0.2)
    app = app_of(Pipeline(Files(VALLEY.basin, series=(RAIN,))), routed=True)
    study = study_of(app)
    try:
        assert app.switch_page("pages/data.py").run().get("progress")
        app.run()
        control(app.multiselect, "records.months").select(1).run()
        assert app.switch_page("pages/design.py").run().get("progress")
    finally:
        may_end.set()
    settled(app)
    assert readings == [(RAIN,)]


def test_files_without_a_role_are_saved_too():
    study = OpenStudy()
    study.receive([RAIN, RAIN])
    assert operator.store().load(study.token, "").unsorted == (RAIN,)
    study.take_unsorted([RAIN])
    study.save()
    assert operator.store().load(study.token, "").unsorted == ()
