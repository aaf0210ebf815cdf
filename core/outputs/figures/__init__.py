"""Plotly figures, in a module for each page that shows them."""

from ..style import BLUE, GREY, INK, RAMP, RED
from .checks import calibration
from .dependence import ellipses, extremogram, storm_painter
from .design import alarm_curves, detection_curve
from .extremes import own_fits, quantile_plot, return_levels, stability, thresholds_by_covariate
from .method import additions, by_length, curves
from .network import network_curve
from .radar import add_radar_curve, lag_figure, lag_mesh
from .records import hyetograph, timeline
