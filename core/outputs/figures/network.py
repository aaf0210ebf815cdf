"""The figure of closing and adding."""

import plotly.graph_objects as go

from ..outcome import Outcome
from ..style import BLUE, GREY, RED, add_line, add_points, figure


def network_curve(outcome: Outcome) -> go.Figure:
    """From closing all that may go, through today's network, to adding many."""
    plan, chart = outcome.plan, figure("Gauges in the network", "Events seen", height=280)
    if plan.curve is not None:
        add_line(chart, plan.curve[:, 0], plan.curve[:, 1], "Closing or adding one at a time", BLUE)
    add_points(chart, [len(plan.existing)], [plan.today.detection], "Today", GREY, marker_size=11)
    final = [plan.scores[-1].detection]
    add_points(chart, [len(plan.network)], final, "This design", RED, marker_size=13)
    return chart.update_yaxes(tickformat=".0%", rangemode="tozero")
