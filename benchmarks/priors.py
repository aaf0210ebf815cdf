"""The blind figures when each network is judged with priors and widths chosen on the other five."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from .harness import DATA, DENSE_NETWORKS, Row, blind_script

_EXPERIENCE = "core.model.experience"
_WETNESS = "core.model.wetness"
_PRIORS: dict[str, tuple[str, dict[str, Any]]] = {
    "those in use": (_EXPERIENCE, {"_WIDER_BELOW": 3}),
    "a factor of 1": (_EXPERIENCE, {"_FACTOR": 1.0, "_FACTOR_POWER": 0.0}),
    "a factor that falls less": (_EXPERIENCE, {"_FACTOR_POWER": 0.2}),
    "a factor that falls more": (_EXPERIENCE, {"_FACTOR_POWER": 0.5}),
    "less weakening": (_EXPERIENCE, {"_WEAKENING": (0.18, 0.4)}),
    "more weakening": (_EXPERIENCE, {"_WEAKENING": (0.32, 0.6)}),
    "more even rain": (_WETNESS, {"_MEAN_SPREAD": 0.15, "_REST_SPREAD": 0.13}),
    "less even rain": (_WETNESS, {"_MEAN_SPREAD": 0.33, "_REST_SPREAD": 0.3}),
}


def blind_runs(**options: Any) -> pd.DataFrame:
    """A row for each run, with the error and the interval's reach in log odds."""
    rows = []
    for name in DENSE_NETWORKS:
        with tempfile.TemporaryDirectory() as work:
            rows += blind_script("blind").runs(DATA / name, Path(work), **options)
    runs = pd.DataFrame(rows)
    runs["promise"] = logit((runs.real + runs.bias) / 100)
    runs["miss"] = np.abs(runs.promise - logit(runs.real / 100))
    runs["reach"] = list(map(_reach, runs.promise, runs.width))
    return runs


def _width(promise: Any, reach: Any) -> Any:
    return 100 * (expit(promise + reach) - expit(promise - reach))


def _reach(promise: float, width: float) -> float:
    return float(brentq(lambda reach: _width(promise, reach) - width, 0, 20))


def held_out(tried: dict[str, pd.DataFrame], network: str) -> pd.DataFrame:
    """Its runs under the priors with the least error elsewhere, and as wide as holds 90% there."""
    others = {name: runs[runs.network != network] for name, runs in tried.items()}
    best = min(others, key=lambda name: others[name].error.mean())
    widening = np.quantile(others[best].miss / others[best].reach, 0.9)
    own = tried[best][tried[best].network == network]
    reach = widening * own.reach
    return own.assign(priors=best, covered=own.miss <= reach, width=_width(own.promise, reach))


def _row(work: str, runs: pd.DataFrame) -> Row:
    mean = runs[["lead", "bias", "error", "covered", "width"]].mean()
    measured = (
        f"lead {mean.lead:.1f}; bias {mean.bias:.1f}; error {mean.error:.2f}; "
        f"covered {mean.covered:.0%} at width {mean.width:.1f}"
    )
    return Row(work, measured, "none", None)


def run() -> Iterator[Row]:
    tried = {}
    for name, (module, values) in _PRIORS.items():
        with patch.multiple(module, **values):
            tried[name] = blind_runs()
        yield _row(f"Priors: {name}", tried[name])
    left_out = [held_out(tried, network) for network in DENSE_NETWORKS]
    for network, runs in zip(DENSE_NETWORKS, left_out, strict=True):
        yield _row(f"Left out: {network}, for which the others choose {runs.priors.iloc[0]}", runs)
    yield _row("Each network left out in turn", pd.concat(left_out))
