"""Figures of what was read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...inputs import Series
from ...times import duration_text
from ..style import BLUE, GREY, ORANGE, PURPLE, RED, add_line, add_points, figure, plain
from ..tables.gauge_history import Flagged, GaugeHistory

_MOST_POINTS = 3000


def timeline(coverage: pd.DataFrame) -> go.Figure:
    """When each gauge has values."""
    chart = figure("", "", height=min(900, 90 + 18 * len(coverage)))
    chart.add_heatmap(
        z=(100 * coverage.to_numpy()).round(),
        x=coverage.columns,
        y=[plain(gauge) for gauge in coverage.index],
        zmin=0,
        zmax=100,
        ygap=3,
        colorscale=["rgba(138, 143, 152, 0.12)", BLUE],
        colorbar={"title": "With values", "ticksuffix": "%", "thickness": 12},
        hovertemplate="%{y}, %{x}: %{z}% with values<extra></extra>",
    )
    return chart.update_yaxes(type="category", autorange="reversed", showgrid=False)


def record_plot(
    series: Sequence[Series], flagged: Flagged, period_s: tuple[float, float] | None = None
) -> go.Figure:
    """A period of the record. Where it is long, only the highest of each few steps is drawn."""
    start, end = period_s or (-np.inf, np.inf)
    steps = " or ".join(duration_text(s) for s in sorted({one.step_s for one in series}))
    chart = figure("", f"mm in {steps}", height=300)
    times = np.concatenate([one.stamps_s for one in series])
    values = np.concatenate([one.values_mm for one in series])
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
    for number, (what, (when, rain_mm)) in enumerate(flagged.items()):
        rows = np.flatnonzero((when >= start) & (when <= end))
        rows = rows[:: len(rows) // _MOST_POINTS + 1]
        colour = (RED, ORANGE, PURPLE)[number % 3]
        name = f"Flagged: {plain(what)}"
        add_points(chart, when[rows].astype("datetime64[s]"), rain_mm[rows], name, colour)
    return chart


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
