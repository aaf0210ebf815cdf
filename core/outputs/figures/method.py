"""The paper's figures on a line, drawn afresh."""

from functools import lru_cache
from typing import Literal

import numpy as np
import plotly.graph_objects as go

from ...arrays import Floats
from ...design.appraisal import boundary_effect
from ..style import BLUE, GREY, ORANGE, RED, add_line, add_points, figure

_TITLES = {
    "joint": ("Distance", "Exceeds there too"),
    "alone": ("Position of the window", "Exceeds only there"),
}
_PROCESSES: tuple[Literal["Gaussian", "Pareto"], ...] = ("Gaussian", "Pareto")


@lru_cache(4)
def _curves(seed: int) -> dict[tuple[str, str], boundary_effect.Curves]:
    rng = np.random.default_rng(seed)
    return {
        (p, s): boundary_effect.curves(p, s, rng) for p in _PROCESSES for s in ("strong", "weak")
    }


def curves(what: str, seed: int) -> go.Figure:
    """`what` is "joint" or "alone"."""
    chart = figure(*_TITLES[what], height=340)
    centres = boundary_effect.PLACES[5:-5]
    for (process, strength), found in _curves(seed).items():
        x = centres - centres[0] if what == "joint" else centres
        colour = BLUE if strength == "strong" else ORANGE
        dash = "solid" if process == "Gaussian" else "dash"
        add_line(chart, x, getattr(found, what), f"{process}, {strength}", colour, dash)
    return chart.update_yaxes(tickformat=".1~%", rangemode="tozero")


def additions(start: Literal["boundary", "random"], seed: int) -> list[go.Figure]:
    network, gains = boundary_effect.additions(start, np.random.default_rng(seed))
    return [_addition(network[: step + 3], gain) for step, gain in enumerate(gains)]


def by_length(lengths: list[float], seed: int) -> list[go.Figure]:
    gains = boundary_effect.gains_by_length(lengths, np.random.default_rng(seed))
    return [_addition([*boundary_effect.MIDDLE_PAIR, int(gain.argmax())], gain) for gain in gains]


def _addition(network: list[int], gains: Floats) -> go.Figure:
    """The gain along the interval, with the gauges so far and the one that it picks."""
    chart = figure("Position", "Gain", height=190)
    places = boundary_effect.PLACES
    add_line(chart, places, gains, "Gain")
    add_points(chart, places[network[:-1]], [0] * len(network[1:]), "Gauges", GREY, marker_size=10)
    add_points(chart, places[network[-1:]], gains[network[-1:]], "Added", RED, marker_size=12)
    return chart.update_layout(showlegend=False).update_yaxes(tickformat=".1~%")
