"""Planted faults are found and left out, and planted terrain is not."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from core.inputs.radar import reduce
from core.inputs.radar.findings import quality_figures
from core.messages import GaugeplanError
from core.model.lag_counts import count_lags
from tests.builders import with_settings
from tests.inputs.radar.made_up import (
    COLUMNS,
    ROWS,
    SIDE,
    left_out,
    lonlat,
    showers,
    study_of,
    with_echo,
)

MAST = (ROWS == 12) & (COLUMNS == 20)
WIND_FARM = np.hypot(ROWS - 28, COLUMNS - 12) < 2.5

BEAM = np.abs(np.arctan2(ROWS + 3, COLUMNS + 8) - 0.5) < 0.07
GAUGES = [(8, 8), (10, 30), (20, 20), (31, 9), (30, 31), (25, 14)]


def with_gauges(radar, truth, more=()):
    return study_of(radar, {at: truth[:, *at] for at in (*GAUGES, *more)})


def figures_of(study):
    return quality_figures(study.inputs.radar_quality)


def warnings_of(study):
    return " ".join(note.text for note in study.inputs.notes if note.warning)


@pytest.fixture(params=["all values", "the heaviest values"])
def kept(request, monkeypatch):
    if request.param == "the heaviest values":
        monkeypatch.setattr(reduce, "_KEPT_VALUES", (30_000, 32_000_000))


@pytest.mark.parametrize("where", [MAST, WIND_FARM, (ROWS == 0) & (COLUMNS == 0)])
def test_clutter_is_left_out(where, kept):
    assert np.array_equal(left_out(study_of(with_echo(showers(), where))), where)


@pytest.mark.parametrize("where", [MAST, WIND_FARM])
def test_pixels_that_multiply_the_rain_are_clutter(where):
    assert np.array_equal(left_out(study_of(showers() * (1 + 3 * where))), where)


def test_faint_echo_in_dry_weather_is_clutter():
    rain = with_echo(showers(), WIND_FARM, mean_mm=0.4, share=0.7)
    assert np.array_equal(left_out(study_of(rain)), WIND_FARM)


@pytest.mark.parametrize("seed", range(4))
def test_ridges_summits_and_dry_valleys_are_real(seed, kept):
    rng = np.random.default_rng(seed)
    angle, width = rng.uniform(0, np.pi), rng.uniform(1, 3)
    across = (ROWS - 20) * np.cos(angle) + (COLUMNS - 20) * np.sin(angle)
    ridge = 1 + 2 * np.exp(-0.5 * (across / width) ** 2)
    summit = 1 + 2 * np.exp(-0.5 * (np.hypot(ROWS - 15, COLUMNS - 22) / (1 + width)) ** 2)
    valley = 1 - 0.5 * np.exp(-0.5 * (across / (2 + width)) ** 2)
    for terrain in ridge, summit, valley:
        assert not left_out(study_of(showers(seed=seed) * terrain)).any()


@pytest.mark.parametrize(("days", "width"), [(30, 1.2), (300, 1.2), (100, 2.5), (300, 2.5)])
def test_the_small_showers_of_a_desert_are_no_faults(days, width):
    rng = np.random.default_rng(1)
    cells = gaussian_filter(rng.normal(size=(days, SIDE, SIDE)), (0, width, width), mode="wrap")
    strength = 20 * np.exp(rng.normal(size=(days, 1, 1)) / 2)
    rain = (strength * np.maximum(cells / cells.std() - 1.7, 0)).round(1)
    assert left_out(study_of(rain)).mean() < 0.005
    assert left_out(study_of(with_echo(rain, MAST, share=0.6)))[MAST].all()


def test_a_ridge_that_makes_its_own_drizzle_is_real():
    ridge = np.exp(-0.5 * ((ROWS - COLUMNS) / 3.5) ** 2)
    rain = with_echo(showers() * (1 + ridge), ridge, mean_mm=3, share=0.4).round(1)
    assert not left_out(study_of(rain)).any()


def test_what_is_left_out_is_as_if_it_had_never_been_reported():
    rain = with_echo(showers(), MAST)
    area = (ROWS >= 30) & (ROWS <= 33) & (COLUMNS >= 5) & (COLUMNS <= 9)
    corners = np.array([lonlat(30, 5), lonlat(30, 9), lonlat(33, 9), lonlat(33, 5)])
    corners += 0.003 * np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    masks = {"mask_areas": [corners.tolist()], "mask_periods": [["2020-02-01", "2020-02-10"]]}
    ours = with_settings(study_of(rain), "radar", **masks).inputs.evidence.radar
    rain[:, MAST | area] = rain[31:41] = np.nan
    plain = study_of(rain).inputs.read_radar()
    np.testing.assert_allclose(ours.mean_mm, plain.mean_mm, rtol=1e-6)
    thresholds = plain.thresholds_mm(0.95)
    np.testing.assert_array_equal(ours.thresholds_mm(0.95), thresholds)
    np.testing.assert_allclose(*(count_lags(r, thresholds).chi for r in (ours, plain)), atol=1e-5)
    assert np.isnan(ours.heavy_mm[:, (MAST | area).ravel()]).all()


def test_days_are_masked_within_the_months_of_a_long_record():
    rain = showers(800)
    masks = {"mask_periods": [["2020-01-20", "2020-03-05"]]}
    radar = with_settings(study_of(rain), "radar", **masks).inputs.radar
    expected = np.delete(rain, np.s_[19:65], axis=0).mean(axis=0)
    np.testing.assert_allclose(radar.on_grid(radar.mean_mm), expected, rtol=1e-4)


def test_a_place_on_clutter_reads_the_pixel_beside_it():
    radar = study_of(with_echo(showers(), MAST)).inputs.radar
    place_km = radar.xy_km[MAST.ravel()]
    (pixel,) = radar.pixels_at(place_km)
    assert np.linalg.norm(radar.xy_km[pixel] - place_km) == pytest.approx(1)


def test_the_user_overrules_one_finding_or_all():
    study = study_of(with_echo(showers(), MAST | WIND_FARM))
    assert np.array_equal(left_out(with_settings(study, "radar", keep_at=[lonlat(28, 13)])), MAST)
    assert not left_out(with_settings(study, "radar", keep=["clutter"])).any()


def test_masking_everything_is_refused():
    study = with_settings(study_of(showers()), "radar", mask_periods=[["2019-01-01", "2030-01-01"]])
    with pytest.raises(GaugeplanError, match="nothing is left of the radar"):
        _ = study.inputs.radar


@pytest.mark.parametrize("passes", [0, 0.4, 0.6])
def test_a_blocked_beam_does_not_read_as_a_dry_place(passes):
    study = study_of(showers() * np.where(BEAM, passes, 1))
    assert np.sum(left_out(study) ^ BEAM) <= 0.05 * BEAM.sum()
    (fault,) = figures_of(study)["faults"]
    assert (fault["kind"], fault["ratio"]) == ("blocked", pytest.approx(passes, abs=0.08))
    radar = study.inputs.radar
    read_there = radar.mean_mm[radar.pixels_at(radar.xy_km[BEAM.ravel()])]
    assert read_there.mean() == pytest.approx(showers()[:, BEAM].mean(), rel=0.1)


def test_a_gauge_decides_whether_a_dry_strip_is_real():
    strip, inside = showers() * np.where(BEAM, 0.4, 1), (12, 20)
    assert BEAM[inside]
    assert not left_out(with_gauges(strip, strip, [inside])).any()
    assert left_out(with_gauges(strip, showers(), [inside]))[inside]


def test_a_seam_is_told_and_kept():
    study = study_of(showers() * np.where(ROWS + 0.4 * COLUMNS > 28, 1.6, 1))
    (fault,) = figures_of(study)["faults"]
    assert (fault["kind"], fault["ratio"]) == ("seam", pytest.approx(1.6, rel=0.1))
    assert not left_out(study).any()
    assert "seam" in warnings_of(study)


@pytest.mark.parametrize("days", [400, 800])
def test_radar_over_gauge_counts_only_the_time_that_both_have(days):
    radar, truth = 0.6 * showers(days), showers(days)
    radar[:, 8, 8] *= 1.25
    radar[40:95] = truth[200:275] = np.nan
    figures = figures_of(with_gauges(radar, truth))
    expected = {f"G{row}_{column}": 0.6 for row, column in GAUGES} | {"G8_8": 0.75}
    # A long record is compared by months, of which a gauge may lack a tenth.
    assert figures["radar_over_gauge"] == pytest.approx(expected, rel=0.03 if days > 730 else 1e-6)
    assert figures["spells"] == figures["faults"] == []


def test_spells_of_false_missing_and_frozen_echo(kept):
    truth = showers()
    truth[99:111], truth[199:203] = 0, 0
    truth[[100, 104, 109]] = 80 * np.random.default_rng(0).uniform(1, 2, (3, 1, 1))
    radar = truth.copy()
    radar[100:110], radar[200], radar[201] = 0, 30, 35
    truth[300:304] = 30 * np.random.default_rng(0).uniform(1, 2, (4, 1, 1))
    radar[300:304] = truth[300]
    study = with_gauges(radar, truth)
    found = [tuple(spell.values())[:3] for spell in figures_of(study)["spells"]]
    assert found == [
        ("missing", "2020-04-10", "2020-04-19"),
        ("false", "2020-07-19", "2020-07-20"),
        ("frozen", "2020-10-28", "2020-10-30"),
    ]
    assert "from 2020-04-10 to 2020-04-19" in warnings_of(study)
    masked = with_settings(study, "radar", mask_periods=[list(spell[1:]) for spell in found])
    assert "mask those days" not in warnings_of(masked)


def test_clocks_that_differ_by_a_day_make_no_spell():
    assert figures_of(with_gauges(np.roll(showers(), 1, axis=0), showers()))["spells"] == []


def test_a_gauge_at_which_the_radar_is_far_off_is_named():
    truth = showers()
    truth[:, 20, 20] *= 2.5
    assert "at G20_20 (0.4)" in warnings_of(with_gauges(showers(), truth))
