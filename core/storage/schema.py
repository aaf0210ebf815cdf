"""The stored form of a result and of a radar's reduction, key by key.

A key is spelled here and nowhere else. Where an attribute has another name, write `key=attribute`.
"""

from ..checks.calibration import Calibration, LevelCheck
from ..checks.floods import FloodScore
from ..checks.interval import Interval
from ..checks.missed import Storm
from ..checks.replay import Replay, Seen
from ..checks.uncertainty import Estimate, Uncertainty
from ..checks.variants import Variant
from ..design.appraisal.alarms import AlarmLevel
from ..design.appraisal.areal_errors import Areal, Kriged
from ..design.appraisal.comparison import Baseline, Comparison
from ..design.appraisal.maps import Maps
from ..design.appraisal.reliability import Failure, ZoneScore
from ..design.goals.scorer import Score
from ..design.plan import Plan, Site
from ..design.search.closing import Closure
from ..design.siting.ground_sites import Place, SiteGround, Siting
from ..inputs import Basin, Cells, Network, Plane, Reduction, Station
from ..inputs.ground.cut import Cut
from ..inputs.ground.features import Features
from ..inputs.ground.surroundings import Surroundings
from ..messages import Note
from ..model.areal_variogram import ArealVariogram
from ..outputs.outcome import Outcome

_KEYS: dict[type, str] = {
    Outcome: """origin given settings basin cells network thresholds_mm step_s fit plan notes
        calibration comparison replay no_replay missed uncertainty duration_s alarm_levels
        by_the_paper intervals maps zones failures floods version year_s siting areal
        subjects""",
    Basin: "name plane outline_km area_km2 features notes",
    Plane: "name",
    Note: "text warning",
    Cells: "size_km xy_km in_basin notes",
    Network: "stations xy_km distances_km series notes",
    Station: "id lon lat name elevation status availability keep upgrade_cost",
    Plan: """objective existing contributions chosen sites scores gains exceedance_probability
        shapes notes closures before_closing curve""",
    Site: "cell x_km y_km id cost is_pinned leeway is_firm",
    Score: "detection standard_error false_alarm_ratio csi",
    Calibration: "gauges quarter steps levels verdict notes least_gauges",
    LevelCheck: """level_mm observed_events modelled_events observed_detection
        modelled_detection observed_events_interval observed_detection_interval""",
    Comparison: "upper_bound baselines",
    Baseline: """sites detection standard_error false_alarm_ratio csi extra_gauges
        most_extra_tried areal_error""",
    Replay: """on held_out level_mm places sites events predicted networks least_places alarm_mm
        known""",
    Seen: "detection interval behind_design",
    Storm: "start_s basin_mm today_mm extended_mm xy_km rain_mm pixel_km",
    Uncertainty: """resamples parameters detection return_levels_mm radius_km chosen_share
        variants notes""",
    Estimate: "value low high",
    Variant: "label xy_km median_move_km score score_of_chosen",
    AlarmLevel: "alarm_mm existing extended",
    Maps: "per_year missed elevation_m",
    Closure: "row score site move_gain",
    ZoneScore: "name weight outline_km existing extended",
    Failure: "availability loss",
    FloodScore: "duration_s level_mm area_km2 existing extended best problem",
    Interval: "low high",
    Areal: "variogram existing extended after_sites after_closures moves_undone",
    Kriged: "weights errors",
    ArealVariogram: "factor power source steps places",
    Siting: "sites overview usable_share free_detection notes",
    SiteGround: "place is_real alternatives surroundings",
    Place: """x_km y_km height_m slope_deg horizon_deg road_m road_kind road_name
        road_azimuth_deg in_forest loss""",
    Surroundings: "bounds_km features heights_m land credit",
    Features: "wkb names",
    Cut: "name features cover credit notes",
    Reduction: """name step_s shape xy_km in_basin starts_s floor_mm kept pixel value_mm pattern
        patterns period sums heavy_steps heavy_mm notes duration_s""",
}
SCHEMA = {
    kind: {word.split("=")[0]: word.split("=")[-1] for word in keys.split()}
    for kind, keys in _KEYS.items()
}
"""For each stored class, its attributes by their keys."""
