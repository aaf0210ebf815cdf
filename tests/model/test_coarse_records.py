"""The fit must work wherever it rains: in a desert with 1 mm buckets, and at low levels of days."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from core.checks.calibration import Criterion, calibrate
from core.design.redesign import redesign
from core.design.scenario import refit_scenario
from core.inputs.places.land import Land
from core.model.exceedances import find_exceedances
from core.model.extremogram import pairwise_extremogram
from core.model.quantile import Needs, choose_quantile
from core.model.risks import Maximum
from core.model.ties import has_many_ties, spread_ties
from core.settings import Settings
from tests.builders import geojson, pipeline_of, record_of, with_settings


def tipped(rain_mm, tip_mm):
    """What a bucket counts, which keeps the rest for the next rain."""
    tips = np.floor(np.nancumsum(rain_mm, axis=1) / tip_mm + 1e-9)
    return np.where(np.isnan(rain_mm), np.nan, tip_mm * np.diff(tips, axis=1, prepend=0))


def showers(seed, wet=0.05, steps=60_000):
    rng = np.random.default_rng(seed)
    return rng.exponential(2, steps) * (rng.random(steps) < wet) * rng.uniform(0.5, 1.5, (3, steps))


@given(st.integers(0, 999), st.sampled_from([0.2, 0.254, 1.0, 2.5]))
def test_spreading_keeps_every_count_between_tips_and_breaks_every_tie(seed, tip_mm):
    record = record_of(tipped(showers(seed, steps=20_000), tip_mm))
    spread, found_mm = spread_ties(record)
    assert found_mm == pytest.approx(tip_mm)
    for level_mm in (0, 1.5 * tip_mm, 4.5 * tip_mm):
        assert np.array_equal(spread.values_mm > level_mm, record.values_mm > level_mm)
    found = find_exceedances(spread, 0.99)
    assert np.bincount(found.gauge) == pytest.approx([200] * 3, abs=1)
    assert not has_many_ties(spread, found)


def test_spreading_costs_no_dependence():
    rain = tipped(showers(0)[:1], 1.0)
    record = spread_ties(record_of([*rain, *rain]))[0]
    assert pairwise_extremogram(record, find_exceedances(record, 0.97), np.eye(2)).chi == [1]


@pytest.mark.parametrize(
    ("wet", "step_s", "steps", "needs", "quantile", "why"),
    [
        (0.05, 3600, 60_000, Needs(), 0.999, "storms, not drizzle"),
        (0.3, 86400, 9000, Needs(), 0.98, "storms, not drizzle"),
        (0.05, 3600, 9000, Needs(), 0.993, "too short"),
        (0.3, 86400, 9000, Needs(level_mm=3), 0.9, "under 3 mm"),
        (0.004, 3600, 60_000, Needs(level_mm=0.1), 0.997, "seldom rains"),
        (0.05, 3600, 60_000, Needs(checked_mm=0.1), 0.995, "to be checked"),
        (0.05, 3600, 60_000, Needs(return_period_years=0.1), 0.998, "return period"),
    ],
)
def test_the_quantile_suits_the_record_and_the_level(wet, step_s, steps, needs, quantile, why):
    chosen = choose_quantile(record_of(showers(1, wet, steps), step_s), None, needs)
    assert chosen.value == quantile
    assert why in chosen.notes[0].text


@pytest.fixture(scope="module")
def desert(shared):
    """Rio with nine days in ten dried out, half the rain on the others, and tips of 1 mm."""
    pipeline = pipeline_of(shared / "data" / "rio")
    basin = geojson(shapely.box(-43.6, -23.0, -43.2, -22.85))
    evidence = pipeline.with_(files=replace(pipeline.files, basin=(basin,))).inputs.evidence
    rain = evidence.record.values_mm[::3]
    is_kept = np.repeat(np.random.default_rng(0).random(rain.shape[1] // 24 + 1) < 0.08, 24)
    rain = tipped(rain * is_kept[: rain.shape[1]] / 2, 1.0)
    record = replace(evidence.record, ids=evidence.record.ids[::3], values_mm=rain)
    return replace(evidence, record=record)


@pytest.mark.parametrize("quantile", [None, 0.999])
def test_a_desert_is_fitted_and_its_events_are_counted_rightly(desert, quantile):
    assert np.median(np.nanquantile(desert.record.values_mm, 0.995, axis=1)) == 0
    settings = Settings().changed("margins", quantile=quantile).changed("design", shapes=4000)
    scenario = refit_scenario(desert, settings, Maximum())
    assert len(scenario.fit.thresholds.found.ids) == len(desert.record.ids)
    assert len(redesign(scenario, Land(), settings).sites) == 10
    check = calibrate(scenario.fit, Criterion(), [2, 3, 4.5])
    assert len(check.levels) == 3
    ratios = [level.modelled_events / level.observed_events for level in check.levels]
    assert np.mean(ratios) == pytest.approx(1, rel=0.1)
    for level in check.levels:
        low, high = level.observed_events_interval
        assert low < level.modelled_events < high
        assert level.modelled_detection == pytest.approx(level.observed_detection, abs=0.05)


def test_an_ordinary_daily_level_with_a_low_alarm_is_not_refused(shared):
    pipeline = with_settings(pipeline_of(shared / "data" / "colorado"), "design", level_mm=20)
    assert with_settings(pipeline, "design", alarm_mm=10).scenario().event.alarm_mm == 10
    assert with_settings(pipeline, "margins", scale=8.0).quantile().value == 0.98
