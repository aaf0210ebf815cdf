"""A least area, neighbours and a lower alarm, against closed forms and the reference answers."""

from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from core.design.goals.maximum_scorer import MaximumScorer
from core.messages import GaugeplanError
from core.model.variogram import Variogram
from core.outputs.files.summary import summary
from core.outputs.report.document import report
from core.outputs.tables.sites import site_table
from core.pipeline import complete
from core.pipeline import design as design_of
from core.settings import Settings
from core.simulation.sampler import draw_shapes, prepare_sampler
from tests.builders import REFERENCE, command, exact_extent, pipeline_of, reference, with_settings


def warning_case(name="neighbours.toml", **design):
    return with_settings(reference("warning", name)[0], "design", **design)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["area.toml", "neighbours.toml", "alarm.toml"])
def test_reference(name):
    pipeline, expected = reference("warning", name)
    plan = pipeline.plan()
    assert len(plan.existing) == expected["gauges_counted"]
    for key in ("detection", "false_alarm_ratio"):
        assert getattr(plan.scores[0], key) == pytest.approx(expected[key], abs=0.008)
    assert plan.scores[-1].detection == pytest.approx(expected["with_sites"], abs=0.008)
    assert plan.exceedance_probability == pytest.approx(
        expected["exceedance_probability"], rel=0.03
    )
    assert plan.scores[-1].detection <= pipeline.comparison().upper_bound
    assert all(site.cell < pipeline.cells().in_basin for site in plan.sites)
    assert plan.gains.shape[1] == len(pipeline.cells())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_two_of_three_cells_with_an_alarm_outside_in_closed_form(seed, packed):
    """Inclusion and exclusion turn minima and the second largest into sums of maxima."""
    rng = np.random.default_rng(seed)
    xy_km, variogram = rng.uniform(0, 10, (4, 2)), Variogram("power", 8, 1.2)
    at_level = rng.uniform(0.1, 0.3, 4)
    at_alarm = at_level * rng.uniform(1.5, 3, 4)
    mixed, gamma = np.append(at_level[:3], at_alarm[3]), variogram.between(xy_km)

    def least(*cells):
        return sum(
            (-1) ** (size + 1) * exact_extent(gamma[np.ix_(some, some)], mixed[list(some)])
            for size in range(1, len(cells) + 1)
            for some in combinations(cells, size)
        )

    pairs = list(combinations(range(3), 2))
    events = sum(least(*pair) for pair in pairs) - 2 * least(0, 1, 2)
    hits = sum(least(*pair, 3) for pair in pairs) - 2 * least(0, 1, 2, 3)
    sampler = prepare_sampler(xy_km, variogram, at_alarm)
    with patch("core.simulation.shapes.MOST_PLAIN_VALUES", 0 if packed else 10**9):
        shapes = draw_shapes(
            sampler, 100_000, rng, basin_cells=3, least_cells=2, level_ratio=at_level / at_alarm
        )
    scorer = MaximumScorer(shapes)
    assert at_alarm.sum() * scorer.events.mean() == pytest.approx(events, rel=0.01)
    assert scorer.score([3]).detection == pytest.approx(hits / events, abs=0.005)
    assert scorer.score([3]).false_alarm_ratio == pytest.approx(1 - hits / at_alarm[3], abs=0.005)


@pytest.mark.parametrize("weakening", [0, 0.3])
@pytest.mark.slow
def test_the_alarm_table_agrees_with_a_design_for_each_alarm(weakening):
    pipeline = with_settings(warning_case("alarm.toml", add=0), "dependence", weakening=weakening)
    table = {
        level.alarm_mm: level.existing
        for level in design_of(with_settings(pipeline, "design", alarm_mm=None)).alarm_levels
    }
    assert list(table) == [20, 18, 16, 14, 12, 10, 8]
    for alarm_mm in (16, 10):
        own = design_of(with_settings(pipeline, "design", alarm_mm=alarm_mm))
        back = own.alarm_levels[0].existing
        for found, wanted in ((own.plan.scores[0], table[alarm_mm]), (back, table[20])):
            assert found.detection == pytest.approx(wanted.detection, abs=0.01)
            assert found.false_alarm_ratio == pytest.approx(wanted.false_alarm_ratio, abs=0.015)


@pytest.mark.slow
def test_alarms_are_counted_with_the_variogram_of_their_own_level():
    pipeline = with_settings(warning_case("alarm.toml", add=0), "dependence", weakening=0.4)
    outcome = design_of(pipeline)
    own = next(row for row in summary(outcome)["alarm_levels"] if row["alarm_mm"] == 13)
    cells, event = sorted(set(outcome.plan.existing))[:4], pipeline.scenario().event
    score = pipeline.simulation().scoring.score(cells)
    alarms = pipeline.simulation().extent * score.detection / (1 - score.false_alarm_ratio)
    gamma = event.alarm_variogram.between(pipeline.scenario().cells.xy_km[cells])
    assert event.alarm_variogram.multiplier < event.variogram.multiplier
    assert alarms == pytest.approx(exact_extent(gamma, event.weights[cells]), rel=0.02)
    assert own["existing"]["detection"] == outcome.plan.scores[0].detection


@pytest.mark.slow
def test_the_papers_figure_stands_beside_the_other():
    outcome = design_of(warning_case("alarm.toml"))
    paper = reference("warning", "neighbours.toml")[0].with_(
        settings=outcome.settings.changed(
            "design", area_km2=None, neighbours_km=None, alarm_mm=None
        ).changed("design", pin=site_table(outcome)[["lon", "lat"]].values.tolist())
    )
    scores = paper.plan().scores
    assert [score.detection for score in outcome.by_the_paper] == pytest.approx(
        [scores[0].detection, scores[-1].detection], abs=0.008
    )
    assert b"On the paper&#39;s question" in report(outcome)
    assert not design_of(paper).by_the_paper


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"area_km2": 500}, r"above the basin's.*Lower the area \(area_km2\)"),
        ({"area_km2": 0.4}, r"under that of a cell.*cell_km"),
        ({"alarm_mm": 25}, r"above the level.*Lower the alarm \(alarm_mm\)"),
        ({"alarm_mm": 1}, "lowest valid alarm is"),
        ({"risk": "mean"}, "takes no neighbours_km"),
        ({"return_period_years": 5}, "both give the level"),
        ({"level_mm": None, "return_period_years": 0.001}, "Lengthen the period"),
    ],
)
def test_combinations_that_make_no_sense(design, message):
    with pytest.raises(GaugeplanError, match=message):
        _ = warning_case(**design).scenario().event


def test_a_return_period_gives_the_level():
    pipeline = with_settings(
        warning_case(level_mm=None, return_period_years=10), "margins", slope=0
    )
    exceedances = 10 * 0.005 * 365.25 * 24
    assert pipeline.scenario().event.level_mm == pytest.approx(
        1.14 + 1.87 * (exceedances**0.33 - 1) / 0.33, rel=0.002
    )
    assert pipeline.scenario().return_period_years == pytest.approx(10, rel=0.01)


@pytest.mark.slow
def test_the_preset_is_resolved_and_gives_the_same_sites_again(tmp_path):
    folder = REFERENCE / "warning"
    given = warning_case(neighbours_km=None, shapes=4000).settings
    (tmp_path / "given.toml").write_text(given.to_toml())
    files = [f"--{role}={folder / name}" for role, name in FILES.items()]
    first = ["--settings", tmp_path / "given.toml", "--preset", "flood-warning"]
    assert command("design", *files, *first, "--out", tmp_path / "a") == 0
    again = ["--settings", tmp_path / "a" / "settings.toml"]
    assert command("design", *files, *again, "--out", tmp_path / "b") == 0
    design = Settings.load(tmp_path / "a" / "settings.toml").design
    assert (design.area_km2, design.neighbours_km) == (10, 15)
    assert len({(tmp_path / out / "stations.csv").read_text() for out in "ab"}) == 1
    assert command("design", *files, "--preset", "floods", "--out", tmp_path / "c") == 2


FILES = {"basin": "basin.geojson", "stations": "stations.csv", "covariate": "covariate.tif"}


def test_upper_main_gets_sites_in_its_real_gaps(shared):
    paper = pipeline_of(shared / "data" / "upper-main")
    assert any(
        "km from DWD01357" in text and "neighbours_km" in text
        for text in summary(design_of(with_settings(paper, "design", shapes=10_000)))["warnings"]
    )
    pipeline = with_settings(paper, "design", preset="flood-warning")
    outcome = complete(pipeline)
    found = summary(outcome)
    assert found["headline"].startswith("Today's 8 gauges and 7 neighbours see 4")
    assert "fall on 50 km² or more; with 10 more" in found["headline"]
    assert cdist(outcome.plan.sites_km, pipeline.inputs.network.xy_km).min() > 5
    to_edge = shapely.distance(
        pipeline.inputs.basin.outline_km.boundary, shapely.points(outcome.plan.sites_km)
    )
    assert np.sum(to_edge < 2) <= 3
    assert ["evenly spread" in text for text in found["warnings"]] == [True]
    assert any("Gauges alone cannot" in text for text in found["assumptions"])
    assert outcome.calibration.least_gauges == outcome.replay.least_places == 2

    def today(section, **values):
        changed = with_settings(
            with_settings(pipeline, "design", add=0, shapes=10_000), section, **values
        )
        return changed.simulation().scoring.score(changed.constraints().existing).detection

    assert today("design", cell_km=1) == pytest.approx(found["existing"]["detection"], abs=0.03)
    assert today("dependence", alpha=0.6) == pytest.approx(today("dependence", alpha=1.9), abs=0.03)


def test_the_maps_say_how_often_a_cell_has_the_level_and_how_often_that_is_missed():
    pipeline = with_settings(reference("six-cells")[0], "design", add=0)
    maps, scenario = design_of(pipeline).maps, pipeline.scenario()
    (gauge,), weights = scenario.existing, scenario.event.weights
    gamma = scenario.event.variogram.between(scenario.cells.xy_km)
    assert maps.per_year == pytest.approx(0.005 * 8766 * weights)
    for cell in set(range(6)) - {gauge}:
        pair = [gauge, cell]
        alone = exact_extent(gamma[np.ix_(pair, pair)], weights[pair]) - weights[gauge]
        assert maps.missed[0, cell] == pytest.approx(alone / weights[cell], abs=0.01)
