"""One look for every figure and map. The colours are Okabe and Ito's, for colour-blind readers."""

import html
from typing import Any

import plotly.graph_objects as go

BLUE = "#0072B2"
ORANGE = "#E69F00"
RED = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
GREY = "#8A8F98"
INK = "#1F2933"
BAND = "rgba(86, 180, 233, 0.25)"
RAMP = ("#FFFFE0", "#C7E9B4", "#7FCDBB", "#41B6C4", "#2C7FB8", "#253494")


def plain(text: object) -> str:
    """A user's text for a label, where Plotly would take tags as markup."""
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def figure(x_title: str, y_title: str, height: int = 320) -> go.Figure:
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "xaxis": {"title": x_title, "automargin": True, "zeroline": False},
            "yaxis": {"title": y_title, "automargin": True, "zeroline": False},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
            "showlegend": True,
        }
    )


def with_set_margins(chart: go.Figure, legend_rows: int) -> go.Figure:
    """For short labels that follow a control: Plotly draws anew for each margin that it finds."""
    margin = {"l": 60, "b": 50, "t": 15 + 22 * legend_rows}
    return chart.update_layout(margin=margin, xaxis_automargin=False, yaxis_automargin=False)


def add_line(
    chart: go.Figure, x: Any, y: Any, name: str, colour: str = BLUE, dash: str = "solid"
) -> None:
    chart.add_scatter(x=x, y=y, name=name, mode="lines", line={"color": colour, "dash": dash})


def add_points(
    chart: go.Figure, x: Any, y: Any, name: str, colour: str = BLUE, **more: Any
) -> None:
    chart.add_scatter(x=x, y=y, name=name, mode="markers", marker_color=colour, **more)


def add_band(chart: go.Figure, x: Any, low: Any, high: Any, name: str) -> None:
    chart.add_scatter(
        x=[*x, *list(x)[::-1]],
        y=[*low, *list(high)[::-1]],
        name=name,
        mode="lines",
        fill="toself",
        fillcolor=BAND,
        line_width=0,
        hoverinfo="skip",
    )
