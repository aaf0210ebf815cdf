"""The user overrules the radar's quality control on the Data page."""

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
