"""Figures of the model against the record, and of the paper's interval."""

import plotly.graph_objects as go

from ...arrays import Floats
from ...checks.calibration import Calibration
from ...design.line import PLACES, Curves
from .style import BLUE, GREY, ORANGE, RED, add_band, add_line, add_points, figure


def calibration(check: Calibration, what: str) -> go.Figure:
    """`what` is "events" or "detection"."""
    levels = [level.level_mm for level in check.levels]
    observed, modelled, intervals = (
        [getattr(level, name) for level in check.levels]
        for name in (f"observed_{what}", f"modelled_{what}", f"observed_{what}_interval")
    )
    title = (
        "Events among the gauges"
        if what == "events"
        else f"Seen by {check.quarter} of {check.gauges}"
    )
    chart = figure("Level (mm)", title, height=280)
    add_band(
        chart,
        levels,
        [low for low, _ in intervals],
        [high for _, high in intervals],
        "95% interval",
    )
    add_points(chart, levels, observed, "Measured", marker_size=9)
    chart.add_scatter(
        x=levels, y=modelled, name="Model", mode="lines+markers", line_color=RED, marker_symbol="x"
    )
    if what == "events":
        return chart.update_yaxes(type="log", dtick="D2", minorloglabels="complete")
    return chart.update_yaxes(tickformat=".0%", rangemode="tozero")


def line_curves(curves: dict[tuple[str, str], Curves], what: str) -> go.Figure:
    """`what` is "joint" or "alone"."""
    titles = {
        "joint": ("Distance", "Exceeds there too"),
        "alone": ("Position of the window", "Exceeds only there"),
    }
    chart, centres = figure(*titles[what], height=340), PLACES[5:-5]
    for (process, strength), found in curves.items():
        x = centres - centres[0] if what == "joint" else centres
        colour, dash = (
            BLUE if strength == "strong" else ORANGE,
            "solid" if process == "Gaussian" else "dash",
        )
        add_line(chart, x, getattr(found, what), f"{process}, {strength}", colour, dash)
    return chart.update_yaxes(tickformat=".0%", rangemode="tozero")


def line_addition(network: list[int], gains: Floats) -> go.Figure:
    """The gain along the interval, with the gauges so far and the one that it picks."""
    chart = figure("Position", "Gain", height=190)
    add_line(chart, PLACES, gains, "Gain")
    add_points(
        chart, PLACES[network[:-1]], [0] * (len(network) - 1), "Gauges", GREY, marker_size=10
    )
    add_points(chart, PLACES[network[-1:]], gains[network[-1:]], "Added", RED, marker_size=12)
    return chart.update_layout(showlegend=False).update_yaxes(tickformat=".0%")
