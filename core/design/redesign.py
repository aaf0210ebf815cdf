"""A design with no map or leeway, as the checks make many of."""

from dataclasses import dataclass

from ..inputs import Land
from ..model.areal_variogram import fit_areal_variogram
from ..settings import Settings
from .goals.scorer import Scorer
from .goals.watch import lay_watch
from .scenario import Scenario
from .search.closing import choose_network
from .simulation import Simulation, simulate_scenario, sources_for, under
from .siting.constraints import Constraints, lay_constraints


@dataclass(frozen=True, eq=False)
class Redesign:
    simulation: Simulation
    constraints: Constraints
    """Without the gauges that it closes."""
    sites: list[int]

    @property
    def network(self) -> list[int]:
        return self.constraints.network(self.sites)

    @property
    def scorer(self) -> Scorer:
        """Fresh shapes."""
        return self.simulation.scoring

    def detection(self, network: list[int]) -> float:
        """That of a network which was chosen elsewhere, and so can be scored on all shapes."""
        sets = {self.simulation.choosing, self.simulation.scoring}
        return sum(one.score(network).detection for one in sets) / len(sets)


def redesign(
    scenario: Scenario, land: Land, settings: Settings, *, is_scored: bool = True
) -> Redesign:
    """Unless the new sites are to be scored, most searches need only one set of shapes.

    The others then split that set in two.
    """
    design = settings.design
    event = scenario.event
    watch = lay_watch(scenario, land, design, settings.zones)
    variogram = None
    if design.objective == "areal":
        variogram = fit_areal_variogram(scenario.fit.evidence, scenario.fit.source)
    once = not is_scored and design.search_in_use != "steady" and design.target_detection is None
    count = design.shapes
    if count and not (is_scored or once):
        count //= 2
    drawn = simulate_scenario(scenario, count, design.seed, once=once, sources=sources_for(design))
    simulation = under(drawn, watch, event, variogram)
    constraints = lay_constraints(scenario, land, design)
    closed, sites = choose_network(simulation, constraints, scenario.margin_map.cells, design)
    return Redesign(simulation, constraints.without(frozenset(closed)), sites)
