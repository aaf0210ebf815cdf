"""What a run settled, for settings.toml and summary.json."""

from typing import Any

import numpy as np

from ..checks import doubts
from ..settings import Settings
from ..stages import Stages


def fit_figures(stages: Stages) -> dict[str, Any]:
    found, record = stages.exceedances, stages.storm_record
    weakening = stages.weakening if stages.settings.dependence.weakening is None else None
    first, last = (str(time) for time in record.times[[0, -1]]) if record else ("", "")
    return {
        "margins": {
            "intercept": stages.margins.location.mean_intercept,
            "exceedances": len(found.excess_mm) if found else 0,
            "wetness_known": stages.wetness_known,
            "has_rain_map": any(one.kind == "mean_rain" for one in stages.used_covariates),
        },
        "dependence": {
            "rmse": stages.dependence.rmse,
            "weakening_estimator": weakening
            and ("detection" if weakening.from_records else "usual"),
        },
        "records": {"gauges": len(record.ids), "first": first, "last": last} if record else None,
        "radar": _radar_figures(stages),
        "files": {
            role: [file.name for file in files]
            for role, files in vars(stages.files).items()
            if files
        },
    }


def _radar_figures(stages: Stages) -> dict[str, Any] | None:
    radar, thresholds, lags = stages.radar, stages.radar_thresholds, stages.lag_map
    if radar is None or thresholds is None or lags is None:
        return None
    reported = radar.reports(np.arange(len(radar.patterns))).any(axis=1)
    named = {
        "1 km east": (1, 0),
        "10 km east": (10, 0),
        "10 km north": (0, 10),
        "10 km north, 10 km east": (10, 10),
        "10 km north, 10 km west": (-10, 10),
    }
    chi = {
        name: lags.at(*lag) for name, lag in named.items() if np.hypot(*lag) > 0.7 * radar.pixel_km
    }
    return {
        "step_s": radar.step_s,
        "pixel_km": radar.pixel_km,
        "steps_with_data": int(np.isin(radar.pattern, np.flatnonzero(reported)).sum()),
        "mean_mm_per_step": float(np.nanmean(radar.mean_mm)),
        "mean_threshold_mm": float(np.nanmean(thresholds)),
        "extremogram": {name: value for name, value in chi.items() if np.isfinite(value)},
        "covariate_correlations": doubts.correlations(stages),
    }


def resolved_settings(stages: Stages, shapes: int) -> Settings:
    margins, dependence = stages.margins, stages.dependence
    location, tail, design = margins.location, margins.tail, stages.settings.design
    kept = stages.settings.margins.covariate if margins.is_learnt else None
    decided_by_count = design.target_detection is None and design.budget is None
    return (
        stages.settings.changed(
            "margins",
            quantile=margins.quantile,
            location=location.kind,
            spread_ties=bool(margins.tip_mm) or None,
            covariate=stages.covariate_name if location.slope else kept,
            # A given intercept would imply a model without interpolation.
            intercept=None if location.residuals or margins.is_learnt else location.intercept,
            slope=None if margins.is_learnt else location.slope,
            scale=tail.scale,
            scale_power=tail.scale_power,
            scale_reference_mm=margins.scale_reference_mm,
            shape=tail.shape,
        )
        .changed(
            "dependence",
            **dependence.variogram.parameters(),
            weakening=dependence.weakening,
            factor=None if dependence.factor == 1 else dependence.factor,
            source=stages.source if stages.radar else None,
        )
        .changed(
            "design",
            level_mm=stages.event.level_mm,
            return_period_years=None,
            **(
                {"area_km2": stages.area_km2, "neighbours_km": stages.neighbours_km}
                if design.is_for_flood_warning
                else {}
            ),
            cell_km=stages.cells.size_km,
            shapes=shapes,
            objective=stages.objective,
            add=design.most_sites if decided_by_count else design.add,
        )
    )
