import numpy as np
import pytest
from scipy.stats import genpareto

from core.messages import GaugeplanError
from core.model import diagnostics
from core.model.exceedances import find_exceedances
from core.model.margins import LocalMargins, fit_margins, given_margins
from core.model.tail import block_covariance, fit_tail
from core.settings import MarginSettings
from tests.builders import record_of


def fit(values, quantile=0.9, **given):
    found = find_exceedances(record_of(values), quantile)
    xy_km = np.random.default_rng(0).uniform(0, 30, (len(found.ids), 2))
    if not found.ids:
        return found, given_margins(quantile, found, False, MarginSettings(**given))
    return found, fit_margins(
        record_of(values), found, xy_km, xy_km[:, :0], (), MarginSettings(**given)
    )


def test_zeros_count_gaps_do_not_and_ties_do_not_exceed():
    values = [0] * 80 + [1] * 8 + [2] * 12
    found = find_exceedances(record_of([values + [np.nan] * 900]), 0.85)
    assert found.thresholds_mm.tolist() == [1]
    assert found.excess_mm.tolist() == [1] * 12


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0, 0.3, 0.7])
@pytest.mark.parametrize("scale", [0.05, 40])
def test_tail_agrees_with_scipy(shape, scale):
    excess = genpareto.rvs(shape, scale=scale, size=1500, random_state=1)
    expected_shape, _, expected_scale = genpareto.fit(excess, shape + 0.01, floc=0, scale=scale)
    tail = fit_tail(excess, np.ones(1500), scale_power=0)
    assert tail.shape == pytest.approx(expected_shape, abs=2e-3)
    assert tail.scale == pytest.approx(expected_scale, rel=3e-3)


@pytest.mark.parametrize("held", [{}, {"scale": 2.0}, {"shape": -0.1}, {"scale_power": 0.8}])
def test_any_parameter_can_be_held(held):
    relative = np.random.default_rng(2).uniform(0.5, 1.5, 20000)
    excess = genpareto.rvs(-0.1, scale=2 * relative**0.8, random_state=3)
    tail = vars(fit_tail(excess, relative, **held))
    assert tail == pytest.approx({"scale": 2, "scale_power": 0.8, "shape": -0.1}, abs=0.05)
    assert held.items() <= tail.items()


def test_copies_within_a_block_add_no_information():
    excess = np.tile(genpareto.rvs(0.2, size=4000, random_state=4), 5)
    ones = np.ones(len(excess))
    tail = fit_tail(excess, ones, scale_power=0)
    covariance = block_covariance(tail, excess, ones, np.tile(np.arange(4000), 5))
    assert np.sqrt(covariance[1, 1]) == pytest.approx(1.2 / np.sqrt(4000), rel=0.12)


@pytest.mark.parametrize("shape", [-0.2, 0, 0.3])
def test_return_levels_and_weights(shape):
    local = LocalMargins(0.995, np.array([3.0]), np.array([2.0]), shape)
    table = diagnostics.return_levels(local, 3600)
    assert table.typical_mm.tolist() == pytest.approx(
        genpareto.isf(1 / (0.005 * 8766 * table.years), shape, 3, 2)
    )
    assert np.exp(local.log_weights(14)) == pytest.approx(genpareto.sf(14, shape, 3, 2))


def test_quantile_bands_cover_a_true_model():
    found, margins = fit(genpareto.rvs(0.2, size=(30, 3000), random_state=5), scale_power=0)
    rng = np.random.default_rng(0)
    plots = [diagnostics.quantile_plot(found, margins, gauge, rng) for gauge in range(30)]
    inside = np.mean([plot.observed_mm.between(plot.low_mm, plot.high_mm).mean() for plot in plots])
    assert 0.92 < inside < 0.985


def test_too_few_exceedances():
    with pytest.raises(GaugeplanError, match=r"Only 20 time steps.*Lower the quantile"):
        fit([np.arange(200.0)])
    with pytest.raises(GaugeplanError, match=r"quantile is 0 mm: G0.*Raise the quantile"):
        fit([np.zeros(200)])


def test_a_fit_at_its_bound_is_reported():
    _, margins = fit(np.random.default_rng(6).uniform(0, 9, (2, 4000)))
    assert any("shape ended at its bound" in note.text for note in margins.notes)
