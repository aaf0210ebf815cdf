"""Figures of what was read."""

import pandas as pd
import plotly.graph_objects as go

from .style import BLUE, figure, plain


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
