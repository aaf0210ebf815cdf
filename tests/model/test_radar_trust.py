"""Radar's map of wetness, on made-up showers whose true climate is known."""

import numpy as np
import pytest

from core.model.radar_trust import count_storms, trust_in
from tests.inputs.radar.made_up import COLUMNS, showers, study_of

SLOPE = np.exp((COLUMNS - 20) / 40)
GAUGES = [(8, 7), (30, 9), (20, 20), (10, 33), (32, 31), (22, 13)]


def spread(radar, values):
    return np.std(np.log(values[radar.in_basin]))


def test_the_luck_of_few_storms_is_not_believed():
    radar = study_of(showers(120)).inputs.radar
    trust = trust_in(radar)
    assert trust.believed < 0.25
    assert spread(radar, trust.of(radar.mean_mm)) < 0.25 * spread(radar, radar.mean_mm)


def test_a_real_slope_is_kept_and_believed_more_the_longer_the_record():
    believed = []
    for days in (120, 1500):
        radar = study_of(showers(days) * SLOPE).inputs.radar
        trust, truth = trust_in(radar), np.exp(radar.xy_km[:, 0] / 40)
        error = spread(radar, trust.of(radar.mean_mm) / truth)
        assert error < spread(radar, radar.mean_mm / truth)
        assert trust.doubt == pytest.approx(error, rel=0.7)
        believed.append(trust.believed)
    assert believed[0] < believed[1] > 0.8


def test_a_storm_of_several_days_counts_once():
    rain = np.full((60, 40, 40), 0.5)
    rain[[3, 4, 5, 20, 40, 41]] = 30
    rain[50, 20, 20] = 30
    radar = study_of(rain).inputs.radar
    assert count_storms(radar, np.full(len(radar.xy_km), 10.0)) == 3


@pytest.mark.parametrize(
    ("seen", "verdict"), [(SLOPE, "agrees with your gauges"), (1 / SLOPE, "hardly used")]
)
def test_the_gauges_judge_the_radars_map(seen, verdict):
    rain = showers(1500)
    gauges = {at: (rain * SLOPE)[:, at[0], at[1]] for at in GAUGES}
    pipeline = study_of(rain * seen, gauges)
    notes = " ".join(note.text for note in pipeline.margin_notes())
    assert verdict in notes
    assert "its map of wetness rests on" in notes
    thresholds_mm = pipeline.margin_map().local.location_mm
    assert np.corrcoef(pipeline.cells().xy_km[:, 0], thresholds_mm)[0, 1] > 0.7


def test_one_storm_alone_is_not_taken_for_the_climate():
    rain = np.full((30, 40, 40), 0.01)
    rain[10] = 40 * SLOPE**2
    assert trust_in(study_of(rain).inputs.radar).believed < 0.4
