"""Where heavy rain is likelier, on made-up gauges whose true rates are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from core.model.exceedances import find_exceedances
from core.model.gauge_climate import log_means
from core.model.gaussian_field import Measured, Places, Prior, fit_field
from core.model.margins import fit_margins
from core.settings import MarginSettings
from tests.builders import record_of


def fitted(log_rates, xy_km, covariates=None, kinds=(), steps=6000, seed=0):
    """Exponential rain with the scale 5, shifted so that every level has these relative rates."""
    rain = 5 * (
        np.random.default_rng(seed).exponential(size=(len(xy_km), steps)) + log_rates[:, None]
    )
    record = record_of(np.maximum(rain, 0), 86400)
    covariates = np.empty((len(xy_km), 0)) if covariates is None else covariates
    found = find_exceedances(record, 0.98)
    return fit_margins(record, found, xy_km, covariates, kinds, MarginSettings(scale_power=0))


def log_rates_at(margins, xy_km, covariates=None):
    covariates = np.empty((len(xy_km), 0)) if covariates is None else covariates
    weights = margins.over(margins.location_mm(xy_km, covariates)).log_weights(25)
    return np.log(0.02) + weights + 25 / 5


def test_chance_differences_are_shrunk_and_real_ones_kept():
    xy_km = np.random.default_rng(1).uniform(0, 60, (16, 2))
    even = fitted(np.zeros(16), xy_km, steps=2000)
    assert np.std(log_rates_at(even, xy_km)) < 0.5 / np.sqrt(0.02 * 2000)
    truth = xy_km[:, 0] / 50
    assert log_rates_at(fitted(truth, xy_km), xy_km) == pytest.approx(truth, abs=0.25)


def test_the_errors_hold_the_truth_at_places_never_measured():
    inside = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        xy_km = rng.uniform(0, 60, (30, 2))
        near = 0.8 * np.exp(-cdist(xy_km, xy_km) / 25) + 0.2 * np.eye(30)
        truth = rng.multivariate_normal(np.zeros(30), 0.3**2 * near)
        margins, hidden = fitted(truth[:10], xy_km[:10], seed=seed), xy_km[10:]
        spread = margins.wetness.errors(hidden, np.empty((20, 0)), 0, 400, rng).std(axis=0)
        inside += list(np.abs(log_rates_at(margins, hidden) - truth[10:]) < 1.645 * spread)
    assert np.mean(inside) == pytest.approx(0.9, abs=0.05)


def test_a_rain_map_counts_with_one_gauge_and_gives_way_to_many():
    xy_km = np.random.default_rng(2).uniform(0, 60, (30, 2))
    rain_mm = np.random.default_rng(3).uniform(600, 1800, (30, 1))
    alone = fitted(np.zeros(1), xy_km[:1], rain_mm[:1], ["mean_rain"])
    # The chance that the map is right, times its slope, times that of the rate on mean rain.
    assert alone.wetness.slopes == pytest.approx([0.6 * 1 * 1.6], abs=0.01)
    assert fitted(np.zeros(30), xy_km, rain_mm, ["mean_rain"]).wetness.slopes == pytest.approx(
        [0], abs=0.2
    )


@pytest.mark.parametrize(("kind", "far"), [("elevation", 4000), ("other", 1e9), ("mean_rain", 1e5)])
def test_no_covariate_runs_away(kind, far):
    xy_km = np.random.default_rng(4).uniform(0, 60, (12, 2))
    values = np.linspace(400, 800, 12)[:, None]
    margins = fitted(np.log(values[:, 0] / 400), xy_km, values, [kind])
    places = np.tile(xy_km[-1] + 1, (2, 1))
    highest, beyond = log_rates_at(margins, places, np.array([[800], [far]]))
    assert 0 < beyond - highest < (0.8 if kind == "mean_rain" else 0.25)


def test_two_covariates_are_told_apart():
    rng = np.random.default_rng(5)
    xy_km, values = rng.uniform(0, 60, (40, 2)), rng.uniform(500, 1500, (40, 2))
    truth = 2 * np.log(values[:, 0] / 1000) - 0.0005 * (values[:, 1] - 1000)
    slopes = fitted(truth, xy_km, values, ["mean_rain", "elevation"]).wetness.slopes
    assert slopes == pytest.approx([2, -0.0005], rel=0.25)


def test_a_gauge_that_missed_the_dry_seasons_does_not_pass_for_a_wet_one():
    rng, days = np.random.default_rng(6), np.arange(364 * 8)
    is_wet_season = days % 364 < 182
    rain = rng.exponential(np.where(is_wet_season, 8, 1), (4, len(days))) * [[1], [1], [1], [2]]
    rain[0, ~is_wet_season] = np.nan
    record = record_of(rain, 86400)
    means = log_means(record, find_exceedances(record, 0.95), rng.uniform(0, 50, (4, 2)))
    assert np.exp(means.values - means.values[1]) == pytest.approx([1, 1, 1, 2], rel=0.07)


def test_one_prior_gives_the_textbooks_kriging():
    rng = np.random.default_rng(7)
    xy_km, values, noise = rng.uniform(0, 60, (9, 2)), rng.normal(size=8), 0.01 * np.eye(8)
    gauges, hidden = (Places(part, np.empty((len(part), 0))) for part in (xy_km[:8], xy_km[8:]))
    field = fit_field(gauges, Measured(values, noise), [Prior(1, 25)])
    part = replace(field.parts[0], weight=1)
    near = (1 - part.nugget) * np.exp(-cdist(xy_km, xy_km) / part.range_km) + part.nugget * np.eye(
        9
    )
    joint = part.variance * near + 2.0**2
    weights = np.linalg.solve(joint[:8, :8] + noise, joint[:8, 8])
    one = replace(field, parts=(part,))
    mean, variance = one.at(hidden)
    assert mean == pytest.approx(values.mean() + weights @ (values - values.mean()))
    assert variance == pytest.approx(joint[8, 8] - weights @ joint[:8, 8])
    assert one.error_covariance(hidden)[0] == pytest.approx(variance)


def test_a_wrong_map_is_known_and_moves_nothing_while_a_right_one_places_the_rain():
    rng = np.random.default_rng(8)
    xy_km, maps = rng.uniform(0, 60, (40, 2)), rng.uniform(600, 1800, (40, 2))
    truth = np.log(maps[:, 0] / 1200)

    def fit(columns):
        kinds = ["mean_rain"] * len(columns)
        margins = fitted(truth[:12], xy_km[:12], maps[:12, columns], kinds)
        at_hidden = log_rates_at(margins, xy_km[12:], maps[12:, columns])
        return margins.wetness.mean_rain.map_chances, at_hidden

    (chance,), with_right = fit([0])
    assert chance > 0.95
    assert with_right == pytest.approx(truth[12:], abs=0.2)
    (chance,), with_wrong = fit([1])
    assert chance < 0.05
    assert with_wrong == pytest.approx(fit([])[1], abs=0.03)
    assert fit([1, 0])[0] == pytest.approx([0, 1], abs=0.1)
