"""What a run settled, for settings.toml and summary.json."""

from typing import Any

import numpy as np

from ...design.scenario import Scenario
from ...fit import Fit
from ...inputs import Files
from ...model.lag_counts import LagMap
from ...settings import Settings
from ..wording import cautions
from ..wording.caveats import beyond_record
from ..wording.map_verdicts import map_figures, radar_figures


def fit_figures(scenario: Scenario, lags: LagMap | None, files: Files) -> dict[str, Any]:
    fit = scenario.fit
    known = scenario.margin_map.wetness_known
    found = fit.thresholds.found
    record = fit.evidence.record
    share = fit.dependence.from_records.get("weakening")
    first, last = (str(time) for time in record.times[[0, -1]]) if record else ("", "")
    return {
        "margins": {
            "intercept": fit.extremes.margins.location.mean_intercept,
            "exceedances": len(found.excess_mm) if found else 0,
            "wetness_known": known,
            "has_rain_map": any(one.kind == "mean_rain" for one in fit.extremes.covariates),
            "rain_maps": map_figures(fit.extremes, fit.thresholds),
        },
        "beyond_record": beyond_record(scenario),
        "dependence": {
            "rmse": fit.dependence.rmse,
            "weakening_estimator": None if share is None else "detection" if share else "usual",
        },
        "records": {"gauges": len(record.ids), "first": first, "last": last} if record else None,
        "radar": _radar_figures(fit, lags),
        "files": {role: [file.name for file in held] for role, held in vars(files).items() if held},
    }


def _radar_figures(fit: Fit, lags: LagMap | None) -> dict[str, Any] | None:
    radar = fit.evidence.radar
    thresholds = fit.thresholds.radar_mm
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
        "covariate_correlations": cautions.correlations(fit.evidence, fit.thresholds),
    } | radar_figures(fit.extremes, fit.thresholds)


def resolved_settings(scenario: Scenario, given: Settings, shapes: int) -> Settings:
    fit = scenario.fit
    margins = fit.extremes.margins
    dependence = fit.dependence
    location = margins.location
    tail = margins.tail
    design = given.design
    kept = given.margins.covariate if margins.is_learnt else None
    decided_by_count = design.target_detection is None and design.budget is None
    return (
        given.changed(
            "margins",
            quantile=margins.quantile,
            location=location.kind,
            spread_ties=bool(margins.tip_mm) or None,
            covariate=fit.extremes.covariate_name if location.slope else kept,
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
            source=fit.source if fit.evidence.radar else None,
        )
        .changed(
            "design",
            level_mm=scenario.event.level_mm,
            return_period_years=None,
            **(
                {"area_km2": scenario.area_km2, "neighbours_km": scenario.neighbours_km}
                if design.is_for_flood_warning
                else {}
            ),
            cell_km=scenario.cells.size_km,
            shapes=shapes,
            objective=design.objective or scenario.objective,
            search=design.search_in_use,
            add=design.most_sites if decided_by_count else design.add,
        )
    )
