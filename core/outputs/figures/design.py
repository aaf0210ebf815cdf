"""Figures of a design."""

import numpy as np
import plotly.graph_objects as go

from ..outcome import Outcome
from ..style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    add_line,
    add_points,
    figure,
    with_set_margins,
)
from ..tables.sites import yearly


def detection_curve(outcome: Outcome, step: int | None = None) -> go.Figure:
    """Detection against the number of gauges, with one step of the additions marked."""
    plan = outcome.plan
    gauges = len(plan.existing) - len(plan.closures) + np.arange(len(plan.scores))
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
    if outcome.areal and outcome.has_areal_error:
        add_line(chart, gauges, outcome.areal.after_sites, "Mean rain off by", PURPLE)
        chart.update_yaxes(title="Share")
    chart.update_xaxes(dtick=max(1, len(gauges) // 8))
    return with_set_margins(chart, 1).update_yaxes(tickformat=".0%", rangemode="tozero")


def alarm_curves(outcome: Outcome) -> go.Figure:
    """What each alarm level sees against what it costs in false alarms."""
    levels = outcome.alarm_levels
    per_year = bool(yearly(outcome, outcome.plan.today))
    chart = figure(
        "False alarms a year" if per_year else "Alarms that are false", "Events seen", height=300
    )
    networks = [("Today", "existing", GREY), ("With the new sites", "extended", BLUE)]
    for name, key, colour in networks[: 2 if outcome.plan.sites else 1]:
        scores = [getattr(level, key) for level in levels]
        chart.add_scatter(
            x=[
                yearly(outcome, s).get("false_alarms_per_year", s.false_alarm_ratio) for s in scores
            ],
            y=[score.detection for score in scores],
            text=[f"{level.alarm_mm:g} mm" for level in levels],
            name=name,
            mode="lines+markers",
            line_color=colour,
            marker_size=[13 if level.alarm_mm == outcome.alarm_mm else 6 for level in levels],
            hovertemplate="An alarm at %{text} sees %{y:.0%}<extra></extra>",
        )
    labelled = [levels.index(own) for own in levels if own.alarm_mm == outcome.alarm_mm]
    for place in {*labelled, len(levels) // 2, len(levels) - 1}:
        line = chart.data[-1]
        chart.add_annotation(
            x=line.x[place], y=line.y[place], text=line.text[place], showarrow=False, yshift=16
        )
    chart.update_xaxes(rangemode="tozero", tickformat=None if per_year else ".0%")
    return chart.update_yaxes(tickformat=".0%", range=[0, 1.08])


def network_curve(outcome: Outcome) -> go.Figure:
    """From closing all that may go, through today's network, to adding many."""
    plan = outcome.plan
    chart = figure("Gauges in the network", "Events seen", height=280)
    if plan.curve is not None:
        add_line(chart, plan.curve[:, 0], plan.curve[:, 1], "Closing or adding one at a time", BLUE)
    add_points(chart, [len(plan.existing)], [plan.today.detection], "Today", GREY, marker_size=11)
    final = [plan.scores[-1].detection]
    add_points(chart, [len(plan.network)], final, "This design", RED, marker_size=13)
    return chart.update_yaxes(tickformat=".0%", rangemode="tozero")
