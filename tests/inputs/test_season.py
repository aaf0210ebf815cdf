from dataclasses import replace

import numpy as np
import pytest

from core.checks.time_blocks import time_blocks
from core.inputs.season import season_s
from core.times import DAY_S, YEAR_S
from tests.builders import pipeline_of, record_of, with_settings

SUMMER = [5, 6, 7, 8, 9]


def days_observed(years, is_observed, gauges=3):
    days = np.arange(round(365.25 * years)).astype("datetime64[D]")
    months = days.astype("datetime64[M]").astype(int) % 12 + 1
    return record_of(np.where(is_observed(months), np.ones((gauges, 1)), np.nan), DAY_S)


@pytest.mark.parametrize(("months", "days"), [(range(4, 11), 214), ([11, 12, 1, 2], 120)])
def test_a_record_of_seasons_holds_one_a_year(months, days):
    record = days_observed(8, lambda month: np.isin(month, months), gauges=20)
    record.values_mm[0] = 1  # One gauge in twenty makes no season.
    assert season_s(record, None) / DAY_S == pytest.approx(days, abs=1.5)


def test_gaps_and_short_records_are_no_season():
    rng = np.random.default_rng(0)
    assert season_s(days_observed(2, lambda month: rng.random(len(month)) < 0.5), None) == YEAR_S
    assert season_s(days_observed(0.3, lambda month: month > 0), None) == YEAR_S


def test_resamples_keep_the_season(example):
    evidence = with_settings(example, "records", months=SUMMER).inputs.evidence
    unstated = replace(evidence, stated=example.settings.records, year_s=0)
    resampled = time_blocks(unstated).resampled(np.random.default_rng(0))
    assert resampled.year_s / DAY_S == pytest.approx(153, abs=1.5)


def test_the_summers_of_a_real_record_reach_their_level_as_often_as_said(shared):
    whole = with_settings(pipeline_of(shared / "data/upper-main"), "design", return_period_years=10)
    summer = with_settings(whole, "records", months=SUMMER)
    assert summer.scenario().event.level_mm <= whole.scenario().event.level_mm
    yearly = with_settings(summer, "design", return_period_years=1)
    record = yearly.inputs.record
    summers = np.sum(~np.isnan(record.values_mm)) / (153 * 24)
    reached = np.sum(record.values_mm >= yearly.scenario().event.level_mm)
    assert reached / summers == pytest.approx(1, abs=0.2)
