"""Figures of the radar's extremogram."""

import numpy as np
import plotly.graph_objects as go
from scipy.spatial import KDTree

from ...arrays import Floats
from ...model.lag_counts import LagMap
from ..style import GREEN, RAMP, add_line, figure

_MAP_PIXELS = 61


def lag_mesh(lags: LagMap, span_km: float) -> tuple[Floats, Floats]:
    """Lags on a north-up mesh, with the measured χ at each."""
    known = ~np.isnan(lags.chi)
    points = lags.lags_km[known]
    pixel_km = float(np.linalg.norm(lags.lags_km[1, 1] - lags.lags_km[0, 0]) / np.sqrt(2))
    reach_km = min(max(span_km, 3 * pixel_km), float(np.abs(points).max(initial=pixel_km)))
    step_km = pixel_km * np.ceil(2 * reach_km / pixel_km / _MAP_PIXELS)
    axis = step_km * np.arange(-(reach_km // step_km), reach_km // step_km + 1)
    mesh = np.stack(np.meshgrid(axis, axis), axis=-1)
    nearest = KDTree(points).query(mesh, distance_upper_bound=pixel_km)[1]
    return mesh, np.append(lags.chi[known], np.nan)[nearest]


def lag_figure(mesh_km: Floats, chi: Floats) -> go.Figure:
    chart = figure("km east", "km north", height=330)
    chart.add_heatmap(
        x=mesh_km[0, :, 0],
        y=mesh_km[:, 0, 1],
        z=chi.round(3).astype(np.float32),
        zmin=0,
        zmax=1,
        colorscale=RAMP,
        colorbar={"title": "χ", "thickness": 12},
        hovertemplate="%{x:.0f} km east, %{y:.0f} km north: χ = %{z:.2f}<extra></extra>",
    )
    return chart.update_yaxes(scaleanchor="x", constrain="domain").update_xaxes(constrain="domain")


def add_radar_curve(chart: go.Figure, lags: LagMap) -> None:
    """The radar's χ by distance, over all directions."""
    known = ~np.isnan(lags.chi)
    distances = np.linalg.norm(lags.lags_km[known], axis=-1)
    if len(distances) > 1:
        radii = np.rint(distances / distances[distances > 0].min())
        rings = np.unique(radii, return_inverse=True)[1]
        counts = np.bincount(rings)
        add_line(
            chart,
            np.bincount(rings, distances) / counts,
            np.bincount(rings, lags.chi[known]) / counts,
            "Radar, all directions",
            GREEN,
            "dot",
        )
