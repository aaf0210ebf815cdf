"""Figures of the radar's quality control."""

import numpy as np
import plotly.graph_objects as go
import shapely

from ...arrays import Floats
from ...inputs import FAULT_NAMES, Basin, RadarQuality
from ...times import YEAR_S
from ..style import BLUE, GREY, INK, ORANGE, PURPLE, RAMP, RED, figure, plain

_MARKS = {"clutter": (RED, "square"), "blocked": (ORANGE, "square"), "seam": (PURPLE, "circle")}
_HEIGHT = 480
_MOST_NUMBERED = 25
_MOST_SQUARES = 200
"""Along a side of the map."""


def radar_findings(quality: RadarQuality, basin: Basin) -> go.Figure:
    """The mean rain with its faults in it. The sound pixels set the colours."""
    raw = quality.raw
    chart = _map(quality, basin)
    yearly_mm = quality.mean_mm * YEAR_S / raw.step_s
    low, high = _bounds_km(quality)
    size_km = max(raw.pixel_km, float(np.max(high - low)) / _MOST_SQUARES)
    x_km, y_km = (np.arange(low[axis], high[axis] + size_km / 2, size_km) for axis in (0, 1))
    pixels = raw.pixels_at(np.dstack(np.meshgrid(x_km, y_km))).reshape(len(y_km), len(x_km))
    least_mm, most_mm = np.nanquantile(yearly_mm[quality.radar.usable], [0.005, 0.995])
    chart.add_heatmap(
        x=x_km,
        y=y_km,
        z=np.append(yearly_mm, np.nan)[pixels].astype(np.float32),
        zmin=least_mm,
        zmax=most_mm,
        colorscale=list(RAMP),
        colorbar={"title": "mm a year", "thickness": 12},
        hovertemplate="%{z:,.0f} mm a year<extra></extra>",
    )
    marks = [
        (FAULT_NAMES[kind], look, [p for f in quality.faults if f.kind == kind for p in f.pixels])
        for kind, look in _MARKS.items()
    ]
    marks.append(("Masked", (GREY, "square"), np.flatnonzero(quality.masked).tolist()))
    size_px = float(np.clip(0.7 * _HEIGHT * raw.pixel_km / np.max(high - low), 3, 12))
    for name, (colour, symbol), marked in marks:
        if marked:
            x, y = raw.xy_km[marked].T.astype(np.float32)
            marker = {"color": colour, "symbol": symbol, "size": size_px}
            chart.add_scatter(x=x, y=y, name=name, mode="markers", marker=marker, hoverinfo="name")
    for number, fault in enumerate(quality.faults[:_MOST_NUMBERED], 1):
        x, y = fault.middle_km
        chart.add_annotation(x=x, y=y, text=number, showarrow=False, yshift=11, font_color=INK)
    return chart.update_traces(unselected_marker_opacity=1, selector={"mode": "markers"})


def radar_over_gauge(quality: RadarQuality, basin: Basin) -> go.Figure:
    """Each gauge, coloured by how far the radar's bias there is from its usual one."""
    ratios = quality.ratios
    chart = _map(quality, basin)
    assert ratios is not None
    middle = np.log2(ratios.typical or 1)
    ticks = np.array([-1, -0.5, 0, 0.5, 1])
    chart.add_scatter(
        x=ratios.xy_km[:, 0],
        y=ratios.xy_km[:, 1],
        name="Gauges",
        mode="markers",
        text=[
            f"{plain(gauge)}: the radar has {ours:,.0f} mm and the gauge {theirs:,.0f} mm"
            for gauge, ours, theirs in zip(
                ratios.ids, ratios.radar_mm, ratios.gauge_mm, strict=True
            )
        ],
        hovertemplate="%{text}<extra></extra>",
        marker={
            "size": 13,
            "line": {"color": GREY, "width": 1},
            "color": np.log2(np.maximum(ratios.ratio, 1e-3)) - middle,
            "cmin": -1,
            "cmax": 1,
            "colorscale": [RED, "#F5F5F5", BLUE],
            "colorbar": {
                "title": "Radar / gauge",
                "thickness": 12,
                "tickvals": ticks,
                "ticktext": [f"{2 ** (middle + tick):.2g}" for tick in ticks],
            },
        },
    )
    return chart


def _bounds_km(quality: RadarQuality) -> tuple[Floats, Floats]:
    xy_km = quality.raw.on_grid(quality.raw.xy_km)
    return xy_km.min(axis=(0, 1)), xy_km.max(axis=(0, 1))


def _map(quality: RadarQuality, basin: Basin) -> go.Figure:
    """The basin's outline, in the radar's window."""
    chart = figure("", "", height=_HEIGHT)
    rings = shapely.get_rings(shapely.get_parts(basin.outline_km.simplify(0.05)))
    x, y = np.vstack([[*ring.coords, (np.nan, np.nan)] for ring in rings]).T
    line = {"color": INK, "width": 1.5}
    chart.add_scatter(x=x, y=y, name="Basin", mode="lines", line=line, hoverinfo="skip")
    # Plotly offers no selection on a figure without markers.
    corners_km = np.array(_bounds_km(quality)).T
    unseen = {"mode": "markers", "opacity": 0, "hoverinfo": "skip", "showlegend": False}
    chart.add_scatter(x=corners_km[0], y=corners_km[1], **unseen)
    chart.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    return chart.update_layout(legend_itemsizing="constant")
