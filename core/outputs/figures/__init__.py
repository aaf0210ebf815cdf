"""Plotly figures, in a module for each page that shows them, and what the maps are made of."""

from ..gauge_history import gauge_history
from ..legend import legend
from ..relief import relief_of
from ..scene import Scene
from ..site_views import (
    COLOURINGS,
    colourings,
    design_surface,
    is_built,
    position_text,
    short_table,
    site_cards,
)
from ..style import BLUE, GREY, INK, RAMP, RED
from ..tables import locate
from ..tail_verdict import tail_verdict
from .checks import calibration
from .dependence import ellipses, extremogram, storm_painter
from .design import alarm_curves, detection_curve
from .extremes import own_fits, quantile_plot, return_levels, stability, thresholds_by_covariate
from .history import double_mass, record_plot
from .method import additions, by_length, curves
from .network import network_curve
from .radar import add_radar_curve, lag_figure, lag_mesh
from .records import hyetograph, timeline
