"""The user overrules the radar's quality control on the Data page."""

import pytest

from tests.builders import with_settings
from tests.inputs.radar.made_up import COLUMNS, ROWS, left_out, showers, study_of, with_echo
from tests.pages import test_pages as pages

MAST = (ROWS == 12) & (COLUMNS == 20)


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    pages.settled(app.run())


def test_keep_clutter_mask_a_spell_and_undo():
    truth = showers()
    truth[199:203] = 0
    radar = with_echo(truth, MAST)
    radar[200], radar[201] = 30, 35
    gauges = {at: truth[:, *at] for at in [(8, 8), (10, 30), (30, 20)]}
    app = pages.opened(study_of(radar, gauges), "Data")
    study = pages.study_of(app)
    assert any("1. Clutter" in text.value for text in app.markdown)

    pages.settled(app.toggle(key="radar.fault.1").set_value(False).run())
    assert not left_out(study.pipeline).any()
    press(app, "Mask it")
    assert study.pipeline.inputs.radar.valid_steps.max() == len(radar) - 2
    press(app, "Unmask 2020-07-19 to 2020-07-20")
    assert study.pipeline.inputs.radar.valid_steps.max() == len(radar)
    press(app, "Undo all choices about the radar's faults")
    assert left_out(study.pipeline)[MAST].all()
    assert not app.exception


def test_a_mask_over_everything_can_be_undone():
    masks = {"mask_periods": [["2019-01-01", "2030-01-01"]]}
    app = pages.opened(with_settings(study_of(showers()), "radar", **masks), "Data")
    assert "nothing is left of the radar" in app.error[0].value
    press(app, "Undo all choices about the radar's faults")
    assert not app.error


def test_a_unit_against_nature_is_asked_for_in_place():
    app = pages.opened(study_of(10 * showers()), "Data")
    app.selectbox(key="answer.radar.nc.grid_unit").select("0.1mm")
    press(app, "Use for all radar files")
    radar = pages.study_of(app).pipeline.inputs.radar
    assert radar.mean_mm.mean() == pytest.approx(showers().mean(), rel=1e-4)
