from dataclasses import replace

import numpy as np
import pytest

from core.checks.folds import choose_without, known_gauges
from core.checks.missed import missed_storms
from core.checks.replay import replay
from core.checks.time_blocks import time_blocks
from core.checks.uncertainty import assess
from core.inputs.radar.sources import on_disk
from core.messages import no_progress
from core.outputs.wording.sentences import replay_sentence
from core.pipeline import Pipeline
from tests.builders import asked, folder_files, pipeline_of, with_settings


@pytest.mark.parametrize("by_radar", [False, True])
@pytest.mark.slow
def test_nothing_from_the_held_out_time_reaches_the_fit(example, radar_example, by_radar):
    pipeline = radar_example if by_radar else example
    evidence, blocks = pipeline.inputs.evidence, time_blocks(pipeline.inputs.evidence)
    record, radar = evidence.record, evidence.radar
    spoiled = np.where(
        blocks.folds(record.starts_s) == 2, 3 * record.values_mm[::-1], record.values_mm
    )
    if radar:
        held_out = blocks.folds(radar.starts_s) == 2
        sums = radar.sums.copy()
        sums[np.unique(radar.period[held_out]), 0] *= np.linspace(1, 9, sums.shape[2])
        radar = replace(
            radar,
            sums=sums,
            value_mm=radar.value_mm * np.where(np.repeat(held_out, radar.kept), 3, 1).astype("f4"),
        )
    other = replace(evidence, record=replace(record, values_mm=spoiled), radar=radar)

    def choice(of, fold):
        return vars(choose_without(*asked(pipeline), time_blocks(of).without(fold), fold, 9.0, 3))

    assert choice(other, 2) == choice(evidence, 2)
    assert choice(other, 1) != choice(evidence, 1)


@pytest.mark.parametrize("risk", ["max", "mean"])
@pytest.mark.slow
def test_where_the_model_is_true_the_promise_holds(radar_example, risk):
    found = replay(*asked(with_settings(radar_example, "design", risk=risk)), 6)
    low, high = found.networks["design"].interval
    assert (found.on, found.held_out, found.sites) == ("radar", "years", 6)
    assert low <= found.predicted <= high
    assert found.networks["existing"].detection < found.networks["design"].detection


def test_the_records_of_hidden_gauges_never_reach_the_fit(example):
    evidence, record = example.inputs.evidence, example.inputs.record
    hidden = np.setdiff1d(np.arange(16), known_gauges(16, 2, 0))
    spoiled = record.values_mm.copy()
    spoiled[hidden] *= np.linspace(0.2, 4, len(hidden))[:, None]
    other = replace(evidence, record=replace(record, values_mm=spoiled))
    ours, theirs = (
        choose_without(*asked(example), time_blocks(of).without(2), 2, 9.0, 3)
        for of in (evidence, other)
    )
    assert vars(ours) == vars(theirs)
    assert set(ours.networks["design"][0][8:]) < set(hidden)


def test_colorado_blind(shared):
    found = replay(*asked(pipeline_of(shared / "data" / "colorado")), 10)
    assert (found.on, found.places, found.known, found.sites) == ("gauges", 64, 15, 10)
    low, high = found.networks["design"].interval
    assert found.networks["existing"].detection < low <= found.predicted <= high
    assert "blind test" in replay_sentence(found)


def test_a_short_record_is_replayed_in_blocks_of_days(shared):
    folder = shared / "data" / "cance"
    pipeline = Pipeline(replace(folder_files(folder), grid=on_disk([folder / "grid.nc"])))
    found = replay(*asked(with_settings(pipeline, "margins", quantile=0.98)), 10)
    assert found.held_out == "blocks of five days"
    assert found.events >= 50


def test_missed_storms_are_real(example):
    storms, record = missed_storms(example.scenario(), np.empty((0, 2))), example.inputs.record
    counted = example.inputs.network.counted()
    assert len(storms) > 1
    for storm in storms:
        rain = record.values_mm[:, (storm.start_s - record.start_s) // record.step_s]
        assert storm.today_mm == pytest.approx(np.nanmax(rain[counted]))
        assert (
            storm.today_mm
            < example.scenario().event.level_mm
            <= storm.basin_mm
            <= np.nanmax(rain) + 1e-4
        )


@pytest.mark.slow
def test_uncertainty(example):
    pipeline = with_settings(
        with_settings(example, "design", cell_km=3, add=3, shapes=20_000), "checks", resamples=20
    )
    pipeline = with_settings(pipeline, "margins", scale_power=0)
    pipeline = with_settings(pipeline, "dependence", azimuth_deg=60, ratio=1.8)
    found = assess(*asked(pipeline), pipeline.plan(), None, no_progress)
    assert "scale_power" not in found.parameters
    for estimate in (
        found.parameters["shape"],
        found.detection["extended"],
        found.return_levels_mm["10"],
    ):
        assert estimate.low < estimate.value < estimate.high
    # Gauges share their storms, so the interval is wider than independent excesses would give.
    independent = 2 * 1.96 * 1.2 / np.sqrt(len(pipeline.thresholds().found.excess_mm))
    assert found.parameters["shape"].high - found.parameters["shape"].low > 1.3 * independent
    assert found.chosen_share[pipeline.plan().sites[0].cell] > 0.5
    assert len(found.variants) == 6


@pytest.mark.slow
def test_an_area_an_alarm_and_neighbours_hold_on_radar(radar_example):
    terms = {"area_km2": 40, "level_mm": 12, "alarm_mm": 10, "neighbours_km": 5}
    pipeline = with_settings(radar_example, "design", **terms)
    found, radar = replay(*asked(pipeline), 3), pipeline.inputs.radar
    low, high = found.networks["design"].interval
    assert found.least_places == round(40 / radar.pixel_km**2) > 1
    assert found.alarm_mm == pytest.approx(found.level_mm * 10 / 12, abs=0.01)
    assert low <= found.predicted <= high
    steps = radar.above(np.where(radar.in_basin, found.level_mm - 1e-5, np.inf))[0]
    assert found.events == np.sum(np.bincount(steps) >= found.least_places)
    storms = missed_storms(pipeline.scenario(), np.empty((0, 2)))
    assert storms
    for storm in storms:
        assert np.sum(storm.rain_mm >= storm.basin_mm) >= found.least_places
        assert storm.today_mm < storm.basin_mm * 10 / 12


@pytest.mark.slow
def test_uncertainty_holds_the_presets_terms(example):
    pipeline = with_settings(
        example, "design", preset="flood-warning", cell_km=3, add=2, shapes=4000
    )
    found = assess(
        *asked(with_settings(pipeline, "checks", resamples=20)), pipeline.plan(), None, no_progress
    )
    today = found.detection["existing"]
    assert today.value - 0.1 < today.low < today.value < today.high < today.value + 0.1
    assert any(variant.label.startswith("Area") for variant in found.variants)


@pytest.mark.slow
def test_a_resampled_radar_keeps_an_even_time_axis(radar_example):
    evidence = radar_example.inputs.evidence
    radar = time_blocks(evidence).resampled(np.random.default_rng(0)).radar
    assert radar.starts_s[0] == evidence.radar.starts_s[0]
    assert set(np.diff(radar.starts_s)) == {radar.step_s}
    assert len(radar.starts_s) == len(radar.kept) != len(evidence.radar.kept)
