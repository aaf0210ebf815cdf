from dataclasses import replace

import numpy as np
import pytest

from core.messages import GaugeplanError
from core.model.dependence import extrapolation_notes, fit_dependence
from core.model.exceedances import find_exceedances, rain_quantiles
from core.model.extremogram import Extremogram, pairwise_extremogram
from core.model.variogram import Variogram
from core.settings import DependenceSettings
from tests.builders import record_of

STRETCHED = Variogram("bridge", 15, 1.4, 0.5, azimuth_deg=170, ratio=2.2)


def pairs_of(variogram, gauges=14, noise=0.0, seed=0):
    rng = np.random.default_rng(seed)
    xy_km, (first, second) = rng.uniform(0, 50, (gauges, 2)), np.triu_indices(gauges, 1)
    lags = xy_km[second] - xy_km[first]
    chi = variogram.chi(lags) + noise * rng.standard_normal(len(lags))
    return Extremogram(tuple(map(str, range(gauges))), first, second, lags, chi)


def test_chi_counts_only_the_steps_at_which_both_report():
    rain = np.random.default_rng(1).exponential(size=2000)
    record = record_of([rain, np.where(np.arange(2000) < 1000, np.nan, rain + np.roll(rain, 1))])
    found = find_exceedances(record, 0.9)
    one, two = record.values_mm[:, 1000:] > found.thresholds_mm[:, None]
    pairs = pairwise_extremogram(record, found, np.eye(2))
    assert pairs.chi == pytest.approx([2 * (one & two).sum() / (one.sum() + two.sum())])


@pytest.mark.parametrize(
    "truth",
    [STRETCHED, replace(STRETCHED, family="power"), replace(STRETCHED, family="stable", sill=4)],
)
def test_each_family_is_recovered(truth):
    fitted = fit_dependence(pairs_of(truth), DependenceSettings(family=truth.family)).variogram
    assert fitted.parameters() == pytest.approx(truth.parameters(), rel=1e-3)


@pytest.mark.parametrize("name", ["range_km", "alpha", "beta", "azimuth_deg", "ratio"])
def test_any_parameter_can_be_held(name):
    held = DependenceSettings(**{name: getattr(STRETCHED, name)})
    fitted = fit_dependence(pairs_of(STRETCHED), held).variogram
    assert getattr(fitted, name) == getattr(STRETCHED, name)
    assert fitted.parameters() == pytest.approx(STRETCHED.parameters(), rel=1e-3)


def test_round_storms_mostly_stay_round():
    pairs = [pairs_of(replace(STRETCHED, ratio=1), noise=0.03, seed=seed) for seed in range(10)]
    ratios = [fit_dependence(one, DependenceSettings()).variogram.ratio for one in pairs]
    assert ratios.count(1) >= 7


def test_too_few_gauges():
    with pytest.raises(GaugeplanError, match=r"Too few gauges.*give range_km, alpha, beta"):
        fit_dependence(pairs_of(STRETCHED, gauges=3), DependenceSettings())
    few = fit_dependence(pairs_of(STRETCHED, gauges=5), DependenceSettings())
    assert few.variogram.ratio == 1
    assert any("only 5 gauges" in note.text for note in few.notes)


def test_bounds_and_extrapolation_are_reported():
    pairs = pairs_of(Variogram("power", 20, alpha=3))
    notes = fit_dependence(pairs, DependenceSettings(family="power")).notes
    assert any("alpha ended at its bound" in note.text for note in notes)
    assert "extrapolated" in extrapolation_notes(pairs, cell_km=0.1)[0].text
    assert not extrapolation_notes(pairs, cell_km=5)


def test_few_scattered_pairs_lean_on_experience_and_close_ones_overrule_it():
    def alphas(gauges, noise, duration_s):
        pairs = (pairs_of(replace(STRETCHED, ratio=1), gauges, noise, seed) for seed in range(8))
        fits = [fit_dependence(one, DependenceSettings(ratio=1), duration_s) for one in pairs]
        return np.array([fit.variogram.alpha for fit in fits]), fits[0].from_records.get("alpha")

    leaning, share = alphas(7, 0.05, 3600)
    assert np.ptp(leaning) < np.ptp(alphas(7, 0.05, None)[0]) / 3
    assert np.all(np.abs(leaning - 0.85) < np.abs(leaning - STRETCHED.alpha))
    assert share < 0.5
    overruled, share = alphas(40, 0.005, 3600)
    assert overruled == pytest.approx(STRETCHED.alpha, abs=0.05)
    assert share > 0.8
    assert fit_dependence(pairs_of(STRETCHED, 2), DependenceSettings(), 3600).rmse < 1e-3


def test_resamples_are_as_unsure_of_experience_as_the_records_leave_them():
    def spread(gauges, noise):
        pairs, rng = pairs_of(replace(STRETCHED, ratio=1), gauges, noise), np.random.default_rng(0)
        fits = [fit_dependence(pairs, DependenceSettings(ratio=1), 3600, rng) for _ in range(20)]
        return np.std([fit.variogram.alpha for fit in fits])

    assert spread(2, 0) == pytest.approx(0.15, abs=0.05)  # One pair says nothing of alpha.
    assert spread(40, 0.005) < 0.02


@pytest.mark.parametrize("seed", range(20))
def test_quantiles_of_rain_are_numpys(seed):
    rng = np.random.default_rng(seed)
    rain_mm = rng.exponential(2, 300).round(1) * (rng.random(300) < rng.random())
    rain_mm[rng.random(300) < 0.2] = np.nan
    quantiles = rng.uniform(rng.choice([0, 0.9]), 1, 4)
    assert rain_quantiles(rain_mm, quantiles) == pytest.approx(np.nanquantile(rain_mm, quantiles))
