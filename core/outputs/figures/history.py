"""Figures of one gauge's record."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...times import duration_text
from ..gauge_history import GaugeHistory
from ..style import BLUE, GREY, ORANGE, PURPLE, RED, add_line, add_points, figure, plain

_MOST_POINTS = 3000


def record_plot(history: GaugeHistory, period_s: tuple[float, float] | None = None) -> go.Figure:
    """A period of the record. Where it is long, only the highest of each few steps is drawn."""
    start, end = period_s or (-np.inf, np.inf)
    steps = " or ".join(duration_text(s) for s in sorted({one.step_s for one in history.series}))
    chart = figure("", f"mm in {steps}", height=300)
    times = np.concatenate([one.stamps_s for one in history.series])
    values = np.concatenate([one.values_mm for one in history.series])
    shown = np.flatnonzero((times >= start) & (times <= end) & ~np.isnan(values))
    if len(shown) > _MOST_POINTS:
        groups = (times[shown] - times[shown].min()) * _MOST_POINTS // (np.ptp(times[shown]) + 1)
        shown = pd.Series(values[shown], shown).groupby(groups).idxmax().to_numpy()
    chart.add_scatter(
        x=np.repeat(times[shown], 3).astype("datetime64[s]"),
        y=np.column_stack([0 * values[shown], values[shown], np.nan * values[shown]]).ravel(),
        name="Rain",
        mode="lines",
        line={"color": BLUE, "width": 1.5},
        hovertemplate="%{x}: %{y:.3~f} mm<extra></extra>",
    )
    for number, (what, (when, flagged)) in enumerate(history.flagged.items()):
        rows = np.flatnonzero((when >= start) & (when <= end))
        rows = rows[:: len(rows) // _MOST_POINTS + 1]
        colour, name = (RED, ORANGE, PURPLE)[number % 3], f"Flagged: {plain(what)}"
        add_points(chart, when[rows].astype("datetime64[s]"), flagged[rows], name, colour)
    return chart.update_layout(dragmode="select", selectdirection="h")


def double_mass(history: GaugeHistory) -> go.Figure:
    """A bend means that the gauge, or its surroundings, changed."""
    totals = history.double_mass
    chart = figure("Neighbours' mean, summed (mm)", "This gauge, summed (mm)", height=380)
    end = totals.iloc[-1]
    add_line(chart, [0, end.neighbours], [0, end.own], "A steady ratio", GREY, "dash")
    chart.add_scatter(
        x=totals.neighbours,
        y=totals.own,
        text=totals.index.strftime("%Y-%m-%d"),
        name="Double-mass curve",
        mode="lines",
        line_color=BLUE,
        hovertemplate="%{text}<extra></extra>",
    )
    return chart
