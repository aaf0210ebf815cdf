"""Plotly figures, in a module for each page that shows them, and what the maps are made of."""

from ...design.siting.ground_rules import Rules, usual_rules
from ...design.siting.ground_sites import close_view
from ...inputs.ground.surroundings import Surroundings
from ..maps.backdrop import Backdrop, backdrop_of
from ..maps.basemap import basemap_of
from ..maps.drawing import draw
from ..maps.legend import legend
from ..maps.scene import Points, Scene
from ..maps.site_views import (
    COLOURINGS,
    colourings,
    design_surface,
    is_built,
    position_text,
    short_table,
    site_cards,
    thiessen_on_map,
)
from ..maps.terrain_model import TerrainModel, as_gltf, terrain_model
from ..style import BLUE, INK
from ..tables.gauge_history import gauge_history
from ..tables.ground import rules_sentence
from ..tables.sites import locate
from .checks import calibration
from .dependence import add_radar_curve, ellipses, extremogram, lag_figure, lag_mesh, storm_painter
from .design import alarm_curves, detection_curve, network_curve
from .extremes import own_fits, quantile_plot, return_levels, stability, thresholds_by_covariate
from .method import additions, by_length, curves
from .radar import radar_findings, radar_over_gauge
from .records import double_mass, record_plot, timeline
