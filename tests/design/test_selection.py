from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.design.appraisal.bound import upper_bound
from core.design.search.baselines import layouts
from core.design.search.searches import one_by_one, pair_by_pair, swapped
from core.inputs.places.cells import Cells
from core.model.variogram import Variogram
from tests.builders import open_constraints, reference, scorer_of, with_settings

seeds = st.integers(0, 10**6)


def random_case(seed, cells=14, existing=()):
    rng = np.random.default_rng(seed)
    xy_km, variogram = (
        rng.uniform(0, 20, (cells, 2)),
        Variogram("power", rng.uniform(2, 20), rng.uniform(0.5, 1.8)),
    )
    return scorer_of(xy_km, variogram, rng.uniform(0.1, 1, cells), 600, seed), open_constraints(
        xy_km, existing
    )


def detection(scorer, cells):
    return (
        scorer.shapes.stored[list(cells)].max(axis=0, initial=0).sum(dtype=float)
        / scorer.events.sum()
    )


@given(seeds, st.lists(st.integers(0, 24), max_size=4))
def test_lazy_choice_equals_a_full_scan(seed, existing):
    (scorer, constraints), network = random_case(seed, 25, existing), list(existing)
    for _ in range(5):
        network.append(max(range(25), key=lambda cell: detection(scorer, [*network, cell])))
    assert list(islice(one_by_one(scorer, constraints, []), 5)) == network[len(existing) :]


@given(seeds)
def test_look_ahead_finds_the_best_pair(seed):
    scorer, constraints = random_case(seed, existing=[0])
    best = max(detection(scorer, [0, *pair]) for pair in combinations(range(1, 14), 2))
    assert detection(
        scorer, [0, *islice(pair_by_pair(scorer, constraints, [], 2), 2)]
    ) == pytest.approx(best, abs=1e-6)


@given(seeds, st.integers(1, 4))
def test_the_bound_is_never_below_the_optimum_even_from_a_poor_design(seed, count):
    scorer, constraints = random_case(seed, existing=[0])
    best = max(detection(scorer, [0, *sites]) for sites in combinations(range(1, 14), count))
    poor = list(range(1, count + 1))
    margin = 2 * scorer.score([0, *poor]).standard_error
    assert min(1, best + margin) - 1e-5 <= upper_bound(scorer, constraints, poor, 0)


@given(seeds)
def test_no_single_swap_improves_a_swapped_design(seed):
    scorer, constraints = random_case(seed)
    sites = swapped(scorer, constraints, [0, 1, 2, 3], fixed=1)
    assert sites[0] == 0
    for out in sites[1:]:
        rest = [site for site in sites if site != out]
        assert (
            max(detection(scorer, [*rest, cell]) for cell in range(14))
            <= detection(scorer, sites) + 1e-5
        )


@given(seeds)
def test_gain_surfaces_equal_differences_of_detection(seed):
    scorer, network = random_case(seed)[0], [3, 7, 1, 10]
    for step, surface in enumerate(scorer.surfaces(network[:1], network[1:]), start=1):
        after = [detection(scorer, [*network[:step], cell]) for cell in range(14)]
        assert surface == pytest.approx(
            np.array(after) - detection(scorer, network[:step]), abs=1e-6
        )


@given(seeds, st.floats(0, 9), st.floats(1, 12))
def test_no_search_and_no_baseline_breaks_a_rule(seed, spacing_km, budget):
    (scorer, constraints), rng = random_case(seed, 30), np.random.default_rng(seed)
    is_open, cost = (
        (rng.random(30) < 0.7) | (np.arange(30) == 0),
        np.append(1, rng.uniform(0, 4, 29)),
    )
    constraints = replace(
        constraints, is_open=is_open, cost=cost, spacing_km=spacing_km, budget=budget, pinned=(0,)
    )
    greedy = [0, *islice(one_by_one(scorer, constraints, [0], per_cost=True), 4)]
    made = layouts(
        constraints, Cells(1, constraints.xy_km, 30), Variogram("power", 5, 1), 5, rng, 2
    )
    designs = [
        greedy,
        swapped(scorer, constraints, greedy, 1),
        [0, *islice(pair_by_pair(scorer, constraints, [0], 5), 4)],
    ]
    for sites in designs + [layout(5) for several in made.values() for layout in several]:
        assert sites[0] == 0
        assert len(set(sites)) == len(sites) <= 5
        assert is_open[sites].all()
        assert cost[sites].sum() <= budget + 1e-6
        assert all(
            np.linalg.norm(a - b) >= spacing_km - 1e-6
            for a, b in combinations(constraints.xy_km[sites], 2)
        )


def test_the_kriging_baseline_against_solved_systems():
    xy_km, variogram = np.random.default_rng(3).uniform(0, 20, (20, 2)), Variogram("power", 5, 1.2)
    gamma, network = variogram.between(xy_km), [0, 1]

    def mean_variance(cells):
        system = np.block(
            [[gamma[np.ix_(cells, cells)], np.ones((len(cells), 1))], [np.ones(len(cells)), 0]]
        )
        right = np.vstack([gamma[cells], np.ones(20)])
        return (np.linalg.solve(system, right) * right).sum(axis=0).mean()

    for _ in range(3):
        network.append(
            min(set(range(20)) - set(network), key=lambda cell: mean_variance([*network, cell]))
        )
    made = layouts(
        open_constraints(xy_km, [0, 1]),
        Cells(1, xy_km, 20),
        variogram,
        3,
        np.random.default_rng(0),
        1,
    )
    assert made["kriging_variance"][0](3) == network[2:]


def test_scores_come_from_fresh_shapes():
    pipeline = with_settings(reference("valley")[0], "design", shapes=1000, add=30)
    plan = pipeline.plan()
    assert (
        plan.scores[-1].detection
        < pipeline.simulation()
        .choosing.score(pipeline.constraints().network(plan.chosen))
        .detection
    )
