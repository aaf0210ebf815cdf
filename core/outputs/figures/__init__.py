"""Plotly figures, in a module for each page that shows them, and what the maps are made of."""

from ...design.ground_rules import Rules, usual_rules
from ...design.ground_sites import close_view
from ...inputs.ground.surroundings import Surroundings
from ..backdrop import Backdrop, backdrop_of
from ..basemap import basemap_of
from ..drawing import draw
from ..gauge_history import gauge_history
from ..ground_views import rules_sentence
from ..legend import legend
from ..scene import Points, Scene
from ..site_views import (
    COLOURINGS,
    colourings,
    design_surface,
    is_built,
    position_text,
    short_table,
    site_cards,
    thiessen_on_map,
)
from ..style import BLUE, INK
from ..tables import locate
from ..terrain_model import TerrainModel, as_gltf, terrain_model
from .checks import calibration
from .dependence import add_radar_curve, ellipses, extremogram, lag_figure, lag_mesh, storm_painter
from .design import alarm_curves, detection_curve, network_curve
from .extremes import own_fits, quantile_plot, return_levels, stability, thresholds_by_covariate
from .method import additions, by_length, curves
from .radar import radar_findings, radar_over_gauge
from .records import double_mass, record_plot, timeline
