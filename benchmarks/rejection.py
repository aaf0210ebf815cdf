"""A fair baseline: vectorised rejection sampling with the best radius bound, and full scans."""

import numpy as np

from core.arrays import Singles
from core.pipeline import Pipeline


def events(pipeline: Pipeline, count: int, rng: np.random.Generator) -> Singles:
    """Which cells exceed in each accepted event, one row per event.

    A shape sums to 1, so no storm smaller than 1/max(w) can be an event: sizes start there.
    """
    xy_km = pipeline.cells().xy_km
    event = pipeline.scenario().event
    gamma = event.variogram.between(xy_km)
    factor = np.linalg.cholesky(
        gamma[0] + gamma[:, :1] - gamma + 1e-9 * np.eye(len(gamma))
    ).T.astype(np.float32)
    drift = gamma.astype(np.float32)
    needed = (event.weights.max() / event.weights).astype(np.float32)
    found = []
    accepted = 0
    while accepted < count:
        fields = rng.standard_normal((1000, len(gamma)), dtype=np.float32) @ factor
        fields -= drift[rng.integers(len(gamma), size=len(fields))]
        np.exp(fields, out=fields)
        fields *= (1 / (1 - rng.random(len(fields), dtype=np.float32)) / fields.sum(axis=1))[
            :, None
        ]
        exceeds = fields >= needed
        found.append(exceeds[exceeds.any(axis=1)])
        accepted += len(found[-1])
    return np.concatenate(found)[:count].astype(np.float32)


def design(pipeline: Pipeline, count: int, sites: int) -> float:
    """The detection of the sites that one set of events chooses, on a second set."""
    rng = np.random.default_rng(0)
    network = list(pipeline.constraints().existing)
    choosing = events(pipeline, count, rng)
    for _ in range(sites):
        network.append(int(np.argmax((1 - choosing[:, network].max(axis=1)) @ choosing)))
    return float(events(pipeline, count, rng)[:, network].max(axis=1).mean())
