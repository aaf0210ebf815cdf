"""Run a study to its end, and gather the resolved settings and every note on the way."""

from collections.abc import Iterator

import numpy as np

from .messages import Note, Progress, counted, listing, no_progress, part_of, warn
from .model.dependence import extrapolation_notes
from .outputs.outcome import Outcome
from .settings import Settings
from .stages import Stages


def conclude(stages: Stages, progress: Progress = no_progress) -> Outcome:
    """The design for the stages' files and settings."""
    progress(0, "Reading the files")
    notes = [*input_notes(stages), *(flag.note for flag in stages.flags)]
    progress(0.1, "Fitting the model")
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
        tuple(dict.fromkeys([*notes, *plan.notes])),
    )


def input_notes(stages: Stages) -> Iterator[Note]:
    read = (stages.basin, stages.station_list, stages.covariate, *stages.series_files)
    for stage in (*read, stages.network, stages.screened, stages.record):
        yield from stage.notes if stage else ()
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


def margin_notes(stages: Stages) -> Iterator[Note]:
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
    given = stages.settings.dependence
    if given.range_km is None or given.alpha is None:
        yield from extrapolation_notes(stages.extremogram, stages.cells.size_km)


def design_notes(stages: Stages) -> Iterator[Note]:
    yield from stages.cells.notes
    level, record = stages.level, stages.record
    if stages.step_s is None and stages.settings.design.level_mm is None:
        yield warn(
            "With no records, the default level assumes hourly steps. Give level_mm, or "
            "duration_min under [records]."
        )
    if record and level.level_mm > (highest := float(np.nanmax(record.values_mm, initial=0))):
        yield warn(
            f"The level of {level.level_mm:g} mm lies above anything that the gauges measured "
            f"({highest:g} mm), so the result rests on the model alone. Compare with a lower level."
        )
    if record and not stages.dependence.weakening and level.weights.mean() < 0.5:
        yield warn(
            "The model keeps storms as wide at this level as at the threshold. Heavier rain is "
            "usually more local, so real detection is likely to be lower than shown. Try a "
            "weakening of about 0.3 to see by how much."
        )


def _resolved(stages: Stages, shapes: int) -> Settings:
    margins, dependence = stages.margins, stages.dependence
    location, tail = margins.location, margins.tail
    return (
        stages.settings.changed(
            "margins",
            quantile=margins.quantile,
            location=location.kind,
            # A given intercept would imply a model without interpolation.
            intercept=None if location.residuals else location.intercept,
            slope=location.slope,
            scale=tail.scale,
            scale_power=tail.scale_power,
            scale_reference_mm=margins.scale_reference_mm,
            shape=tail.shape,
        )
        .changed("dependence", **dependence.variogram.parameters(), weakening=dependence.weakening)
        .changed(
            "design", level_mm=stages.level.level_mm, cell_km=stages.cells.size_km, shapes=shapes
        )
    )
