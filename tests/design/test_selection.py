import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.design.scores import gain_surfaces, running_scores
from core.design.sequential import choose_sequentially
from core.model.variogram import Variogram
from core.simulation.sampler import draw_shapes, prepare_sampler
from tests.builders import reference, with_settings


def random_shapes(seed, cells=25):
    rng = np.random.default_rng(seed)
    variogram = Variogram("power", rng.uniform(2, 20), rng.uniform(0.5, 1.8))
    sampler = prepare_sampler(rng.uniform(0, 20, (cells, 2)), variogram, rng.uniform(0.1, 1, cells))
    return draw_shapes(sampler, 500, rng)


def detection(shapes, cells):
    return (
        shapes.by_cell[cells].max(axis=0, initial=0).sum(dtype=float) / shapes.basin_maximum.sum()
    )


@given(st.integers(0, 10**6), st.lists(st.integers(0, 24), max_size=4))
def test_lazy_choice_equals_a_full_scan(seed, existing):
    shapes, network = random_shapes(seed), list(existing)
    for _ in range(5):
        network.append(max(range(25), key=lambda cell: detection(shapes, [*network, cell])))
    assert choose_sequentially(shapes, existing, 5) == network[len(existing) :]


@given(st.integers(0, 10**6))
def test_gain_surfaces_equal_differences_of_detection(seed):
    shapes, network = random_shapes(seed), [3, 7, 1, 20]
    for step, surface in enumerate(gain_surfaces(shapes, network[:1], network[1:]), start=1):
        after = [detection(shapes, [*network[:step], cell]) for cell in range(25)]
        assert surface == pytest.approx(
            np.array(after) - detection(shapes, network[:step]), abs=1e-6
        )


def test_scores_come_from_fresh_shapes():
    stages = with_settings(reference("valley")[0], "design", shapes=1000, add=30)
    plan = stages.plan()
    flattering = running_scores(stages.trial().choosing, plan.existing, plan.sites)[-1]
    assert plan.scores[-1].detection < flattering.detection
