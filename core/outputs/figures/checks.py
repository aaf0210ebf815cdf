"""Figures of the model against the record."""

import plotly.graph_objects as go

from ...checks.calibration import Calibration
from ..style import RED, add_band, add_points, figure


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
