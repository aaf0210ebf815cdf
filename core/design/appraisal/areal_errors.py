"""How well a design's networks measure the mean rain of the basin and of its zones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...model.areal_kriging import Places
from ...model.areal_variogram import ArealVariogram
from ..goals.areal_model import ArealModel
from ..plan import Plan
from ..siting.constraints import Constraints


@dataclass(frozen=True, eq=False)
class Kriged:
    """One network. The areas are the basin, and then the zones."""

    weights: Floats
    """A row for each gauge, and a column for each area."""
    errors: Floats
    """For each area; NaN without a gauge, or without a fitted variogram."""


@dataclass(frozen=True, eq=False)
class Areal:
    variogram: ArealVariogram | None
    existing: Kriged
    extended: Kriged
    after_sites: Floats
    """The basin's error after any closures, and then with each site."""
    after_closures: Floats
    """That of today's network without each closure and those before it."""
    moves_undone: Floats
    """For each closure, that of the finished network if its move were undone; NaN for no move."""


def krige(
    model: ArealModel, constraints: Constraints, sites: Sequence[int], *, with_zones: bool = False
) -> Kriged:
    """Today's gauges and some sites, each at its own position, with the wetness of its cell."""
    areas = model.catchment.shares.shape[1] if with_zones else 1
    cells = constraints.network(sites)
    if not cells:
        return Kriged(np.empty((0, areas)), np.full(areas, np.nan))
    xy_km = np.vstack([constraints.existing_km, constraints.xy_km[list(sites)]])
    weights, errors = model.catchment.krige(Places(xy_km, model.places.wetness[cells]), areas)
    return Kriged(weights, errors if model.fitted else np.full(areas, np.nan))


def areal_errors(model: ArealModel, constraints: Constraints, plan: Plan) -> Areal:
    closed = [closure.row for closure in plan.closures]
    sites = list(plan.chosen)

    def error(gone: list[int], built: list[int]) -> float:
        return float(krige(model, constraints.without(frozenset(gone)), built).errors[0])

    undone = np.full(len(closed), np.nan)
    for place, closure in enumerate(plan.closures):
        if closure.site is not None:
            still_closed = [row for row in closed if row != closure.row]
            undone[place] = error(still_closed, [s for s in sites if s != sites[closure.site]])
    return Areal(
        variogram=model.fitted,
        existing=krige(model, constraints, [], with_zones=True),
        extended=krige(model, constraints.without(plan.closed), sites, with_zones=True),
        after_sites=np.array([error(closed, sites[:count]) for count in range(len(sites) + 1)]),
        after_closures=np.array([error(closed[: count + 1], []) for count in range(len(closed))]),
        moves_undone=undone,
    )
