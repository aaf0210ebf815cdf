"""A page for each site, to find the place by."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..maps.backdrop import backdrop_of
from ..maps.cartography import NEW
from ..maps.drawing import Drawing, draw
from ..maps.scene import Points, Scene
from ..maps.site_views import Card, site_cards
from ..outcome import Outcome
from ..tables.sites import site_table

_SIZE = (680, 370)
_LOCATOR_SIZE = (250, 170)
_LEAST_REACH_KM = 4
_MAIN_WAYS = ("River", "Main road", "Motorway")


@dataclass(frozen=True, eq=False)
class FieldSheet:
    card: Card
    row: Any
    """The site's row in stations.csv."""
    map: Drawing
    locator: Drawing
    """The whole basin with this site alone."""


def network_scene(outcome: Outcome) -> Scene:
    """What every map of the report shows."""
    scene = Scene(outcome.basin, outcome.cells.xy_km[outcome.cells.in_basin :])
    return scene.stations(outcome.network, *outcome.reach_km).sites(outcome)


def field_sheets(outcome: Outcome) -> list[FieldSheet]:
    rows = zip(site_cards(outcome), site_table(outcome).itertuples(), strict=True)
    return [
        FieldSheet(card, row, _close_map(outcome, index), _locator(outcome, index))
        for index, (card, row) in enumerate(rows)
    ]


def _close_map(outcome: Outcome, index: int) -> Drawing:
    scene = network_scene(outcome).leeway(outcome, index)
    if outcome.siting:
        surroundings = outcome.siting.sites[index].surroundings
        return draw(scene.ground(surroundings), *_SIZE, surroundings.bounds_km)
    at_km = outcome.plan.sites_km[index]
    cells = outcome.cells
    leeway_km = np.abs(cells.xy_km[list(outcome.plan.sites[index].leeway)] - at_km).max(initial=0)
    reach_km = max(leeway_km + 2 * cells.size_km, _LEAST_REACH_KM) * np.divide(_SIZE, _SIZE[1])
    return draw(scene, *_SIZE, np.array([at_km - reach_km, at_km + reach_km]))


def _locator(outcome: Outcome, index: int) -> Drawing:
    scene = Scene(outcome.basin)
    scene.focus_km = outcome.plan.sites_km[index]
    if outcome.siting:
        ways = backdrop_of(outcome.siting.overview).lines
        scene.lines[:0] = [replace(one, width=0.7) for one in ways if one.label in _MAIN_WAYS]
    scene.marks.append(Points(NEW, scene.focus_km[None], [""], signs=[str(index + 1)]))
    return draw(scene, *_LOCATOR_SIZE)
