"""Figures of the extremogram and the variogram."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go
from scipy.spatial import KDTree

from ...arrays import Floats
from ...design.scenario import Scenario
from ...model.extremogram import Extremogram
from ...model.lag_counts import LagMap
from ...model.risks import Maximum
from ...model.variogram import Variogram
from ...simulation.events import resolve_event, weights_at
from ...simulation.sampler import prepare_sampler
from ...simulation.storms import draw_storms
from ..style import (
    BAND,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RAMP,
    RED,
    add_line,
    add_points,
    figure,
    plain,
    with_set_margins,
)

_MOST_POINTS = 3000
_MAP_PIXELS = 61


def extremogram(
    pairs: Extremogram | None, variogram: Variogram, span_km: float, from_experience: bool = False
) -> go.Figure:
    """The measured χ of the gauge pairs, under the model's curves."""
    chart = figure("Distance (km)", "Chance of exceeding together, χ", height=380)
    if pairs is not None and len(pairs.chi):
        shown = slice(None, None, len(pairs.chi) // _MOST_POINTS + 1)
        labels = [
            plain(f"{pairs.ids[first]} and {pairs.ids[second]}")
            for first, second in zip(pairs.first[shown], pairs.second[shown], strict=True)
        ]
        distances = pairs.distances_km
        add_points(
            chart, distances[shown], pairs.chi[shown], "Gauge pairs", text=labels, opacity=0.6
        )
        span_km = max(span_km, float(distances.max()))
        if from_experience:
            shade = {"type": "rect", "x0": 0, "x1": distances.min(), "y0": 0, "y1": 1.02}
            look = {"fillcolor": BAND, "line_width": 0, "name": "From experience"}
            chart.update_layout(shapes=[shade | look | {"showlegend": True}])
    km = span_km * np.linspace(0, 1, 150) ** 2
    if variogram.ratio > 1:
        add_line(chart, km, variogram.chi_along(km), "Model, along the azimuth", RED)
        add_line(
            chart, km, variogram.chi_along(km * variogram.ratio), "Model, across it", ORANGE, "dash"
        )
    else:
        add_line(chart, km, variogram.chi_along(km), "Model", RED)
    return with_set_margins(chart, 2).update_yaxes(range=[0, 1.02])


def ellipses(variogram: Variogram) -> go.Figure:
    """Where χ has fallen to a few round values, around a place at the centre."""
    chart = figure("km east", "km north", height=340)
    turn = np.linspace(0, 2 * np.pi, 121)
    azimuth = np.radians(variogram.azimuth_deg)
    along, across = np.cos(turn), np.sin(turn) / variogram.ratio
    east = along * np.sin(azimuth) + across * np.cos(azimuth)
    north = along * np.cos(azimuth) - across * np.sin(azimuth)
    reached = [(chi, km) for chi in (0.3, 0.5, 0.7, 0.9, 0.99) if (km := variogram.reach_km(chi))]
    styles = ((ORANGE, "dot"), (RED, "solid"), (BLUE, "dash"))
    for (chi, km), (colour, dash) in zip(reached, styles, strict=False):
        add_line(chart, km * east, km * north, f"χ = {chi}", colour, dash)
        top = int(np.argmax(north))
        label = {"text": f"χ = {chi}", "font_color": colour, "showarrow": False, "yshift": 8}
        chart.add_annotation(x=km * east[top], y=km * north[top], **label)
    add_points(chart, [0], [0], "Heavy rain here", GREY)
    return with_set_margins(chart, 0).update_layout(showlegend=False).update_yaxes(scaleanchor="x")


def storm_painter(scenario: Scenario) -> tuple[str, Callable[[int], Floats]]:
    """What the storms reach, and a function from a seed to the rain of two of them."""
    cells = scenario.margin_map.cells
    local = scenario.margin_map.local
    event = scenario.event
    if not isinstance(event.risk, Maximum):
        evidence = scenario.fit.evidence
        event = resolve_event(
            local,
            cells,
            scenario.fit.dependence,
            Maximum(),
            level_mm=None,
            step_s=evidence.assumed_step_s,
            year_s=evidence.year_s,
        )
    weights = weights_at(local, event.level_mm)
    sampler = prepare_sampler(cells.xy_km, event.variogram, weights, cells.size_km)
    area = f" on {scenario.area_km2:,g} km²" if event.least_cells > 1 else ""
    return f"{event.level_mm:g} mm{area}", lambda seed: draw_storms(
        sampler, local, 2, np.random.default_rng(seed), cells.in_basin, event.least_cells
    )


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
