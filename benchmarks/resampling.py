"""Whether the 95% intervals hold the truth, and what resampling costs."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from core.checks.uncertainty import assess, estimate, figures, resample
from core.design.scenario import refit_scenario
from core.inputs.evidence import Evidence
from core.inputs.gauges.record import Record
from core.inputs.places.land import Land
from core.inputs.places.network import Network
from core.inputs.places.stations import Station
from core.messages import no_progress
from core.model.risks import Maximum
from core.model.tail import excess_at
from core.model.variogram import Variogram
from core.pipeline import complete
from core.settings import Settings
from core.simulation.sampler import prepare_sampler

from .harness import DATA, Row, asked, isolated, pipeline_of, seconds, valley

_RECORDS = 60
_GAUGES = 10
_DAYS = 7305
_QUANTILE = 0.98
_WET = 0.3
_TRUTH = {"intercept": 15.0, "scale": 7.0, "shape": 0.15, "range_km": 12.0, "alpha": 1.1}


def _covered(seed: int) -> list[bool]:
    """Twenty years of days whose storms last two days, so that steps are not independent."""
    rng = np.random.default_rng(seed)
    basin = valley().inputs.basin
    xy_km = np.array(basin.outline_km.centroid.coords) + rng.uniform(-20, 20, (_GAUGES, 2))
    sampler = prepare_sampler(
        xy_km, Variogram("power", _TRUTH["range_km"], _TRUTH["alpha"]), np.ones(_GAUGES)
    )
    shapes = np.concatenate([sampler.draw(1, rng) for _ in range(_DAYS // 2)])
    sizes = (rng.random((len(shapes), 1)) < _WET) / (1 - rng.random((len(shapes), 1)))
    rarity = np.repeat(sizes * shapes * _GAUGES * (1 - _QUANTILE) / _WET, 2, axis=0).T
    rain = np.maximum(
        _TRUTH["intercept"] + _TRUTH["scale"] * excess_at(rarity + 1e-12, _TRUTH["shape"]), 0
    )
    ids = tuple(map(str, range(_GAUGES)))
    network = Network(
        tuple(Station(gauge, 0, 0) for gauge in ids), xy_km, basin.distances_km(xy_km), {}
    )
    settings = (
        Settings()
        .changed("margins", quantile=_QUANTILE, location="constant", scale_power=0)
        .changed("dependence", family="power", ratio=1, weakening=0)
        .changed("design", cell_km=5, seed=seed)
    )
    scenario = refit_scenario(
        Evidence(basin, network, Record(ids, 0, 86400, rain)), settings, Maximum()
    )
    found = resample(scenario, Land(), settings, None, None, no_progress)[0]
    fitted = figures(scenario)
    intervals = {name: estimate(name, fitted[name], found) for name in _TRUTH}
    return [intervals[name].low <= value <= intervals[name].high for name, value in _TRUTH.items()]


def _upper_main() -> tuple[float, float]:
    plain = seconds(lambda: complete(pipeline_of(DATA / "upper-main")))
    pipeline = pipeline_of(DATA / "upper-main")
    plan = pipeline.plan()
    return plain, seconds(lambda: assess(*asked(pipeline), plan, None, no_progress))


def run() -> Iterator[Row]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("forkserver")) as pool:
        covered = np.array(list(pool.map(_covered, range(_RECORDS))))
    each = ", ".join(
        f"{name} {share:.0%}" for name, share in zip(_TRUTH, covered.mean(axis=0), strict=True)
    )
    yield Row(
        f"Coverage of the 95% intervals on {_RECORDS} simulated records",
        f"{covered.mean():.0%} ({each})",
        "88%",
        bool(covered.mean() >= 0.88),
    )
    (plain, took), peak = isolated(_upper_main)
    yield Row(
        "Upper Main, 100 resamples against one run",
        f"{took / plain:.0f} times ({took:.0f} s), {peak:.2f} GB",
        "40 times",
        took <= 40 * plain,
    )
