"""The field's constraints, from files and settings to the table of sites."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from core.messages import GaugeplanError
from core.outputs.files.summary import summary
from core.outputs.tables.sites import site_table
from core.pipeline import Pipeline, complete
from core.pipeline import design as design_of
from tests.builders import GIVEN, REFERENCE, folder_files, geojson, text_file

VALLEY = replace(folder_files(REFERENCE / "valley"), covariate=())
LIST = """id,lon,lat,cost
007,8.6751234,46.9851234,5
B,8.60,47.12,1
C,8.53,47.28,1
D,8.80,47.01,1
far,9.5,47,1
"""
CANDIDATES = {"candidates": (text_file(LIST, "sites.csv"),)}


def pipeline_for(files=None, **design):
    return Pipeline(replace(VALLEY, **(files or {})), settings=GIVEN.changed("design", **design))


def warnings_of(outcome):
    return " ".join(summary(outcome)["warnings"])


def test_candidates_keep_their_ids_and_positions():
    outcome = design_of(pipeline_for(CANDIDATES, add=6))
    table = site_table(outcome).set_index("id")
    assert sorted(table.index) == ["007", "B", "C", "D"]
    assert (table.lon["007"], table.lat["007"]) == (8.6751234, 46.9851234)
    assert "outside the basin and its buffer: far" in warnings_of(outcome)
    assert "Only 4 of the 6 sites could be placed. After that, no allowed place" in warnings_of(
        outcome
    )


def test_a_budget_buys_the_better_set():
    outcome = complete(pipeline_for(CANDIDATES, add=None, budget=5))
    assert sorted(site_table(outcome).id) == ["B", "C", "D"]


@pytest.mark.parametrize("search", ["sequential", "swap", "lookahead"])
def test_exclusion_spacing_pins_and_forbidden_cells(search):
    free = site_table(design_of(pipeline_for()))
    south = shapely.box(8, 46, 9, 47.03)
    constraints = {
        "min_spacing_km": 5,
        "pin": [[8.62, 47.12]],
        "forbid": [[free.lon[0], free.lat[0]]],
    }
    pipeline = pipeline_for({"exclude": (geojson(south),)}, add=5, search=search, **constraints)
    outcome = design_of(pipeline)
    table = site_table(outcome)
    assert (table.lon[0], table.lat[0], table.pinned[0]) == (8.62, 47.12, True)
    assert table.lat.min() > 47.03
    assert (free.x[0], free.y[0]) not in zip(table.x, table.y, strict=True)
    assert pdist(outcome.plan.sites_km).min() >= 5
    assert (
        cdist(
            outcome.plan.sites_km, pipeline.inputs.network.xy_km[pipeline.inputs.network.counted()]
        ).min()
        >= 5
    )


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"pin": [[9.5, 47]]}, "outside the basin"),
        ({"pin": [[8.62, 47.12]], "min_spacing_km": 30}, "within 30 km of an existing gauge"),
    ],
)
def test_pins_that_break_a_rule(design, message):
    with pytest.raises(GaugeplanError, match=message):
        design_of(pipeline_for(**design))


def test_a_spacing_that_leaves_no_place():
    outcome = complete(pipeline_for(min_spacing_km=100))
    assert not outcome.plan.sites
    assert "100 km from every gauge" in warnings_of(outcome)


@pytest.mark.parametrize("search", ["sequential", "swap", "lookahead"])
def test_a_target_takes_just_enough_sites(search):
    scores = design_of(pipeline_for(add=None, target_detection=0.6, search=search)).plan.scores
    assert scores[-2].detection < 0.6 <= scores[-1].detection
    assert "target of 99% is not reached" in warnings_of(
        design_of(pipeline_for(target_detection=0.99, search=search))
    )


def test_starts_of_an_empty_network():
    def first_km(**design):
        return design_of(pipeline_for({"stations": ()}, add=1, **design)).plan.sites_km[0]

    edge = pipeline_for().inputs.basin.outline_km.boundary
    assert edge.distance(shapely.Point(first_km(start="boundary"))) <= 2
    assert len({tuple(first_km(start="random", seed=seed)) for seed in range(4)}) > 2


def test_a_manual_station_near_a_site_is_named():
    site = site_table(design_of(pipeline_for())).iloc[0]
    listed = (
        VALLEY.stations[0].data.decode().replace("lat", "lat,status")
        + f"M1,{site.lon + 0.005},{site.lat},manual\n"
    )
    outcome = design_of(pipeline_for({"stations": (text_file(listed),)}))
    assert site_table(outcome).manual_station.tolist() == ["M1", "", ""]
    assert "M1, which could be automated" in warnings_of(outcome)


def test_contributions_and_leeway_against_direct_scores():
    pipeline = pipeline_for(cell_km=1)
    plan, scorer = pipeline.plan(), pipeline.simulation().scoring
    assert plan.contributions[0] == pytest.approx(
        scorer.value(plan.existing) - scorer.value(plan.existing[1:]), abs=1e-6
    )
    others = pipeline.constraints().network(plan.chosen[:-1])
    gains = np.array(
        [scorer.value([*others, cell]) for cell in plan.sites[-1].leeway]
    ) - scorer.value(others)
    assert len(gains) > 1
    # The outline follows smoothed gains, so a single cell's own may be under it by its noise.
    own = plan.scores[-1].detection - plan.scores[-2].detection
    assert gains.mean() >= 0.9 * own
    assert gains.min() >= 0.9 * own - plan.scores[-1].standard_error
