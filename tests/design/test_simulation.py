import numpy as np
import pytest

from core.design.scores import running_scores
from core.model.level import resolve_level
from core.model.margins import LocalMargins
from core.model.variogram import Variogram
from core.simulation.sampler import draw_shapes, prepare_sampler
from core.simulation.storms import draw_storms
from tests.builders import exact_extent

XY = np.array([(0, 0), (3, 1), (7, 2), (2, 6), (9, 9)], dtype=float)
WEIGHTS = np.array([0.02, 0.05, 0.01, 0.03, 0.04])
PLAIN = Variogram("power", 6, 1.2)


@pytest.mark.parametrize(
    "variogram",
    [
        Variogram("bridge", 5, 1.3, -1, azimuth_deg=40, ratio=3),
        Variogram("stable", 5, 0.4, sill=3),
        Variogram("power", 5, 2),
        Variogram("power", 0.01, 1.9),
    ],
)
def test_shapes_agree_with_the_closed_form(variogram):
    shapes = draw_shapes(prepare_sampler(XY, variogram, WEIGHTS), 100_000, np.random.default_rng(0))
    gamma = variogram.between(XY)
    whole = exact_extent(gamma, WEIGHTS)
    assert shapes.by_cell.dtype == np.float32
    assert WEIGHTS.sum() * shapes.basin_maximum.mean() == pytest.approx(whole, rel=0.005)
    assert shapes.by_cell.mean(axis=1) == pytest.approx(WEIGHTS / WEIGHTS.sum(), abs=0.005)
    for count, score in enumerate(running_scores(shapes, [0], [1, 2]), start=1):
        exact = exact_extent(gamma[:count, :count], WEIGHTS[:count]) / whole
        assert score.detection == pytest.approx(exact, abs=4 * score.standard_error)


def test_standard_errors_match_the_scatter_between_seeds():
    sampler = prepare_sampler(XY, PLAIN, WEIGHTS)
    sets = [draw_shapes(sampler, 2000, np.random.default_rng(seed)) for seed in range(300)]
    scores = [running_scores(shapes, [0, 3], [])[0] for shapes in sets]
    scatter = np.std([score.detection for score in scores])
    assert np.mean([score.standard_error for score in scores]) == pytest.approx(scatter, rel=0.12)


def test_storms_are_events_with_the_right_share_in_each_cell():
    margins = LocalMargins(0.99, np.array([2.0, 3, 4, 3, 2]), np.full(5, 2.0), 0.1)
    level = resolve_level(margins, 12, 3600)
    storms = draw_storms(
        prepare_sampler(XY, PLAIN, level.weights), margins, level, 6000, np.random.default_rng(1)
    )
    assert storms.max(axis=1).min() >= 12 - 1e-6
    expected = level.weights / exact_extent(PLAIN.between(XY), level.weights)
    assert (storms >= 12).mean(axis=0) == pytest.approx(expected, abs=0.02)
