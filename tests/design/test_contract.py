"""What every goal promises the searches, and what every search promises the user."""

from functools import cache
from typing import get_args

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from core import Study
from core.design.goals.scorer import Goal
from core.design.search.choice import choose_sites
from core.messages import no_progress
from core.settings import Search, Settings
from tests.builders import REFERENCE, with_settings

FOLDER = REFERENCE / "warning"
QUESTIONS = {
    "the maximum": {"area_km2": 0.0},
    "an area and an alarm": {"alarm_mm": 12.0},
    "CSI": {"objective": "csi"},
    "outages": {"availability": 0.8},
    "two gauges": {"alarm_gauges": 2},
    "zones": {},
    "the worst zone": {},
    "the mean": {"risk": "mean", "level_mm": 9.0, "area_km2": None},
    "the catchment's rain": {"objective": "areal"},
    "two halves": {"preset": "flood-warning", "shapes": 40_000},
    "the guide": {},
}


@cache
def asked(question):
    zones = FOLDER / "zones.geojson" if "zone" in question else None
    files = {"stations": FOLDER / "stations.csv", "covariate": FOLDER / "covariate.tif"}
    terms = {"cell_km": 2.0, "area_km2": 8.0, "shapes": 2000} | QUESTIONS[question]
    settings = Settings.load(FOLDER / "area.toml").changed("design", **terms)
    settings = settings.changed("zones", goal="worst" if "worst" in question else "mean")
    return Study(FOLDER / "basin.geojson", **files, zones=zones)._pipeline.with_(settings=settings)


def goal_of(question):
    simulation = asked(question).simulation()
    is_guide = question == "the guide"
    return simulation.areal.guide if is_guide else simulation.goal(asked(question).settings.design)


def kinds_of(base):
    own = [kind for kind in base.__subclasses__() if kind.__module__.startswith("core.")]
    return {kind for one in own for kind in ({one} | kinds_of(one)) if not kind.__abstractmethods__}


def test_the_contract_covers_every_goal():
    assert {type(goal_of(question)) for question in QUESTIONS} == kinds_of(Goal)


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_gain_is_what_the_value_then_rises_by(question):
    goal = goal_of(question)
    first, second, third, *tried = np.random.default_rng(0).permutation(goal.cells)[:9].tolist()
    small, large = [first, second], [first, second, third]
    gains = [goal.gains(network)(np.array(tried)) for network in (small, large)]
    rises = [goal.value([*large, cell]) - goal.value(large) for cell in tried]
    assert gains[1] == pytest.approx(rises, abs=1e-4)
    assert goal.value(large) == pytest.approx(goal.value(large[::-1]), abs=1e-6)
    assert goal.surfaces(small, [third])[:, tried] == pytest.approx(np.array(gains), abs=1e-4)
    if goal.is_submodular:
        assert (gains[1] <= gains[0] + 1e-6).all()


@pytest.mark.parametrize("search", get_args(Search))
@pytest.mark.parametrize("question", list(QUESTIONS)[:-1])
def test_a_search_keeps_the_rules_repeats_itself_and_beats_chance(question, search):
    pipeline = asked(question)
    free = np.flatnonzero(with_settings(pipeline, "design", min_spacing_km=3).constraints().is_open)
    pin = pipeline.inputs.basin.plane.to_lonlat(pipeline.cells().xy_km[free[0]]).tolist()
    ruled = with_settings(pipeline, "design", search=search, add=4, pin=pin, min_spacing_km=3)
    rules, design = ruled.constraints(), ruled.settings.design
    sites, again = (
        choose_sites(ruled.simulation(), rules, ruled.cells(), design, no_progress) for _ in "12"
    )
    assert sites == again
    assert (len(sites), sites[0]) == (4, free[0])
    assert pdist(rules.xy_km[sites]).min() >= 3
    assert cdist(rules.xy_km[sites], rules.existing_km).min() >= 3
    goal, rng = goal_of(question), np.random.default_rng(0)
    chance = [goal.value(rules.network([free[0], *rng.choice(free, 3)])) for _ in range(10)]
    assert goal.value(rules.network(sites)) > np.mean(chance)
