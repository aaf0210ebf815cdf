"""The assumptions behind each stage, and the reasons to doubt it."""

from collections.abc import Iterator

import numpy as np

from ..messages import Note, counted, listing, rounded, warn
from ..model.dependence import extrapolation_notes
from ..model.radar_margins import length_notes
from ..simulation.weakening import MOST_WEAKENING
from ..stages import Stages
from ..times import DAY_S, YEAR_S


def input_notes(stages: Stages) -> Iterator[Note]:
    read = (
        stages.basin,
        stages.station_list,
        stages.covariate_file,
        stages.candidates,
        stages.excluded,
        *stages.series_files,
    )
    for stage in (*read, stages.network, stages.screened, stages.record, stages.radar):
        yield from stage.notes if stage else ()
    if (storms := stages.storm_record) and storms.duration_s:
        yield from storms.notes
    yield from _radar_notes(stages)
    yield from _season_notes(stages)
    network = stages.network
    watching = [
        network.stations[row].id
        for row in np.flatnonzero(network.counted(stages.settings.design.buffer_km))
    ]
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


def _season_notes(stages: Stages) -> Iterator[Note]:
    if record := stages.record:
        starts_s = record.starts_s[~np.isnan(record.values_mm).all(axis=0)] + record.step_s // 2
    elif radar := stages.radar:
        starts_s = radar.starts_s + radar.step_s // 2
    else:
        return
    months = np.unique(
        np.unique(starts_s // DAY_S).astype("datetime64[D]").astype("datetime64[M]").astype(int)
        % 12
    )
    if len(months) < 12:
        yield Note(
            f'The record covers {len(months)} of the 12 months. "A year" means 365 days of those '
            "months, so a calendar year has fewer events if the others are drier."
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
    yield from stages.at_threshold.notes
    if stages.source == "radar" and not stages.radar_has_the_step:
        yield warn(
            "The dependence is fitted on radar of another duration than the gauges'. Choose the "
            "gauges as its source."
        )
    given = stages.settings.dependence
    if given.range_km is None or given.alpha is None:
        yield from extrapolation_notes(stages.extremogram, stages.cells.size_km)


def weakening_notes(stages: Stages) -> Iterator[Note]:
    if stages.settings.dependence.weakening is not None:
        return
    fitted = stages.weakening
    if fitted is None:
        lacking = "too few heavy storms on record" if stages.fitted_record else "no records"
        yield warn(
            f"There are {lacking} to fit the weakening, so it is 0. Heavier rain is usually more "
            "local, and real detection then lower than shown. Try a weakening of 0.3 to see by "
            "how much."
        )
    elif fitted.value >= MOST_WEAKENING:
        yield warn(
            f"The fit of weakening ended at its bound, {MOST_WEAKENING:g}. Check the variogram's "
            "fixed parameters and the gauges' clocks, or fix it by hand."
        )


def design_notes(stages: Stages) -> Iterator[Note]:
    yield from stages.cells.notes
    event, record = stages.event, stages.fitted_record
    if stages.step_s is None and stages.settings.design.level_mm is None:
        yield warn(
            "With no records, the default level assumes hourly steps. Give level_mm, or "
            "duration_min under [records]."
        )
    if stages.rules.existing and stages.settings.design.start != "best":
        yield Note("The start is for an empty network, and has no effect here.")
    if record is None:
        return
    years = record.years.max()
    period = record.step_s / YEAR_S / max((1 - stages.quantile) * event.share, 1e-12)
    highest = float(np.nanmax(record.values_mm, initial=0))
    beyond = f"{period / years:,.1f} times the length of" if period > years else "within"
    often = f"once in {rounded(period)} years" if period > 1.05 else "once a year or more"
    text = (
        f"{event.place} reaches {event.level_mm:g} mm {often}, {beyond} the longest record "
        f"({years:.3g} years). The highest measured value is {highest:g} mm."
    )
    if event.level_mm > highest or period > 3 * years:
        yield warn(
            f"{text} So far beyond the record, the result rests on the model alone. Compare with "
            "a lower level."
        )
    else:
        yield Note(text)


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
