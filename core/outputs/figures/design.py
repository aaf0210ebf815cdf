"""Figures of a design."""

import numpy as np
import plotly.graph_objects as go

from ..outcome import Outcome
from .style import BLUE, GREEN, ORANGE, RED, add_line, add_points, figure, with_set_margins


def detection_curve(outcome: Outcome, step: int | None = None) -> go.Figure:
    """Detection against the number of gauges, with one step of the additions marked."""
    plan = outcome.plan
    gauges = len(plan.existing) + np.arange(len(plan.scores))
    shares = np.array([score.detection for score in plan.scores])
    chart = figure("Gauges in the network", "Events seen", height=260)
    chart.add_scatter(
        x=gauges,
        y=shares,
        name="Events seen",
        mode="lines+markers",
        line_color=BLUE,
        hovertemplate="%{x} gauges see %{y:.1%}<extra></extra>",
    )
    if step is not None:
        add_points(
            chart,
            gauges[[step]],
            shares[[step]],
            "On the map",
            RED,
            marker_size=13,
            hoverinfo="skip",
        )
    if any(score.false_alarm_ratio >= 0.005 for score in plan.scores):
        add_line(chart, gauges, [score.csi for score in plan.scores], "CSI", GREEN, "dash")
        add_line(
            chart,
            gauges,
            [score.false_alarm_ratio for score in plan.scores],
            "False alarms",
            ORANGE,
            "dot",
        )
        chart.update_yaxes(title="Share")
    chart.update_xaxes(dtick=max(1, len(gauges) // 8))
    return with_set_margins(chart, 1).update_yaxes(tickformat=".0%", rangemode="tozero")
