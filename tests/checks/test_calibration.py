import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from core.checks.calibration import Criterion, calibrate
from core.example.rain import QUANTILE
from core.fit import fit_model
from core.model.quarter import modelled, reporting_steps
from core.outputs.files.summary import summary
from core.outputs.report.document import report
from core.pipeline import design as design_of
from tests.builders import pipeline_of, record_of, with_settings


def test_a_quarter_against_all_subsets():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((9, 60)) < 0.25, np.nan, rng.exponential(size=(9, 60)))
    reporting = reporting_steps(record_of(values), np.arange(9))
    places, seen = reporting.events(1.5)
    means = []
    for step in reporting.steps:
        column = values[~np.isnan(values[:, step]), step]
        subsets = list(combinations(column, (len(column) + 2) // 4))
        means.append(
            (
                np.mean([max(s) >= 1.5 for s in subsets]),
                np.mean([max(s) for s in subsets]),
                column.max(),
            )
        )
    shares, maxima, peaks = np.array(means).T
    assert len(reporting.steps) > 50  # Hardly any step is complete.
    assert seen == pytest.approx(shares[places])
    kept = values[:, reporting.steps]
    assert modelled(np.nan_to_num(kept), ~np.isnan(kept))[1] == pytest.approx(
        maxima.sum() / peaks.sum()
    )


def test_upper_main(shared):
    pipeline = with_settings(
        pipeline_of(shared / "data" / "upper-main"), "checks", levels_mm=[6, 12, 20]
    )
    expected = json.loads((shared / "data" / "expected.json").read_text())["upper-main"]
    check = pipeline.calibration()
    assert (check.quarter, check.steps) == (4, expected["steps_with_every_gauge"])
    for level, observed in zip(
        check.levels, expected["calibration_with_4_of_15_gauges"].values(), strict=True
    ):
        assert level.observed_events == observed["observed_events"]
        assert level.observed_detection == pytest.approx(observed["observed_detection"], abs=1e-4)
        assert level.modelled_detection == pytest.approx(level.observed_detection, abs=0.03)
        assert level.modelled_events == pytest.approx(level.observed_events, rel=0.3)
    assert not check.verdict.warning

    pipeline = with_settings(pipeline, "margins", quantile=expected["quantile"])
    frozen = design_of(
        with_settings(with_settings(pipeline, "dependence", weakening=0), "design", shapes=2000)
    )
    assert [level.modelled_detection for level in frozen.calibration.levels] == pytest.approx(
        [0.42] * 3, abs=0.015
    )
    assert any("promises too much" in text for text in summary(frozen)["warnings"])
    assert b"promises too much" in report(frozen)


def test_colorado(shared):
    levels = pipeline_of(shared / "data" / "colorado").calibration().levels
    assert len(levels) == 5
    for level in levels:
        assert level.observed_events >= 50
        assert level.modelled_detection == pytest.approx(level.observed_detection, abs=0.06)


@pytest.mark.slow
def test_frozen_dependence_gives_no_weakening(example, radar_example):
    for pipeline in (example, radar_example):
        found = with_settings(pipeline, "margins", quantile=QUANTILE).dependence()
        # η and the factor stand in for each other, so they are judged together, at once a year.
        assert 0.9 < found.at_level(1 / 44).multiplier < 44**0.08


def test_a_patchy_record_is_used_and_still_agrees(example):
    values = example.inputs.record.values_mm.copy()
    for row, gauge in enumerate(values):
        gauge[(np.arange(len(gauge)) // 3000 + row) % 4 == 0] = np.nan
    patchy = replace(
        example.inputs.evidence, record=replace(example.inputs.record, values_mm=values)
    )
    check = calibrate(fit_model(patchy, example.settings), Criterion(), None)
    assert check.steps > 0.95 * values.shape[1]
    assert check.levels[0].modelled_events == pytest.approx(
        check.levels[0].observed_events, rel=0.1
    )
    assert not check.verdict.warning


def test_several_gauges_and_an_alarm_are_counted_and_modelled(example):
    pipeline = with_settings(example, "design", area_km2=20, level_mm=15, alarm_mm=12)
    check = with_settings(pipeline, "checks", levels_mm=[8, 12]).calibration()
    rain = example.inputs.record.values_mm[
        :, reporting_steps(example.inputs.record, np.arange(16)).steps
    ]
    assert check.least_gauges == 2
    for level in check.levels:
        assert level.observed_events == np.sum(np.sum(rain >= level.level_mm, axis=0) >= 2)
        assert not level.detection_is_off
        assert not level.events_are_off
