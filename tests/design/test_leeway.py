import numpy as np
import pytest
import shapely
from scipy import ndimage

from core.design.appraisal.leeway import room_of
from core.design.goals.scorer import Goal
from core.design.search.smoothing import smoother_for
from core.inputs.places.cells import Cells
from core.model.variogram import Variogram
from core.outputs.maps.cartography import cell_patch
from tests.builders import open_constraints, scorer_of

SIDE = 100
XY = np.stack(np.meshgrid(*[np.arange(SIDE) + 0.5] * 2), axis=-1).reshape(-1, 2)
CELLS = Cells(1, XY, len(XY))


class Landscape(Goal):
    cells = len(XY)

    def __init__(self, heights):
        self.heights = heights

    def value(self, network):
        return self.heights[list(network)].sum()

    def gains(self, network):
        return self.heights.__getitem__


def hill(x, y, width):
    return np.exp(-np.sum(((XY - (x, y)) / width) ** 2, axis=1))


def room_on(heights, site, gauges):
    goal, rules = Landscape(heights), open_constraints(XY, gauges)
    return room_of(goal, rules, CELLS, smoother_for(goal, CELLS), [site], site, further=heights)


def test_a_leeway_reaches_as_far_as_the_gain_holds():
    ridge, site = hill(20.5, 50.5, (200, 40)), 50 * SIDE + 20
    labels = ndimage.label((ridge >= 0.9).reshape(SIDE, SIDE), np.ones((3, 3)))[0].ravel()
    assert np.sum(labels == labels[site]) > 1500
    assert room_on(ridge, site, [0]).leeway == tuple(np.flatnonzero(labels == labels[site]))


@pytest.mark.parametrize(("other_hill", "is_firm"), [(0.85, True), (0.95, False)])
def test_a_site_is_firm_unless_another_gap_is_nearly_as_good(other_hill, is_firm):
    heights = hill(20.5, 20.5, 10) + other_hill * hill(80.5, 80.5, 10)
    assert room_on(heights, 20 * SIDE + 20, [50 * SIDE + 50]).is_firm is is_firm


def test_smoothing_brings_gains_nearer_to_those_of_many_more_storms_and_keeps_a_border():
    xy_km = XY[(XY < 24).all(axis=1)]
    cells, weights = Cells(1, xy_km, len(xy_km)), np.where(xy_km[:, 0] < 12, 1, 0.2)
    few, many = (
        scorer_of(xy_km, Variogram("power", 4, 0.7), weights, count, seed)
        for count, seed in ((3000, 1), (60_000, 2))
    )
    raw, truth = (scorer.surfaces([100], [])[0] for scorer in (few, many))
    raw[100] = truth[100] = np.nan
    smooth = smoother_for(few, cells)(raw)
    inner = np.abs(xy_km[:, 0] - 12) > 4
    assert np.nanstd((smooth - truth)[inner]) < 0.9 * np.nanstd((raw - truth)[inner])
    assert smooth[xy_km[:, 0] == 11.5].mean() > 2 * smooth[xy_km[:, 0] == 12.5].mean()


@pytest.mark.parametrize("count", [0, 1, 40, 300])
def test_a_patch_covers_its_cells_and_no_other(count):
    members = np.random.default_rng(count).choice(4 * SIDE, count, replace=False)
    covered = shapely.contains_xy(cell_patch(CELLS, members.tolist()), *XY.T)
    assert set(np.flatnonzero(covered)) == set(members)
