from dataclasses import replace

import numpy as np
import pytest

from core.messages import GaugeplanError
from core.pipeline import Pipeline, design
from core.service import can_try, try_site
from tests.builders import GIVEN, REFERENCE, folder_files


@pytest.fixture(scope="module")
def designed():
    settings = GIVEN.changed("design", min_spacing_km=2)
    pipeline = Pipeline(folder_files(REFERENCE / "valley"), settings=settings)
    return pipeline, design(pipeline)


@pytest.mark.parametrize("moved", [None, 0, 1])
def test_a_trial_promises_what_its_design_gives(designed, moved):
    pipeline, outcome = designed
    place_km = outcome.cells.xy_km[np.nanargmax(outcome.plan.gains[-1])] + 0.1
    trial = try_site(pipeline, outcome, place_km, moved)
    adopted = design(pipeline.with_(settings=trial.settings))
    assert adopted.plan.scores[-1].detection == pytest.approx(trial.after.detection)
    assert trial.after.detection != trial.before.detection
    expected = outcome.plan.sites_km.tolist()
    expected[slice(len(expected), None) if moved is None else slice(moved, moved + 1)] = [place_km]
    assert adopted.plan.sites_km == pytest.approx(np.array(expected), abs=1e-3)


def test_a_place_that_breaks_a_rule_is_refused_with_it(designed):
    pipeline, outcome = designed
    for place_km, why in (
        (outcome.plan.sites_km[0] + 500, "lies outside the basin"),
        (outcome.plan.sites_km[2] + 0.01, "breaks the spacing"),
    ):
        with pytest.raises(GaugeplanError, match=f"^This place {why}"):
            try_site(pipeline, outcome, place_km, 0)


def test_storms_that_do_not_give_the_designs_figure_are_not_used(designed):
    pipeline, outcome = designed
    assert can_try(pipeline, outcome)
    other = replace(outcome.plan, scores=outcome.plan.scores[:-1])
    assert not can_try(pipeline, replace(outcome, plan=other))


def test_a_site_may_stand_near_a_gauge_that_is_given_up_and_no_other():
    settings = GIVEN.changed("design", min_spacing_km=4, close=1)
    pipeline = Pipeline(folder_files(REFERENCE / "valley"), settings=settings)
    outcome = design(pipeline)
    inwards = outcome.cells.xy_km.mean(axis=0) - pipeline.scenario().today_km
    beside_km = pipeline.scenario().today_km + 3 * inwards / np.hypot(*inwards.T)[:, None]
    (closed,) = outcome.plan.closed
    trial = try_site(pipeline, outcome, beside_km[closed], 0)
    adopted = design(pipeline.with_(settings=trial.settings))
    assert adopted.plan.closed == {closed}
    assert adopted.plan.scores[-1].detection == pytest.approx(trial.after.detection)
    with pytest.raises(GaugeplanError, match="within 4 km of an existing gauge"):
        try_site(pipeline, outcome, beside_km[closed - 1], 0)
