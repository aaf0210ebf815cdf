"""The catchment's rain against closed forms, and against rain with a known variogram."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from core.design.goals.areal_goal import ArealGoal
from core.inputs import Station
from core.model.areal_kriging import Catchment, Places
from core.model.areal_variogram import ArealVariogram, fit_areal_variogram
from tests.builders import record_of


def even(xy_km):
    return Places(np.array(xy_km, dtype=float), np.ones(len(xy_km)))


def catchment_of(cells, variogram, cell_km):
    shares = np.full((len(cells), 1), 1 / len(cells))
    return Catchment(variogram, cells, cell_km, shares, radius_km=np.ptp(cells.xy_km))


def square(side):
    return np.stack(np.meshgrid(*[np.arange(side) + 0.5] * 2), axis=-1).reshape(-1, 2)


def rain_with(variogram, xy_km, steps, rng):
    """Gaussian shares, a row for each step, whose mean over all the places is 1."""
    gamma = variogram.factor * cdist(xy_km, xy_km) ** variogram.power
    centring = np.eye(len(xy_km)) - 1 / len(xy_km)
    values, vectors = np.linalg.eigh(-centring @ gamma @ centring)
    return 1 + rng.standard_normal((steps, len(xy_km))) @ (vectors * np.sqrt(values.clip(0))).T


@pytest.mark.parametrize(
    ("gauges", "weights", "variance"),
    [
        ([5], [1], 10 / 6),
        ([0], [1], 2 * 10 / 3),
        ([0, 10], [0.5, 0.5], 10 / 6),
        ([0, 4, 10], [0.2, 0.5, 0.3], (4**3 + 6**3) / 6 / 10**2),
    ],
)
def test_a_line_with_a_linear_variogram_has_the_brownian_bridges_error(gauges, weights, variance):
    line = even([(x, 0) for x in np.arange(0.005, 10, 0.01)])
    catchment = catchment_of(line, ArealVariogram(0.01, power=1), cell_km=0.01)
    found, errors = catchment.krige(even([(x, 0) for x in gauges]))
    assert found[:, 0] == pytest.approx(weights, abs=1e-3)
    assert errors[0] == pytest.approx(np.sqrt(0.01 * variance), rel=1e-3)


@pytest.mark.parametrize("slope", [0, 0.05])
def test_the_error_is_that_of_simulated_rain_also_where_one_side_is_wetter(slope):
    rng, xy_km, variogram = np.random.default_rng(1), square(24), ArealVariogram(0.01)
    wetness = 1 + slope * (xy_km[:, 0] - 12)
    cells, gauges = Places(xy_km, wetness), [30, 100, 250, 270, 400, 530]
    weights, errors = catchment_of(cells, variogram, cell_km=1).krige(cells[gauges])
    rain = wetness * rain_with(variogram, xy_km, 6000, rng)
    misses = rain[:, gauges] @ weights[:, 0] / rain.mean(axis=1) - 1
    assert errors[0] == pytest.approx(np.sqrt(np.mean(misses**2)), rel=0.04)


def test_the_fit_finds_a_known_variogram_through_gaps(example):
    rng, evidence, variogram = (
        np.random.default_rng(2),
        example.inputs.evidence,
        ArealVariogram(0.01),
    )
    xy_km = np.array(evidence.basin.outline_km.centroid.coords) + rng.uniform(-8, 8, (20, 2))
    rain = rng.gamma(2, 5, (6000, 1)) * rain_with(variogram, xy_km, 6000, rng)
    record = record_of(np.where(rng.random(rain.shape) < 0.05, np.nan, rain).T, 30 * 86400)
    stations = tuple(Station(gauge, 0, 0) for gauge in record.ids)
    network = replace(evidence.network, stations=stations, xy_km=xy_km)
    fitted = fit_areal_variogram(replace(evidence, record=record, network=network), "gauges")
    assert (fitted.source, fitted.places) == ("gauges", 20)
    assert fitted.factor == pytest.approx(variogram.factor, rel=0.05)


def test_radar_gives_the_power_too(radar_example):
    evidence, variogram = radar_example.inputs.evidence, ArealVariogram(0.004, power=1.2)
    radar = evidence.radar
    heavy_mm = np.zeros((400, len(radar.xy_km)), np.float32)
    shares = rain_with(variogram, radar.xy_km[radar.in_basin], 400, np.random.default_rng(3))
    heavy_mm[:, radar.in_basin] = 10 * shares
    long = replace(radar, heavy_mm=heavy_mm, sums=30 * radar.sums)
    fitted = fit_areal_variogram(replace(evidence, radar=long), "radar")
    assert fitted.source == "radar"
    assert fitted.power == pytest.approx(1.2, abs=0.05)
    assert fitted.factor == pytest.approx(0.004, rel=0.1)


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_no_weight_is_negative_and_one_more_gauge_never_harms(seed, count):
    rng = np.random.default_rng(seed)
    cells = Places(square(8), rng.lognormal(0, 0.3, 64))
    catchment = catchment_of(cells, ArealVariogram(0.05, rng.uniform(0.4, 1.5)), cell_km=1)
    gauges = Places(rng.integers(-2, 10, (count + 1, 2)).astype(float), np.ones(count + 1))
    weights, errors = catchment.krige(gauges)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert errors[0] <= catchment.krige(gauges[:count])[1][0] + 1e-6


def test_the_closed_form_of_a_gain_is_the_fall_of_the_error():
    cells = Places(square(10), np.linspace(0.9, 1.1, 100))
    catchment, network, tried = catchment_of(cells, ArealVariogram(0.05), 1), [12, 57, 83], [5, 44]
    gains = ArealGoal(catchment, cells, np.ones(1)).gains(network)(np.array(tried))
    errors = [catchment.krige(cells[[*network, *more]])[1][0] for more in ([], [5], [44])]
    assert gains == pytest.approx(errors[0] - np.array(errors[1:]), rel=1e-5)
