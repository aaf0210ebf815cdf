"""Run a study to its end, and gather the resolved settings and every note on the way."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .messages import Note, Progress, counted, listing, no_progress, part_of, warn
from .model.dependence import extrapolation_notes
from .model.radar_margins import length_notes
from .outputs.outcome import Outcome
from .settings import Settings
from .stages import Stages


def conclude(stages: Stages, progress: Progress = no_progress) -> Outcome:
    """The design for the stages' files and settings."""
    progress(0, "Reading the files")
    stages.read_radar(part_of(progress, 0.02, 0.2))
    notes = [*input_notes(stages), *(flag.note for flag in stages.flags)]
    progress(0.2, "Fitting the model")
    notes += [*margin_notes(stages), *dependence_notes(stages), *design_notes(stages)]
    plan = stages.plan(part_of(progress, 0.2, 1))
    found = stages.exceedances
    return Outcome(
        _resolved(stages, plan.shapes),
        stages.basin,
        stages.cells,
        stages.network,
        stages.margins,
        stages.local,
        len(found.excess_mm) if found else 0,
        stages.dependence,
        stages.level.level_mm,
        stages.step_s,
        plan,
        _radar_figures(stages),
        tuple(dict.fromkeys([*notes, *plan.notes])),
    )


def input_notes(stages: Stages) -> Iterator[Note]:
    read = (stages.basin, stages.station_list, stages.covariate_file, *stages.series_files)
    for stage in (*read, stages.network, stages.screened, stages.record, stages.radar):
        yield from stage.notes if stage else ()
    yield from _radar_notes(stages)
    network = stages.network
    watching = [network.stations[row].id for row in np.flatnonzero(network.counted())]
    if network.stations and not watching:
        yield warn(
            "No automatic gauge lies in the basin, so the design starts from an empty network. "
            "If some should, check their coordinates and status."
        )
    if network.series and (silent := [gauge for gauge in watching if gauge not in network.series]):
        yield warn(
            f"Counted as working gauges although they have no records: {listing(silent)}. If "
            'they no longer work, give them the status "closed".'
        )


def _radar_notes(stages: Stages) -> Iterator[Note]:
    radar, record = stages.radar, stages.record
    if radar is None:
        return
    if (
        covered := np.mean(radar.usable[radar.in_basin])
        * np.mean(radar.pixels_at(stages.cells.xy_km) >= 0)
    ) < 0.95:
        yield warn(
            f"{radar.name}: the radar covers only {covered:.0%} of the basin. Use a product that "
            "covers all of it."
        )
    if record is None:
        return
    at_gauges = np.append(radar.mean_mm, np.nan)[
        radar.pixels_at(stages.network.positions_km(record.ids))
    ]
    pairs = [
        (mean / radar.step_s, np.nanmean(rain) / record.step_s)
        for mean, rain in zip(at_gauges, record.values_mm, strict=True)
        if mean > 0 and np.any(rain > 0)
    ]
    if pairs and not 1 / 3 < (ratio := np.median([ours / theirs for ours, theirs in pairs])) < 3:
        yield warn(
            f"{radar.name}: the radar's mean rain is {ratio:.2g} times the gauges'. Check the "
            "unit of both; --grid-unit sets the radar's alone."
        )


def margin_notes(stages: Stages) -> Iterator[Note]:
    if stages.radar:
        yield from length_notes(stages.radar, stages.quantile)
    given = stages.settings.margins
    if stages.radar and not stages.record and None in (given.intercept, given.scale, given.shape):
        yield warn(
            "With no gauge records, the margins are fitted on the radar. Its intensities are "
            "biased, mostly too low in heavy rain, so levels in mm and how often they occur are "
            "uncertain. Add gauges, also from around the basin."
        )
    yield from stages.exceedances.notes if stages.exceedances else ()
    yield from stages.margins.notes
    on_cells, notes = stages.covariate_on_cells
    yield from notes
    at_gauges = stages.covariate_at_gauges
    if on_cells is None or at_gauges is None or stages.settings.margins.slope is not None:
        return
    low, high = np.nanmin(at_gauges), np.nanmax(at_gauges)
    beyond = np.abs(on_cells - (low + high) / 2) > 0.75 * (high - low)
    if beyond.mean() > 0.02:
        yield warn(
            f"In {counted(int(beyond.sum()), 'cell')} the covariate lies well outside its range at "
            f"the gauges ({low:.4g} to {high:.4g}), so thresholds there are extrapolated. Compare "
            "the sites with those of a location model without the covariate."
        )


def dependence_notes(stages: Stages) -> Iterator[Note]:
    yield from stages.dependence.notes
    if stages.source == "radar" and stages.radar and stages.radar.step_s != stages.step_s:
        yield warn(
            "The dependence is fitted on radar of another duration than the gauges'. Choose the "
            "gauges as its source."
        )
    given = stages.settings.dependence
    if given.range_km is None or given.alpha is None:
        yield from extrapolation_notes(stages.extremogram, stages.cells.size_km)


def design_notes(stages: Stages) -> Iterator[Note]:
    yield from stages.cells.notes
    level, record = stages.level, stages.fitted_record
    if stages.step_s is None and stages.settings.design.level_mm is None:
        yield warn(
            "With no records, the default level assumes hourly steps. Give level_mm, or "
            "duration_min under [records]."
        )
    if record and level.level_mm > (highest := float(np.nanmax(record.values_mm, initial=0))):
        yield warn(
            f"The level of {level.level_mm:g} mm lies above anything that was measured "
            f"({highest:g} mm), so the result rests on the model alone. Compare with a lower level."
        )
    if record and not stages.dependence.weakening and level.weights.mean() < 0.5:
        yield warn(
            "The model keeps storms as wide at this level as at the threshold. Heavier rain is "
            "usually more local, so real detection is likely to be lower than shown. Try a "
            "weakening of about 0.3 to see by how much."
        )


def _radar_figures(stages: Stages) -> dict[str, Any] | None:
    radar, thresholds, lags = stages.radar, stages.radar_thresholds, stages.lag_map
    if radar is None or thresholds is None or lags is None:
        return None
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
        "steps_with_data": int(
            np.sum(radar.reports(np.arange(len(radar.patterns))).any(axis=1)[radar.pattern])
        ),
        "mean_mm_per_step": float(np.nanmean(radar.mean_mm)),
        "mean_threshold_mm": float(np.nanmean(thresholds)),
        "extremogram": {name: value for name, value in chi.items() if np.isfinite(value)},
        "covariate_correlations": correlations(stages),
    }


def correlations(stages: Stages) -> dict[str, float]:
    """Each covariate's correlation with the gauges' thresholds, if three gauges have it."""
    found, result = stages.exceedances, {}
    if found is None or stages.record is None:
        return {}
    for name, covariate in stages.covariates.items():
        values = covariate.at(stages.basin.plane, stages.gauges_km)
        x, y = values[~np.isnan(values)], found.thresholds_mm[~np.isnan(values)]
        if len(x) >= 3 and np.ptp(x) > 0 < np.ptp(y):
            result[str(name)] = float(np.corrcoef(x, y)[0, 1])
    return result


def _resolved(stages: Stages, shapes: int) -> Settings:
    margins, dependence = stages.margins, stages.dependence
    location, tail = margins.location, margins.tail
    return (
        stages.settings.changed(
            "margins",
            quantile=margins.quantile,
            location=location.kind,
            covariate=stages.covariate_name if location.slope else None,
            # A given intercept would imply a model without interpolation.
            intercept=None if location.residuals else location.intercept,
            slope=location.slope,
            scale=tail.scale,
            scale_power=tail.scale_power,
            scale_reference_mm=margins.scale_reference_mm,
            shape=tail.shape,
        )
        .changed(
            "dependence",
            **dependence.variogram.parameters(),
            weakening=dependence.weakening,
            source=stages.source if stages.radar else None,
        )
        .changed(
            "design", level_mm=stages.level.level_mm, cell_km=stages.cells.size_km, shapes=shapes
        )
    )
