"""The judge works on stored codes. Here it meets the plain formulas on the decoded values."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.design.goals.maximum_scorer import MaximumScorer
from core.model.variogram import Variogram
from core.simulation.sampler import draw_shapes, prepare_sampler

CELLS = 14


def shapes_of(seed, packed, basin_cells):
    rng = np.random.default_rng(seed)
    sampler = prepare_sampler(
        rng.uniform(0, 20, (CELLS, 2)),
        Variogram("power", rng.uniform(2, 20), rng.uniform(0.5, 1.8)),
        rng.uniform(0.1, 1, CELLS),
    )
    with patch("core.simulation.shapes.MOST_PLAIN_VALUES", 0 if packed else 10**9):
        return draw_shapes(sampler, 600, rng, basin_cells=basin_cells)


def plain_value(shapes, network, objective):
    values = shapes.stored.astype(float)
    if shapes.unit is not None:
        values = values**2 * shapes.unit
    event, alarm = values[: shapes.basin_cells].max(axis=0), values[network].max(axis=0, initial=0)
    whole = np.maximum(event, alarm) if objective == "csi" else event
    return np.minimum(event, alarm).sum() / whole.sum()


@pytest.mark.parametrize("objective", ["detection", "csi"])
@pytest.mark.parametrize("basin_cells", [CELLS, 9])
@pytest.mark.parametrize("packed", [False, True])
@given(st.integers(0, 10**6), st.lists(st.integers(0, CELLS - 1), max_size=4), st.integers(0, 2))
def test_values_gains_and_surfaces(packed, basin_cells, objective, seed, network, existing):
    shapes = shapes_of(seed, packed, basin_cells)
    assert (shapes.stored.dtype == np.uint8) == packed
    scorer = MaximumScorer(shapes, objective)
    surfaces = scorer.surfaces(network[:existing], network[existing:])
    for step, surface in enumerate(surfaces, start=min(existing, len(network))):
        so_far = network[:step]
        now = plain_value(shapes, so_far, objective)
        gains = [plain_value(shapes, [*so_far, cell], objective) - now for cell in range(CELLS)]
        assert scorer.value(so_far) == pytest.approx(now, abs=1e-6)
        assert scorer.gains(so_far)(np.arange(CELLS)) == pytest.approx(gains, abs=1e-6)
        assert surface == pytest.approx(gains, abs=1e-6)
    assert so_far == network
