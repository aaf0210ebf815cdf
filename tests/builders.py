"""Small inputs and independent formulas for the tests."""

import io
import json
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.stats import multivariate_normal

from core.cli import main
from core.design.goals.maximum_scorer import MaximumScorer
from core.design.siting.constraints import Constraints
from core.example import START, example_files
from core.inputs.evidence import Files
from core.inputs.files.file import File, load
from core.inputs.files.options import Options
from core.inputs.gauges.reader import read_series
from core.inputs.gauges.record import Record
from core.pipeline import Pipeline
from core.pipeline.memory import Memory
from core.reading_settings import FileReading, Reading
from core.settings import Settings
from core.simulation.sampler import draw_shapes, prepare_sampler

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
GIVEN = (
    Settings()
    .changed("margins", intercept=3.0, scale=2.0, shape=0.2)
    .changed("dependence", family="power", range_km=8, alpha=1.2)
    .changed("design", level_mm=15, cell_km=2, shapes=5000, add=3)
)


def text_file(text, name="rain.csv", encoding="utf-8"):
    return File(name, text.encode(encoding))


def zipped(members, name="files.zip"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return File(name, content.getvalue())


def geojson(*geometries, crs=None, name="basin.geojson"):
    features = [
        {"type": "Feature", "properties": {}, "geometry": g.__geo_interface__} for g in geometries
    ]
    content = {"type": "FeatureCollection", "features": features}
    if crs:
        content["crs"] = {"type": "name", "properties": {"name": crs}}
    return text_file(json.dumps(content), name)


def options(own=None, name="rain.csv", **common):
    return Options(Reading(**common), {name: FileReading(**own)} if own else {})


def series_of(file, own=None, **common):
    """The series in a file or a text, by id."""
    file = text_file(file) if isinstance(file, str) else file
    found = read_series([file], options(own, file.name, **common))
    return {one.id: one for read in found for one in read.series}


def showers(count, seed=0, wet=0.15, mean_mm=2.0):
    """Made-up rain in tenths of mm, in spells of a few steps."""
    rng = np.random.default_rng(seed)
    weather = np.convolve(rng.normal(size=count + 2), np.ones(3), "valid")
    amounts = 0.1 + rng.gamma(0.7, mean_mm / 0.7, count)
    return np.where(weather > np.quantile(weather, 1 - wet), amounts, 0).round(1)


def stamps(series):
    return [str(stamp)[:16] for stamp in series.stamps_s.astype("datetime64[s]")]


def record_of(values, step_s=3600):
    values = np.asarray(values, dtype=float)
    return Record(tuple(f"G{row}" for row in range(len(values))), 0, step_s, values)


def folder_files(folder):
    patterns = {
        "basin": "basin.*",
        "stations": "stations.*",
        "series": "series.*",
        "covariate": "*.tif",
    }
    return Files(**{role: load(folder.glob(pattern)) for role, pattern in patterns.items()})


@cache
def pipeline_of(folder):
    return Pipeline(folder_files(folder))


@cache
def _fitted(rain):
    if rain == "gauges":
        pipeline = Pipeline(replace(example_files(), grid=()))
    else:
        files = example_files() if rain == "radar" else replace(example_files(), series=())
        settings = START.changed("design", preset="paper")
        pipeline = example_with("gauges").with_(files=files, settings=settings)
    pipeline.fit()
    return pipeline


def example_with(rain):
    """The example's stages with "gauges", "radar" or "radar alone".

    Each is fitted once. A test gets a copy, so that its changes cost no other test.
    """
    return replace(_fitted(rain), memory=Memory(_fitted(rain).memory))


def reference(case, settings="settings.toml"):
    """A reference case's stages, and its expected answers."""
    folder = REFERENCE / case
    expected = json.loads((folder / "expected.json").read_text())[settings]
    return Pipeline(folder_files(folder), settings=Settings.load(folder / settings)), expected


def asked(pipeline):
    """What the replay and the resampling take."""
    return pipeline.scenario(), pipeline.inputs.land, pipeline.settings


def with_settings(pipeline, section, **values):
    return pipeline.with_(settings=pipeline.settings.changed(section, **values))


def scorer_of(xy_km, variogram, weights, count, seed=0, **more):
    sampler = prepare_sampler(xy_km, variogram, weights, **more)
    return MaximumScorer(draw_shapes(sampler, count, np.random.default_rng(seed)))


def open_constraints(xy_km, existing=(), **more):
    """Every place is a cell of its own, and allowed unless it has a gauge."""
    every = np.arange(len(xy_km))
    fields = {"cost": np.ones(len(every)), "is_open": ~np.isin(every, existing)} | more
    return Constraints(every, xy_km, ("",) * len(every), existing=tuple(existing), **fields)


def command(*arguments):
    """The exit status of the command."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code
    return 0


def exact_extent(gamma, weights):
    """V(A) in closed form, for the matrix of γ between a few cells."""
    total = 0.0
    for i, weight in enumerate(weights):
        others = [j for j in range(len(weights)) if j != i]
        if not others:
            return weight
        to_i = gamma[i, others]
        covariance = to_i[:, None] + to_i - gamma[np.ix_(others, others)]
        normal = multivariate_normal(cov=covariance, allow_singular=True, seed=0)
        total += weight * normal.cdf(to_i + np.log(weight / weights[others]))
    return total
