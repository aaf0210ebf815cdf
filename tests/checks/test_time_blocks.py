from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.checks.time_blocks import time_blocks
from core.model.blocks import block_of
from core.times import YEAR_S


@pytest.mark.parametrize("count", [0, 1, 5000])
def test_the_blocks_of_a_long_record_are_calendar_months(count):
    starts_s = 3600 * np.random.default_rng(0).integers(-700_000, 600_000, count)
    times = pd.to_datetime(starts_s, unit="s")
    months = 12 * (times.year - 1970) + times.month - 1
    assert block_of(starts_s, 3 * YEAR_S).tolist() == months.tolist()


def test_a_resampled_record_is_made_of_whole_blocks(example):
    evidence = example.inputs.evidence
    numbered = np.indices(evidence.record.values_mm.shape)[1].astype(float)
    time = time_blocks(replace(evidence, record=replace(evidence.record, values_mm=numbered)))
    drawn = np.sort(np.random.default_rng(3).choice(time.blocks, len(time.blocks)))
    steps = np.concatenate([np.flatnonzero(time.record_blocks == block) for block in drawn])
    resampled = time.resampled(np.random.default_rng(3)).record
    assert np.array_equal(resampled.values_mm, numbered[:, steps])
