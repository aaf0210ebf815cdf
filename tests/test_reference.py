"""The made-up cases whose answers were computed independently."""

import numpy as np
import pytest

from core.design.appraisal.boundary_effect import curves
from tests.builders import reference, with_settings

SHARE, PROBABILITY = 0.007, 0.03


def detections(plan):
    return [score.detection for score in plan.scores]


@pytest.mark.parametrize("settings", ["settings.toml", "shape-zero.toml", "bounded.toml"])
def test_six_cells(settings):
    pipeline, expected = reference("six-cells", settings)
    plan = pipeline.plan()
    assert len(pipeline.cells()) == expected["cells"]
    assert (1000 * pipeline.constraints().xy_km[list(plan.chosen)]).tolist() == expected["sites_xy"]
    assert detections(plan) == pytest.approx(expected["detection_after_0_1_2_sites"], abs=SHARE)
    assert plan.exceedance_probability == pytest.approx(
        expected["exceedance_probability"], rel=PROBABILITY
    )


@pytest.mark.parametrize("settings", ["settings.toml", "strong.toml"])
def test_line(settings):
    pipeline, expected = reference("line", settings)
    plan = pipeline.plan()
    assert len(pipeline.cells()) == expected["cells"]
    assert detections(plan) == pytest.approx(expected["detection_after_0_1_2_3_sites"], abs=SHARE)
    from_centre = 0.1 * (np.array(plan.chosen) - 60)
    assert [from_centre[0], *sorted(from_centre[1:])] == pytest.approx(
        expected["sites_km_from_centre"], abs=0.45
    )


def test_valley():
    pipeline, expected = reference("valley")
    plan = with_settings(pipeline, "design", add=20).plan()
    assert len(pipeline.cells()) == expected["cells"]
    assert len(plan.existing) == 3
    assert plan.exceedance_probability == pytest.approx(
        expected["exceedance_probability"], rel=PROBABILITY
    )
    for sites, name in ((0, "existing"), (10, "sequential_10"), (20, "sequential_20")):
        assert plan.scores[sites].detection == pytest.approx(expected["detection"][name], abs=SHARE)
        assert plan.scores[sites].standard_error <= 0.002


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["settings.toml", "shape-zero.toml", "bounded.toml"])
def test_best_pair_and_its_bound(settings):
    pipeline, expected = reference("six-cells", settings)
    pipeline = with_settings(pipeline, "design", search="lookahead")
    assert pipeline.plan().scores[-1].detection == pytest.approx(
        expected["best_pair_detection"], abs=SHARE
    )
    assert (
        expected["best_pair_detection"] - 1e-6
        <= pipeline.comparison().upper_bound
        <= expected["best_pair_detection"] + 0.02
    )


@pytest.mark.parametrize(
    ("settings", "strength"), [("settings.toml", "weak"), ("strong.toml", "strong")]
)
def test_boundary_effect(settings, strength):
    expected, alone = (
        reference("line", settings)[1],
        curves("Pareto", strength, np.random.default_rng(0)).alone,
    )
    assert [alone[0], alone[-1]] == pytest.approx(
        [expected["exceeds_only_in_edge_window"]] * 2, abs=0.003
    )
    assert alone[55] == pytest.approx(expected["exceeds_only_in_centre_window"], abs=0.001)


@pytest.mark.slow
def test_valley_swapped_bounded_and_compared():
    pipeline, expected = reference("valley")
    pipeline = with_settings(pipeline, "design", search="swap")
    plan, comparison = pipeline.plan(), pipeline.comparison()
    detection = plan.scores[-1].detection
    assert detection >= 0.628
    assert detection == pytest.approx(expected["detection"]["swapped_10"], abs=SHARE)
    assert detection <= comparison.upper_bound <= detection + 0.02
    assert np.diff(detections(plan), 2).max() < 0.002  # The order to build in has the best first.
    assert comparison.baselines["farthest_point"].detection == pytest.approx(
        expected["detection"]["farthest_point_10"], abs=SHARE
    )
    assert all(one.extra_gauges >= 1 for one in comparison.baselines.values())


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["buffer.toml", "mean.toml", "min.toml"])
def test_valley_with_a_buffer_and_other_risks(settings):
    pipeline, expected = reference("valley", settings)
    plan = pipeline.plan()
    assert len(plan.existing) == expected.pop("gauges_counted", 3)
    if probability := expected.pop("exceedance_probability", None):
        assert plan.exceedance_probability == pytest.approx(probability, rel=PROBABILITY)
    assert {key: getattr(plan.scores[0], key) for key in expected} == pytest.approx(
        expected, abs=SHARE
    )
