"""Figures of the thresholds and the tail."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Floats
from ..style import BLUE, GREY, ORANGE, RED, add_band, add_line, add_points, figure, plain

_TITLES = {
    "shape": "Shape ξ",
    "scale": "Scale (mm)",
    "modified_scale": "Modified scale a − ξ·b (mm)",
    "mean_excess": "Mean excess (mm)",
}


def stability(table: pd.DataFrame, name: str, chosen_threshold_mm: float) -> go.Figure:
    """One column of `across_quantiles` against the threshold, with its interval."""
    chart = figure("Mean threshold (mm)", _TITLES[name], height=290)
    x = table.threshold_mm
    y = table[name]
    error = table[f"{name}_error"]
    add_band(chart, x, y - error, y + error, "95% interval")
    rows = zip(table["quantile"], table.exceedances, strict=True)
    labels = [f"quantile {quantile:.5g}, {count:,} exceedances" for quantile, count in rows]
    chart.add_scatter(x=x, y=y, name="Estimate", text=labels, line_color=BLUE, mode="lines+markers")
    add_line(
        chart, [chosen_threshold_mm] * 2, [min(y - error), max(y + error)], "Chosen", RED, "dash"
    )
    return chart


def own_fits(table: pd.DataFrame, name: str) -> go.Figure:
    """Each gauge's own scale or shape beside the pooled one."""
    table = table.sort_values("threshold_mm")
    ids = [plain(gauge) for gauge in table.id]
    chart = figure("Gauges, from the lowest threshold to the highest", _TITLES[name])
    add_points(chart, ids, table[name], "The gauge alone")
    add_line(chart, ids, table[f"pooled_{name}"], "Pooled model", RED)
    return chart.update_xaxes(type="category")


def quantile_plot(table: pd.DataFrame) -> go.Figure:
    chart = figure("Model (mm)", "Measured (mm)", height=280)
    add_band(chart, table.model_mm, table.low_mm, table.high_mm, "95% band")
    add_line(chart, table.model_mm.iloc[[0, -1]], table.model_mm.iloc[[0, -1]], "Model", GREY)
    add_points(chart, table.model_mm, table.observed_mm, "Measured", marker_size=4)
    return chart


def thresholds_by_covariate(
    ids: Sequence[str], covariate: Floats, thresholds_mm: Floats, modelled_mm: Floats, name: str
) -> go.Figure:
    chart = figure(plain(name), "Threshold (mm)")
    labels = [plain(gauge) for gauge in ids]
    add_points(chart, covariate, thresholds_mm, "Measured", text=labels)
    add_points(
        chart, covariate, modelled_mm, "Model", RED, text=labels, marker_symbol="x-thin-open"
    )
    return chart


def return_levels(table: pd.DataFrame, record_years: float | None) -> go.Figure:
    chart = figure("Return period (years)", "Rain in one step (mm)")
    for name, colour, dash in (
        ("wettest", BLUE, "dash"),
        ("typical", RED, "solid"),
        ("driest", ORANGE, "dot"),
    ):
        add_line(
            chart, table.years, table[f"{name}_mm"].round(1), f"{name.title()} cell", colour, dash
        )
    if record_years and table.years.min() < record_years < table.years.max():
        span = [np.min(table.driest_mm), np.max(table.wettest_mm)]
        add_line(chart, [record_years] * 2, span, "Longest record", GREY, "dash")
    return chart.update_xaxes(type="log", tickvals=table.years)
