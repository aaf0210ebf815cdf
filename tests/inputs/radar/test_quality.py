"""Planted faults are found and left out, and planted terrain is not."""

import numpy as np
import pytest

from core.inputs.radar import reduce
from core.messages import GaugeplanError
from core.model.lag_counts import count_lags
from tests.builders import with_settings
from tests.inputs.radar.made_up import COLUMNS, ROWS, left_out, lonlat, showers, study_of, with_echo

MAST = (ROWS == 12) & (COLUMNS == 20)
WIND_FARM = np.hypot(ROWS - 28, COLUMNS - 12) < 2.5


@pytest.fixture(params=["all values", "the heaviest values"])
def kept(request, monkeypatch):
    if request.param == "the heaviest values":
        monkeypatch.setattr(reduce, "_KEPT_VALUES", (30_000, 32_000_000))


@pytest.mark.parametrize("where", [MAST, WIND_FARM, (ROWS == 0) & (COLUMNS == 0)])
def test_clutter_is_left_out(where, kept):
    assert np.array_equal(left_out(study_of(with_echo(showers(), where))), where)


def test_a_pixel_that_multiplies_the_rain_is_clutter():
    assert np.array_equal(left_out(study_of(showers() * (1 + 3 * MAST))), MAST)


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
