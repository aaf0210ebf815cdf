"""The assumptions behind each stage, and the reasons to doubt it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Mask
from ..design.plan import Plan
from ..design.presets import least_area_km2, preset_neighbours_km
from ..inputs.network import Network
from ..messages import Note, counted, listing, rounded, warn
from ..model.dependence import extrapolation_notes
from ..model.radar_margins import length_notes
from ..simulation.weakening import MOST_WEAKENING
from ..stages import Stages
from ..times import DAY_S, HOUR_S


def input_notes(stages: Stages) -> Iterator[Note]:
    read = (
        stages.basin,
        stages.station_list,
        *stages.covariate_maps,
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
    yield from _network_notes(
        stages.network, stages.network.counted(stages.settings.design.buffer_km)
    )


def _network_notes(network: Network, counted: Mask) -> Iterator[Note]:
    watching = [network.stations[row].id for row in np.flatnonzero(counted)]
    if network.stations and not watching:
        yield warn(
            "No automatic gauge lies in the basin, so it has no network of its own. If some "
            "should, check their coordinates and status."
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
    yield from stages.chosen_quantile.notes
    if (tip_mm := stages.margins.tip_mm) > 0.05 * np.median(stages.local.location_mm):
        yield Note(
            f"The gauges count in tips of {tip_mm:g} mm. The fit spreads each value over its tip, "
            "and a level counts as reached where a gauge would read it."
        )
    yield from stages.exceedances.notes if stages.exceedances else ()
    yield from stages.margins.notes
    on_cells, notes = stages.covariates_on_cells
    yield from notes
    if not stages.margins.location.slope or stages.settings.margins.slope is not None:
        return
    at_gauges = stages.covariates_at(stages.gauges_km)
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
        area_km2 = least_area_km2(stages.settings.design, stages.basin.area_km2, stages.cells)
        for note in extrapolation_notes(stages.extremogram, stages.cells.size_km):
            # An event of several cells hardly depends on what happens between two of them.
            yield replace(note, warning=area_km2 < 4 * stages.cells.size_km**2)


def weakening_notes(stages: Stages) -> Iterator[Note]:
    if stages.settings.dependence.weakening is not None:
        return
    fitted = stages.weakening
    if fitted is None:
        yield warn(
            "There are no records to fit the weakening, so it is 0. Heavier rain is usually more "
            "local, and real detection then lower than shown. Try a weakening of 0.3 to see by "
            "how much."
        )
    elif fitted.from_records < 0.1:
        yield warn(
            "There are too few heavy storms on record to fit the weakening, so it is "
            f"{fitted.value:g}, as is usual elsewhere. Try 0.2 and 0.4 to see what depends on it."
        )
    elif fitted.value >= MOST_WEAKENING:
        yield warn(
            f"The fit of weakening ended at its bound, {MOST_WEAKENING:g}. Check the variogram's "
            "fixed parameters and the gauges' clocks, or fix it by hand."
        )


def design_notes(stages: Stages) -> Iterator[Note]:
    yield from stages.cells.notes
    event, record = stages.event, stages.measured_record
    if stages.step_s is None and stages.settings.design.level_mm is None:
        yield warn(
            "With no records, the level assumes hourly steps. Give level_mm, or "
            "duration_min under [records]."
        )
    yield from _event_notes(stages)
    if stages.rules.existing and stages.settings.design.start != "best":
        yield Note("The start is for an empty network, and has no effect here.")
    if record is None:
        return
    years = record.years.max()
    period = stages.return_period_years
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


def _event_notes(stages: Stages) -> Iterator[Note]:
    design, network, cells = stages.settings.design, stages.network, stages.cells
    if (is_neighbour := stages.counted & ~network.counted(design.buffer_km)).any():
        names = listing(network.stations[row].id for row in np.flatnonzero(is_neighbour))
        yield Note(
            f"Working gauges up to {stages.neighbours_km:g} km outside count as neighbours: "
            f"{names}. That holds only if their readings reach you in time."
        )
        yield from _network_notes(network, is_neighbour)
    taken_km2 = stages.event.least_cells * cells.size_km**2
    if stages.area_km2 and abs(taken_km2 / stages.area_km2 - 1) > 0.1:
        yield warn(
            f"With cells of {cells.size_km:g} km, the area of {stages.area_km2:g} km² is taken as "
            f"{taken_km2:g} km². Use smaller cells (cell_km)."
        )
    if design.preset == "flood-warning" and design.risk != "max":
        yield Note(f'The preset flood-warning has no effect on the risk "{design.risk}".')


def site_notes(stages: Stages, plan: Plan) -> Iterator[Note]:
    """Name the sites whose nearest working gauge shares their storms, and does not count."""
    network = stages.network
    rows = np.flatnonzero(network.counted(np.inf))
    if not len(rows) or not plan.sites:
        return
    sites_km = np.array([(site.x_km, site.y_km) for site in plan.sites])
    gaps_km, nearest = KDTree(network.xy_km[rows]).query(sites_km)
    nearest = rows[nearest]
    near_km = preset_neighbours_km(stages.dependence, stages.quantile, stages.step_s or HOUR_S)
    if len(close := np.flatnonzero(~stages.counted[nearest] & (gaps_km <= near_km))):
        pairs = listing(
            f"site {rank + 1} is {gaps_km[rank]:.1f} km from {network.stations[nearest[rank]].id}"
            for rank in close
        )
        setting = "neighbours_km" if stages.settings.design.risk == "max" else "buffer_km"
        yield warn(
            f"Working gauges outside the basin stand close to new sites, and do not count: "
            f"{pairs}. If you get their readings, count them as neighbours ({setting} = "
            f"{np.ceil(network.distances_km[nearest[close]].max()):g})."
        )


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
