import numpy as np
import pytest
import shapely
from scipy import ndimage

from core.design.leeway import leeway_of
from core.inputs.places.cells import Cells
from core.model.variogram import Variogram
from core.outputs.cartography import cell_patch
from tests.builders import open_constraints, scorer_of

SIDE = 100
XY = np.stack(np.meshgrid(*[np.arange(SIDE) + 0.5] * 2), axis=-1).reshape(-1, 2)
CELLS = Cells(1, XY, len(XY))


@pytest.mark.slow
def test_on_a_fine_grid_the_patch_fills_the_nearest_6_percent():
    scorer = scorer_of(XY, Variogram("power", 25, 1.9), np.ones(len(XY)), 8000, cell_km=1)
    others = [SIDE * row + column for row in (0, 50, 99) for column in (0, 99)]
    gains = scorer.gains(others)(np.arange(len(XY)))
    site = int(np.argmax(gains))
    nearest = np.argsort(np.linalg.norm(XY - XY[site], axis=1), kind="stable")[:600]
    good = (gains >= 0.9 * gains[site]) & np.isin(np.arange(len(XY)), nearest)
    labels = ndimage.label(good.reshape(SIDE, SIDE), np.ones((3, 3)))[0]
    whole = np.flatnonzero(labels.ravel() == labels.flat[site])
    assert len(whole) > 120
    assert leeway_of(scorer, open_constraints(XY), CELLS, [*others, site], site) == tuple(whole)


@pytest.mark.parametrize("count", [0, 1, 40, 300])
def test_a_patch_covers_its_cells_and_no_other(count):
    members = np.random.default_rng(count).choice(4 * SIDE, count, replace=False)
    covered = shapely.contains_xy(cell_patch(CELLS, members.tolist()), *XY.T)
    assert set(np.flatnonzero(covered)) == set(members)
