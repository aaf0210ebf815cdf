"""Zones, outages, confirmation and closing, against enumeration and the reference answers."""

import json
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from core import Study
from core.design.goals.maximum_scorer import MaximumScorer
from core.design.goals.network_scorer import NetworkScorer
from core.design.goals.watch import Watch, Zone
from core.design.search.closing import choose_network
from core.design.simulation import Simulation
from core.fit import fit_model
from core.inputs import Cells, Files
from core.inputs.files.file import load
from core.messages import GaugeplanError
from core.model.availability import measured_availability
from core.model.variogram import Variogram
from core.outputs.files.summary import summary
from core.outputs.tables import network as tables
from core.outputs.tables.sites import site_table
from core.outputs.wording.sentences import bound_sentence
from core.pipeline import Pipeline, complete
from core.pipeline import design as design_of
from core.settings import DesignSettings
from core.simulation.sampler import draw_shapes, prepare_sampler
from tests.builders import (
    GIVEN,
    REFERENCE,
    command,
    open_constraints,
    reference,
    text_file,
    with_settings,
)

FOLDER = REFERENCE / "warning"
CELLS = 12


def case(name="close.toml", zones=None, stations=None, **design):
    pipeline = with_settings(reference("warning", name)[0], "design", **design)
    files = {"zones": load([FOLDER / "zones.geojson"])} if name == "zones.toml" else {}
    files |= {"zones": (zones,)} if zones else {}
    files |= (
        {"stations": (text_file(stations.to_csv(index=False), "s.csv"),)}
        if stations is not None
        else {}
    )
    return pipeline.with_(files=replace(pipeline.files, **files))


def listed(**columns):
    return pd.read_csv(FOLDER / "stations.csv").assign(**columns)


def zone_file(**zones):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in zones.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:2056"}}
    content = {"type": "FeatureCollection", "crs": crs, "features": features}
    return text_file(json.dumps(content), "zones.geojson")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["outages.toml", "two-gauges.toml", "close.toml", "zones.toml"])
def test_reference(name):
    expected, outcome = reference("warning", name)[1], complete(case(name))
    found = summary(outcome)
    figures = found["existing"] | {
        "gauges_counted": found["gauges_counted"],
        "detection_by_zone": [zone["existing"] for zone in found["zones"]],
        "with_sites": found["extended"]["detection"],
        "after_best_closure": found["extended"]["detection"],
    }
    for key in set(expected) - {"exceedance_probability"}:
        assert figures[key] == pytest.approx(expected[key], abs=0.008)
    if probability := expected.get("exceedance_probability"):
        assert found["exceedance_probability"] == pytest.approx(probability, rel=0.03)
    assert found["extended"]["low"] < found["extended"]["detection"] < found["extended"]["high"]
    assert (found["upper_bound"] is None) == (name != "zones.toml")
    if name == "zones.toml":
        assert 0 < found["upper_bound"] - found["extended"]["detection"] < 0.04
    if name == "outages.toml":
        assert bound_sentence(outcome) == "No upper bound holds where gauges can fail."


def small(seed, count=400):
    rng = np.random.default_rng(seed)
    xy_km = rng.uniform(0, 20, (CELLS, 2))
    sampler = prepare_sampler(xy_km, Variogram("power", 8, 1.2), rng.uniform(0.3, 1, CELLS))
    return xy_km, draw_shapes(sampler, count, rng), rng


def two_zones(rng):
    return tuple(
        Zone(
            str(weight),
            weight,
            cells,
            least,
            np.isin(np.arange(CELLS), [*cells, *rng.integers(CELLS, size=3)]),
            None,
        )
        for weight, cells, least in ((1, np.arange(7), 2), (3, np.arange(5, CELLS), 1))
    )


def enumerated(shapes, watch, network):
    """Each zone's detection and false alarms, over every set of working gauges."""
    values, found = shapes.stored.astype(float), []
    whole = Zone("", 1, np.arange(CELLS), 1, np.ones(CELLS, bool), None)
    for zone in watch.zones or [whole]:
        size, hits, alarms = np.sort(values[zone.cells], axis=0)[-zone.least_cells], 0, 0
        own = [cell for cell in network if zone.watchers[cell]]
        for works in product([False, True], repeat=len(own)):
            p, rows = watch.availability[own], values[own][list(works)] if own else []
            if len(rows) >= watch.alarm_gauges:
                alarm, chance = (
                    np.sort(rows, axis=0)[-watch.alarm_gauges],
                    np.where(works, p, 1 - p).prod(),
                )
                hits, alarms = (
                    hits + chance * np.minimum(alarm, size).sum(),
                    alarms + chance * alarm.sum(),
                )
        found.append((hits / size.sum(), 1 - hits / alarms if alarms else 0))
    return np.array(found)


@pytest.mark.parametrize("needed", [1, 2, 3])
@pytest.mark.parametrize("has_zones", [False, True])
@given(st.integers(0, 10**6), st.lists(st.integers(0, CELLS - 1), max_size=5), st.integers(0, 2))
def test_scores_and_gains_against_every_set_of_working_gauges(
    needed, has_zones, seed, network, kind
):
    _, shapes, rng = small(seed)
    availability = [np.ones(CELLS), np.full(CELLS, 0.95), rng.uniform(0, 1, CELLS).round(3)][kind]
    watch = Watch(availability, needed, two_zones(rng) if has_zones else ())
    scorer, shares = NetworkScorer(shapes, watch, None), [0.25, 0.75] if has_zones else [1]
    wanted, (mean, by_zone) = enumerated(shapes, watch, network), scorer.scores(network)
    found = [(score.detection, score.false_alarm_ratio) for score in by_zone]
    assert np.array(found) == pytest.approx(wanted, abs=3e-4)
    assert mean.detection == pytest.approx(scorer.value(network), abs=1e-6)
    cells = rng.choice(CELLS, 2)
    after = [shares @ enumerated(shapes, watch, [*network, cell])[:, 0] for cell in cells]
    assert scorer.gains(network)(cells) == pytest.approx(after - shares @ wanted[:, 0], abs=3e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("terms", "existing", "close", "add"),
    [
        ({}, 6, 3, 0),
        ({}, 5, 2, 2),
        ({"spacing_km": 4}, 4, 2, 3),
        ({"availability": 0.7}, 5, 2, 2),
        ({"alarm_gauges": 2}, 0, 0, 4),
        ({"alarm_gauges": 2, "zones": True}, 1, 0, 4),
        ({"zones": True, "raises_the_worst": True}, 4, 1, 2),
    ],
)
def test_searches_against_trying_every_set(seed, terms, existing, close, add):
    xy_km, shapes, rng = small(seed, 4000)
    terms = dict(terms)
    spacing_km, availability = (
        terms.pop("spacing_km", 0),
        np.full(CELLS, terms.pop("availability", 1.0)),
    )
    watch = Watch(availability, **terms | {"zones": two_zones(rng) if "zones" in terms else ()})
    scorer = MaximumScorer(shapes) if watch.is_plain else NetworkScorer(shapes, watch, None)
    is_free = np.arange(CELLS) >= existing
    gaps_km = cdist(xy_km, xy_km[:existing]).min(axis=1, initial=np.inf)
    constraints = open_constraints(
        xy_km,
        range(existing),
        is_open=is_free & (gaps_km >= spacing_km),
        is_free=is_free,
        spacing_km=spacing_km,
        existing_km=xy_km[:existing],
        closable=tuple(range(existing)),
    )
    best = -np.inf
    for kept in combinations(range(existing), existing - close):
        for count in range(add + 1):
            for sites in combinations(range(existing, CELLS), count):
                gaps_km = cdist(xy_km[list(sites)], xy_km[[*kept, *sites]])
                if np.all((gaps_km >= spacing_km) | (gaps_km == 0)):
                    best = max(best, scorer.value([*kept, *sites]))
    closed, sites = choose_network(
        Simulation(scorer, scorer, 1),
        constraints,
        Cells(1, xy_km, CELLS),
        DesignSettings(close=close, add=add),
    )
    assert len(closed) == close
    assert scorer.value(constraints.without(frozenset(closed)).network(sites)) == pytest.approx(
        best, abs=0.005
    )


def test_gauges_to_keep_and_neighbours_stay_and_moves_add_up(tmp_path):
    plain = design_of(case(shapes=8000)).closed_ids
    stations = listed(keep=lambda t: np.where(t.id == plain[0], "yes", ""))
    terms = {"keep": [plain[1]], "neighbours_km": 4, "add": 2, "min_spacing_km": 3, "shapes": 8000}
    outcome = design_of(case(stations=stations, **terms))
    table, plan = tables.closure_table(outcome), outcome.plan
    assert len(table) == 3
    assert not {*plain[:2], "G8", "G9", "G10"} & set(table.id)
    assert table.loss.sum() == pytest.approx(
        plan.today.detection - plan.scores[0].detection, abs=1e-3
    )
    assert sorted(table.moves_to) == ["", "NEW01", "NEW02"]
    assert (table.move_gain.dropna() > 0).all()
    gauges, detection = plan.curve.T
    assert gauges.tolist() == list(range(4, 20))
    assert np.all(np.diff(detection) > 0)
    assert detection[gauges == 9] == plan.today.detection
    found = summary(outcome)
    assert "with 3 closed and 2 added" in found["headline"]
    assert any("worth of a long record" in text for text in found["warnings"])


def test_a_manual_station_is_a_candidate_at_its_own_cost():
    stations = listed(status=lambda t: np.where(t.id.isin(["G4", "G6"]), "manual", "automatic"))
    terms = {"close": 0, "add": None, "budget": 9, "site_cost": 10, "shapes": 8000}
    sites = (
        case(
            stations=stations.assign(upgrade_cost=lambda t: t.id.map({"G4": "3 EUR"})),
            upgrade_cost=5,
            **terms,
        )
        .plan()
        .sites
    )
    assert {site.id: site.cost for site in sites} == {"G4": 3, "G6": 5}
    assert not case(stations=stations, **terms).plan().sites


@pytest.mark.slow
def test_each_gauges_own_availability_and_the_worst_failure():
    outcome = design_of(
        case(stations=listed(availability=["50%", *[""] * 9]), close=0, availability=0.9, add=1)
    )
    failures = summary(outcome)["failures"]
    assert [one["availability"] for one in failures.values()] == [0.5, *[0.9] * 7]
    assert max(failures, key=lambda gauge: failures[gauge]["loss"]) in tables.worst_failure(outcome)


def test_availability_is_counted_when_the_neighbours_have_heavy_rain(example):
    evidence = example.inputs.evidence
    rain = np.nan_to_num(evidence.record.values_mm)
    is_heavy = rain[1:].max(axis=0) > 4
    rain[0, is_heavy & (np.arange(len(is_heavy)) % 4 == 0)] = np.nan
    rain[1, : len(is_heavy) // 2] = np.nan  # It was built later, which is no outage.
    rain[2, ~is_heavy & (rain[2] == 0)] = np.nan
    patchy = replace(evidence, record=replace(evidence.record, values_mm=rain))
    found = measured_availability(
        patchy, fit_model(patchy, example.settings.changed("margins", quantile=0.999)).thresholds
    )
    assert [found[gauge] for gauge in evidence.record.ids[:2]] == pytest.approx([0.75, 1], abs=0.06)
    assert found[evidence.record.ids[2]] > 0.9


@pytest.mark.slow
def test_nested_zones_weights_the_worst_and_a_zone_with_no_cell():
    whole = shapely.transform(case().inputs.basin.outline_km, lambda xy: 1000 * xy)
    west, south, east, north = whole.bounds
    top = shapely.box(west, north - 6000, east, north)
    zones = zone_file(
        whole=whole, top=top, elsewhere=shapely.box(west - 9e3, south, west - 8e3, north)
    )
    pipeline = with_settings(
        case(zones=zones, close=0, add=3), "zones", weights={"top": 1, "whole": 99}
    )
    found, plain = summary(design_of(pipeline)), case(close=0).plan().today.detection
    assert [(zone["name"], zone["weight"]) for zone in found["zones"]] == [
        ("whole", 99),
        ("top", 1),
    ]
    assert found["zones"][0]["existing"] == pytest.approx(plain, abs=1e-4)
    assert any("no cell of the basin: elsewhere" in text for text in found["warnings"])

    def worst(goal):
        outcome = design_of(with_settings(case("zones.toml", shapes=20_000), "zones", goal=goal))
        return min(zone.extended.detection for zone in outcome.zones)

    assert worst("worst") > worst("mean") + 0.02


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"close": 8}, "only 7 may be.*Lower close"),
        ({"keep": ["nobody"]}, "no gauge nobody to keep"),
        ({"availability": 90}, "a share above 0 and up to 1"),
        ({"availability": "record"}, "needs two gauges"),
        ({"alarm_gauges": 2, "risk": "mean"}, 'for the risk "max"'),
        ({"stations": listed(keep=["yes", "perhaps", *[""] * 8])}, r's\.csv.*keep is "perhaps"'),
        ({"stations": listed(availability=[95, 0.9, *[""] * 8])}, r"s\.csv.*does not fit"),
        ({"zones": zone_file(far=shapely.box(26e5, 12e5, 2601e3, 1201e3))}, "no zone holds a cell"),
    ],
)
def test_what_makes_no_sense(more, message):
    with pytest.raises(GaugeplanError, match=message):
        design_of(case(**more))


def test_columns_that_mean_something_else_stop_nothing():
    stations = listed(availability="1990-2020", keep="in the shed")
    assert case(stations=stations).watch().is_plain
    other = case(stations=listed(availability=0.9), risk="mean", level_mm=10).watch()
    assert other.is_plain
    assert "not used" in other.notes[0].text


@pytest.mark.slow
def test_all_at_once_from_the_command_and_a_saved_study(tmp_path):
    terms = {"alarm_mm": 16, "neighbours_km": 4, "availability": 0.9, "alarm_gauges": 2, "close": 1}
    settings = case("zones.toml", **terms, add=2, cell_km=2, shapes=2000, min_spacing_km=2).settings
    (tmp_path / "all.toml").write_text(
        settings.changed("checks", floods=[{"level_mm": 30}]).to_toml()
    )
    names = {"basin": "basin.geojson", "stations": "stations.csv", "covariate": "covariate.tif"}
    flags = [
        f"--{role}={FOLDER / name}" for role, name in (names | {"zones": "zones.geojson"}).items()
    ]
    assert (
        command("design", *flags, "--settings", tmp_path / "all.toml", "--out", tmp_path / "a") == 0
    )
    written = json.loads((tmp_path / "a" / "summary.json").read_text())
    assert pd.read_csv(tmp_path / "a" / "closures.csv").id.tolist() == written["closed"]
    assert (
        "3 zones, with an alarm at 16 mm at 2 gauges, allowing for outages" in written["headline"]
    )
    assert len(written["alarm_levels"]) > 3
    reopened = Study.open(tmp_path / "a" / "study.gaugeplan").design()
    assert json.loads(json.dumps(reopened.summary)) == written
    again = ["--settings", tmp_path / "a" / "settings.toml", "--out", tmp_path / "b"]
    assert command("design", *flags, *again) == 0
    for name in ("stations.csv", "closures.csv"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()


def test_the_basins_own_features_are_zones(shared):
    folder = shared / "data" / "upper-main" / "as-supplied"
    pipeline = Pipeline(Files(load([folder / "catchments.zip"])), settings=GIVEN)
    zones = with_settings(pipeline, "zones", from_basin=True).watch().zones
    assert len(zones) == 3
    assert sum(zone.weight for zone in zones) == pytest.approx(2769, rel=0.01)


@pytest.mark.slow
def test_other_floods(example):
    floods = [
        {"duration_min": 360, "return_period_years": 2, "area_km2": 100},
        {"level_mm": 25},
        {"duration_min": 90},
    ]
    pipeline = with_settings(
        example, "design", cell_km=2, add=3, shapes=8000, preset="flood-warning"
    )
    pipeline = with_settings(pipeline, "checks", floods=floods, replay=False)
    outcome = complete(pipeline)
    river, heavier, odd = outcome.floods
    assert (river.duration_s, river.area_km2, heavier.level_mm) == (21_600, 100, 25)
    assert river.existing < river.extended <= river.best
    assert "do not sum to 90 minutes" in odd.problem
    pins = site_table(outcome)[["lon", "lat"]].values.tolist()
    same = with_settings(pipeline, "design", level_mm=25, pin=pins).plan()
    assert heavier.extended == pytest.approx(same.scores[-1].detection, abs=1e-6)
    assert len(tables.floods(outcome)) == 3
    assert tables.floods_verdict(outcome)


@pytest.mark.parametrize("seed", range(3))
def test_closing_among_too_many_sets_to_try_them_all(seed):
    xy_km, shapes, _ = small(seed, 4000)
    scorer, every = MaximumScorer(shapes), tuple(range(CELLS))
    constraints = open_constraints(xy_km, every, existing_km=xy_km, closable=every)
    asked = (constraints, Cells(1, xy_km, CELLS), DesignSettings(close=6, add=0))
    closed, _ = choose_network(Simulation(scorer, scorer, 1), *asked)
    best = max(map(scorer.value, combinations(every, 6)))
    assert scorer.value(sorted(set(every) - set(closed))) == pytest.approx(best, abs=0.005)


def test_new_sites_get_the_median_of_the_records_availabilities(example):
    pipeline = with_settings(example, "design", availability="record")
    measured = measured_availability(pipeline.inputs.evidence, pipeline.thresholds())
    found, existing = pipeline.watch().availability, pipeline.scenario().existing
    assert found[existing[0]] == pytest.approx(measured["SYN01"])
    assert np.delete(found, existing) == pytest.approx(np.median([*measured.values()]), abs=1e-3)
