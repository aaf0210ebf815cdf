"""The made-up cases whose answers were computed independently."""

import numpy as np
import pytest

from tests.builders import reference, with_settings

SHARE, PROBABILITY = 0.007, 0.03


def detections(plan):
    return [score.detection for score in plan.scores]


@pytest.mark.parametrize("settings", ["settings.toml", "shape-zero.toml", "bounded.toml"])
def test_six_cells(settings):
    stages, expected = reference("six-cells", settings)
    plan = stages.plan()
    assert len(stages.cells) == expected["cells"]
    assert (1000 * stages.cells.xy_km[list(plan.sites)]).tolist() == expected["sites_xy"]
    assert detections(plan) == pytest.approx(expected["detection_after_0_1_2_sites"], abs=SHARE)
    assert plan.exceedance_probability == pytest.approx(
        expected["exceedance_probability"], rel=PROBABILITY
    )


@pytest.mark.parametrize("settings", ["settings.toml", "strong.toml"])
def test_line(settings):
    stages, expected = reference("line", settings)
    plan = stages.plan()
    assert len(stages.cells) == expected["cells"]
    assert detections(plan) == pytest.approx(expected["detection_after_0_1_2_3_sites"], abs=SHARE)
    from_centre = 0.1 * (np.array(plan.sites) - 60)
    assert [from_centre[0], *sorted(from_centre[1:])] == pytest.approx(
        expected["sites_km_from_centre"], abs=0.45
    )


def test_valley():
    stages, expected = reference("valley")
    plan = with_settings(stages, "design", add=20).plan()
    assert len(stages.cells) == expected["cells"]
    assert len(plan.existing) == 3
    assert plan.exceedance_probability == pytest.approx(
        expected["exceedance_probability"], rel=PROBABILITY
    )
    for sites, name in ((0, "existing"), (10, "sequential_10"), (20, "sequential_20")):
        assert plan.scores[sites].detection == pytest.approx(expected["detection"][name], abs=SHARE)
        assert plan.scores[sites].standard_error <= 0.002
