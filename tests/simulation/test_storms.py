from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from core.design.goals.risk_scorer import RiskScorer
from core.inputs.places.cells import Cells
from core.model.dependence import Dependence
from core.model.margins import LocalMargins
from core.model.risks import RISKS
from core.model.variogram import Variogram
from core.simulation.events import resolve_event
from core.simulation.normals import numpy_normals, tabled_normals
from core.simulation.sampler import draw_shapes, prepare_sampler, shapes_by_multiplier
from core.simulation.sizes import inverse_sizes
from core.simulation.storms import draw_storms
from tests.builders import exact_extent, scorer_of

XY = np.array([(0, 0), (3, 1), (7, 2), (2, 6), (9, 9)], dtype=float)
WEIGHTS = np.array([0.02, 0.05, 0.01, 0.03, 0.04])
PLAIN = Variogram("power", 6, 1.2)
MARGINS = LocalMargins(0.99, np.array([2.0, 3, 4, 3, 2]), np.full(5, 2.0), 0.1)


def event_of(risk, level_mm, weakening=0.0):
    return resolve_event(
        MARGINS,
        Cells(1, XY, 5),
        Dependence(PLAIN, weakening=weakening),
        RISKS[risk],
        level_mm,
        3600,
    )


@pytest.mark.parametrize(
    "variogram",
    [
        Variogram("bridge", 5, 1.3, -1, azimuth_deg=40, ratio=3),
        Variogram("stable", 5, 0.4, sill=3),
        Variogram("power", 5, 2),
        Variogram("power", 0.01, 1.9),
    ],
)
@pytest.mark.parametrize("normals", [numpy_normals, tabled_normals])
@pytest.mark.slow
def test_shapes_agree_with_the_closed_form(variogram, normals):
    scorer = scorer_of(XY, variogram, WEIGHTS, 100_000, normals=normals)
    gamma = variogram.between(XY)
    whole = exact_extent(gamma, WEIGHTS)
    assert scorer.shapes.stored.dtype == np.float32
    assert WEIGHTS.sum() * scorer.events.mean() == pytest.approx(whole, rel=0.005)
    assert scorer.shapes.stored.mean(axis=1) == pytest.approx(WEIGHTS / WEIGHTS.sum(), abs=0.005)
    for count in (1, 2, 3):
        score, exact = (
            scorer.score(range(count)),
            exact_extent(gamma[:count, :count], WEIGHTS[:count]) / whole,
        )
        assert score.detection == pytest.approx(exact, abs=4 * score.standard_error)


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_tabled_numbers_are_normal_and_independent(bits):
    numbers = tabled_normals(np.random.Generator(bits(0)), (701, 1427))
    assert (numbers.shape, numbers.dtype) == ((701, 1427), np.float32)
    flat = numbers.ravel().astype(float)
    error = 1 / np.sqrt(len(flat))
    assert stats.kstest(flat, "norm").pvalue > 0.01
    assert flat.var() == pytest.approx(1, abs=4 * np.sqrt(2) * error)
    assert stats.kurtosis(flat) == pytest.approx(0, abs=4 * np.sqrt(24) * error)
    for lag in (1, 2, 3, 4, 1427):
        for values in (flat, flat**2):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 * error


def test_scaled_fields_give_the_shapes_of_each_multiple_of_the_variogram():
    multipliers = np.array([0.2, 1, 30])
    weakened = replace(PLAIN, multiplier=7)
    scaled = shapes_by_multiplier(XY, weakened, multipliers, 190, np.random.default_rng(0))
    for multiplier, shapes in zip(multipliers, scaled, strict=True):
        sampler = prepare_sampler(XY, replace(PLAIN, multiplier=multiplier), np.ones(len(XY)))
        assert shapes == pytest.approx(sampler.draw(190, np.random.default_rng(0)).T, abs=1e-4)


def test_standard_errors_match_the_scatter_between_seeds():
    scores = [scorer_of(XY, PLAIN, WEIGHTS, 2000, seed).score([0, 3]) for seed in range(300)]
    scatter = np.std([score.detection for score in scores])
    assert np.mean([score.standard_error for score in scores]) == pytest.approx(scatter, rel=0.12)


def test_storms_are_events_with_the_right_share_in_each_cell():
    weights = event_of("max", 12).weights
    storms = draw_storms(
        prepare_sampler(XY, PLAIN, weights), MARGINS, 6000, np.random.default_rng(1)
    )
    assert storms.max(axis=1).min() >= 12 - 1e-6
    assert (storms >= 12).mean(axis=0) == pytest.approx(
        weights / exact_extent(PLAIN.between(XY), weights), abs=0.02
    )


@pytest.mark.parametrize("shape", [-0.15, 0, 1e-7, 0.4])
def test_critical_sizes_agree_with_the_closed_forms(shape):
    margins = LocalMargins(0.99, MARGINS.location_mm, MARGINS.scale_mm, shape)
    shapes = prepare_sampler(XY, PLAIN, np.ones(5)).draw(400, np.random.default_rng(0)).T
    reaching = shapes * np.exp(margins.log_weights(9))[:, None]
    for risk, expected in (("max", reaching.max(axis=0)), ("min", reaching.min(axis=0))):
        assert inverse_sizes(shapes, margins, RISKS[risk], 9) == pytest.approx(
            expected, rel=1e-3, abs=1e-9
        )


@pytest.mark.parametrize("risk", ["mean", "min"])
@pytest.mark.parametrize("weakening", [0, 0.2])
def test_other_risks(risk, weakening):
    event, rng = event_of(risk, None, weakening), np.random.default_rng(0)
    shapes = draw_shapes(prepare_sampler(XY, event.variogram, event.weights), 100_000, rng)
    scorer = RiskScorer(shapes, MARGINS, event, "csi", rng)
    assert 0.01 * 5 * scorer.events.mean() * 8766 == pytest.approx(1, rel=0.1)  # Once a year.
    assert event.variogram.multiplier == pytest.approx(87.66**weakening, rel=0.05)
    assert scorer.value([0, 4]) == pytest.approx(scorer.score([0, 4]).csi, abs=0.015)
    assert scorer.gains([0])(np.array([4])) == pytest.approx(
        scorer.value([0, 4]) - scorer.value([0]), abs=1e-5
    )
