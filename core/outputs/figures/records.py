"""Figures of what was read."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...inputs.gauges.series import Series
from ...times import duration_text
from ..style import BLUE, figure, plain

_MOST_BARS = 600


def hyetograph(series: Series) -> go.Figure:
    """One gauge's rain. In a long record, each bar is the highest of the steps that it covers."""
    steps = (series.stamps_s - series.stamps_s[0]) // series.step_s
    each = int(steps[-1]) // _MOST_BARS + 1
    starts = np.flatnonzero(np.diff(steps // each, prepend=-1))
    chart = figure("", f"mm in {duration_text(series.step_s)}", height=200)
    chart.add_bar(
        x=(series.stamps_s[0] + steps[starts] // each * each * series.step_s).astype(
            "datetime64[s]"
        ),
        y=np.fmax.reduceat(series.values_mm, starts),
        marker={"color": BLUE, "line_width": 0},
        hovertemplate="%{x}: %{y:.3~f} mm<extra></extra>",
    )
    return chart.update_layout(showlegend=False, bargap=0)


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
