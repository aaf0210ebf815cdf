"""The tiled field and the compact shapes against the dense method."""

import numpy as np
import pytest
from scipy.special import erfc

from core.design.goals.maximum_scorer import MaximumScorer
from core.model.variogram import Variogram
from core.simulation import shapes as storage
from core.simulation.field import prepare_field
from core.simulation.sampler import draw_shapes, event_sizes, prepare_sampler
from tests.builders import scorer_of

GRID = np.stack(np.meshgrid(np.arange(50.0), np.arange(40.0)), axis=-1).reshape(-1, 2) + 0.5
HARD = [
    Variogram("bridge", 14, 1.3, 1, azimuth_deg=135, ratio=1.4),
    Variogram("power", 10, 1.99, azimuth_deg=30, ratio=8),
    Variogram("power", 10, 2),
    Variogram("stable", 8, 2, sill=4),
    Variogram("stable", 3, 0.5, sill=2, ratio=5),
    Variogram("bridge", 3, 2, -2),
    Variogram("bridge", 7, 0.2, 0.7),
]


def test_the_number_of_threads_changes_nothing(monkeypatch):
    several = scorer_of(GRID[:300], HARD[0], np.ones(300), 4000).shapes.stored
    monkeypatch.setattr("core.threads.cores", lambda: 1)
    np.testing.assert_array_equal(
        scorer_of(GRID[:300], HARD[0], np.ones(300), 4000).shapes.stored, several
    )


def test_blocks_that_are_drawn_together_give_the_same_storms(monkeypatch):
    together = scorer_of(GRID[:300], HARD[0], np.ones(300), 4000).shapes.stored
    monkeypatch.setattr("core.simulation.sampler._TASK_VALUES", 1)
    apart = scorer_of(GRID[:300], HARD[0], np.ones(300), 4000).shapes.stored
    np.testing.assert_allclose(together, apart, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("variogram", HARD)
def test_the_tiled_field_has_the_right_chi_at_all_distances(variogram):
    field = prepare_field(GRID, variogram)
    matrix = field.of(np.eye(field.inputs, dtype=np.float32)).astype(float)
    covariance = matrix @ matrix.T
    gamma = np.maximum((np.diag(covariance) + np.diag(covariance)[:, None]) / 2 - covariance, 0)
    assert field.tiles
    assert (
        np.abs(erfc(np.sqrt(gamma) / 2) - erfc(np.sqrt(variogram.between(GRID)) / 2)).max() < 0.01
    )


@pytest.mark.parametrize("variogram", HARD[:5])
@pytest.mark.slow
def test_tiles_and_bytes_give_the_detection_of_the_dense_method(variogram, monkeypatch):
    weights, network = 1 + GRID[:, 0] / 50, list(range(37, 2000, 163))
    dense = scorer_of(GRID, variogram, weights, 40_000, most_exact=2000).score(network)
    monkeypatch.setattr(storage, "MOST_PLAIN_VALUES", 0)
    compact = scorer_of(GRID, variogram, weights, 40_000, cell_km=1)
    assert compact.shapes.stored.dtype == np.uint8
    assert compact.score(network).detection == pytest.approx(dense.detection, abs=0.005)


@pytest.mark.slow
def test_standard_errors_of_tiles_and_bytes_match_the_scatter_between_seeds(monkeypatch):
    monkeypatch.setattr(storage, "MOST_PLAIN_VALUES", 0)
    sampler = prepare_sampler(GRID, HARD[0], 1 + GRID[:, 0] / 50, cell_km=1)
    scores = [
        MaximumScorer(draw_shapes(sampler, 1000, rng)).score(range(37, 2000, 163))
        for rng in np.random.default_rng(0).spawn(200)
    ]
    scatter = np.std([score.detection for score in scores])
    # The scatter of 200 seeds is itself known to 5%.
    assert np.mean([score.standard_error for score in scores]) == pytest.approx(scatter, rel=0.15)


@pytest.mark.parametrize("seed", range(30))
def test_event_sizes_are_those_of_a_full_sort(seed):
    rng = np.random.default_rng(seed)
    cells = int(rng.choice([2, 7, 60, 701]))
    least = int(rng.integers(1, min(cells, 40), endpoint=True))
    values = rng.random((cells, 50), dtype=np.float32).round(rng.choice([1, 6]))
    ranked = np.sort(values, axis=0)
    assert np.array_equal(event_sizes(values, least), ranked[[-least, -1]])
