"""The headline says when its question is a poor one, and its advice mends that."""

import re

from core.outputs.wording.sentences import headline
from core.pipeline import design
from tests.builders import with_settings


def headline_for(pipeline, **terms):
    return headline(
        design(with_settings(pipeline, "design", cell_km=3, add=2, shapes=4000, **terms))
    )


def test_a_level_beyond_the_record_is_named_with_one_that_can_be_checked(example):
    text = headline_for(example, return_period_years=100)
    assert "A record of 12 years cannot check so rare a level" in text
    instead_mm = float(re.search(r"Ask for ([\d.]+) mm instead", text)[1])
    times_reached = (example.inputs.record.values_mm >= instead_mm).sum(axis=1)
    assert 2.5 < times_reached.mean() < 10
    assert "Ask for" not in headline_for(example, level_mm=instead_mm)


def test_nearly_all_alarms_false_is_said_with_its_cause(example):
    text = headline_for(example, level_mm=18, alarm_mm=5)
    assert "Nearly all alarms would be false, because the alarm lies far under the level" in text
