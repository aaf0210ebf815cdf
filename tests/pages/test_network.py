"""Zones, outages, closing and other floods on the pages."""

from dataclasses import replace

import pytest

from core import service
from core.outputs import figures
from core.outputs.files.export import EXPORTS
from core.pipeline import Pipeline
from tests.builders import GIVEN, REFERENCE, text_file

from .test_pages import VALLEY, opened, press, study_of, visit

HEADINGS = (
    "Which zones are worst off?",
    "Which gauges can go, or move?",
    "Which failure would hurt most?",
)


def shown(app):
    return [text for text in HEADINGS if any(text in one.value for one in app.markdown)]


def designed(files=VALLEY, **design):
    settings = GIVEN.changed("design", add=2, shapes=2000, **design)
    return press(opened(Pipeline(files, settings=settings), "Design"), "Place the gauges")


@pytest.fixture
def whole():
    zones = text_file((REFERENCE / "warning" / "zones.geojson").read_text(), "zones.geojson")
    return designed(replace(VALLEY, zones=(zones,)), close=1, availability=0.9)


def test_a_plain_design_meets_none_of_it():
    assert shown(designed()) == []


def test_the_page_map_and_report_show_the_whole_network(whole):
    outcome = study_of(whole).outcome
    assert shown(whole) == list(HEADINGS)
    assert not whole.selectbox(key="colouring").set_value("zones").run().exception
    report = EXPORTS["report.html"](outcome).decode()
    for text in ("Gauge to give up", ">Move<", "2 new, 1 given up", "would hurt most"):
        assert text in report
    for zone in outcome.zones:
        assert f">{zone.name}</td>" in report
    assert list(figures.detection_curve(outcome).data[0].x)[-1] == len(outcome.plan.network)
    assert b"per_year" not in EXPORTS["summary.json"](outcome).split(b'"extended"')[1][:300]


def test_a_site_moved_onto_itself_costs_nothing_after_closing(whole):
    study = study_of(whole)
    assert service.can_try(study.pipeline, study.outcome)
    trial = service.try_site(study.pipeline, study.outcome, study.outcome.plan.sites_km[1], 1)
    assert trial.after.detection == pytest.approx(trial.before.detection, abs=1e-6)


def test_other_floods_are_scored_from_the_checks_page(example):
    settings = example.settings.changed("design", add=2, shapes=2000, cell_km=2)
    quick = example.with_(settings=settings.changed("checks", replay=False))
    app = visit(press(opened(quick, "Design"), "Place the gauges"), "Checks")
    study = study_of(press(app, "Score the design on these"))
    assert study.is_current
    assert [flood.problem for flood in study.outcome.floods] == [None, None]
    assert "Other floods" in EXPORTS["report.html"](study.outcome).decode()
