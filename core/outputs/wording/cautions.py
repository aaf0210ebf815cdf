"""The assumptions behind each stage, and the reasons to doubt it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Mask
from ...design.plan import Plan
from ...design.presets import least_area_km2, preset_neighbours_km
from ...design.scenario import Scenario
from ...inputs import Cells, Evidence, Network, Record, Reduction
from ...messages import Note, counted, listing, rounded, warn
from ...model.dependence import Dependence, extrapolation_notes
from ...model.extremes import Extremes, MarginMap
from ...model.extremogram import Extremogram
from ...model.quantile import Quantile
from ...model.radar_margins import length_notes
from ...model.risks import Maximum
from ...model.thresholds import Thresholds
from ...settings import DependenceSettings, DesignSettings, MarginSettings, Settings, Source
from ...simulation.weakening import MOST_WEAKENING
from ...times import DAY_S, YEAR_S
from .map_verdicts import map_notes


def input_notes(
    evidence: Evidence, record: Record | None, cells: Cells, buffer_km: float
) -> Iterator[Note]:
    """What shows only when the files are held together. `record` is the one before any windows."""
    if evidence.radar:
        yield from _radar_notes(evidence.radar, record, evidence.network, cells)
    yield from _season_notes(record, evidence.radar, evidence.year_s)
    yield from _network_notes(evidence.network, evidence.network.counted(buffer_km))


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


def _season_notes(record: Record | None, radar: Reduction | None, year_s: float) -> Iterator[Note]:
    if year_s < YEAR_S:
        yield Note(
            f"The season has {year_s / DAY_S:.0f} days a year. Counts a year and return periods "
            "are of that season alone, and storms in the rest of the year come on top."
        )
        return
    if record:
        starts_s = record.starts_s[~np.isnan(record.values_mm).all(axis=0)] + record.step_s // 2
    elif radar:
        starts_s = radar.starts_s + radar.step_s // 2
    else:
        return
    months = np.unique(
        np.unique(starts_s // DAY_S).astype("datetime64[D]").astype("datetime64[M]").astype(int)
        % 12
    )
    if len(months) < 12:
        yield Note(
            f"The record covers only {len(months)} of the 12 months, and counts a year take the "
            "others to be like them. If they are drier, choose the season (months)."
        )


def _radar_notes(
    radar: Reduction, record: Record | None, network: Network, cells: Cells
) -> Iterator[Note]:
    if (
        covered := np.mean((radar.usable | radar.left_out)[radar.in_basin])
        * np.mean(radar.pixels_at(cells.xy_km) >= 0)
    ) < 0.95:
        yield warn(
            f"{radar.name}: the radar covers only {covered:.0%} of the basin. Use a product that "
            "covers all of it."
        )
    if record is None:
        return
    at_gauges = np.append(radar.mean_mm, np.nan)[radar.pixels_at(network.positions_km(record.ids))]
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


def margin_notes(
    evidence: Evidence,
    quantile: Quantile,
    thresholds: Thresholds,
    extremes: Extremes,
    margin_map: MarginMap,
    given: MarginSettings,
) -> Iterator[Note]:
    if evidence.radar:
        yield from length_notes(evidence.radar, quantile.value)
    if (
        evidence.radar
        and not evidence.record
        and None in (given.intercept, given.scale, given.shape)
    ):
        yield warn(
            "With no gauge records, the margins are fitted on the radar. Its intensities are "
            "biased, mostly too low in heavy rain, so levels in mm and how often they occur are "
            "uncertain. Add gauges, also from around the basin."
        )
    yield from quantile.notes
    if (tip_mm := extremes.margins.tip_mm) > 0.05 * np.median(margin_map.local.location_mm):
        yield Note(
            f"The gauges count in tips of {tip_mm:g} mm. The fit spreads each value over its tip, "
            "and a level counts as reached where a gauge would read it."
        )
    yield from thresholds.found.notes if thresholds.found else ()
    yield from extremes.margins.notes
    yield from margin_map.notes
    yield from map_notes(extremes, thresholds)
    if not extremes.margins.location.slope or given.slope is not None:
        return
    at_gauges = extremes.covariates_at(thresholds.gauges_km)
    low, high = np.nanmin(at_gauges), np.nanmax(at_gauges)
    beyond = np.abs(margin_map.covariates - (low + high) / 2) > 0.75 * (high - low)
    if beyond.mean() > 0.02:
        yield warn(
            f"In {counted(int(beyond.sum()), 'cell')} the covariate lies well outside its range at "
            f"the gauges ({low:.4g} to {high:.4g}), so thresholds there are extrapolated. Compare "
            "the sites with those of a location model without the covariate."
        )


def dependence_notes(
    evidence: Evidence,
    source: Source,
    pairs: Extremogram | None,
    dependence: Dependence,
    cells: Cells,
    settings: Settings,
) -> Iterator[Note]:
    yield from dependence.notes
    if source == "radar" and not evidence.radar_in_step:
        yield warn(
            "The dependence is fitted on radar of another duration than the gauges'. Choose the "
            "gauges as its source."
        )
    given = settings.dependence
    if given.range_km is None or given.alpha is None:
        area_km2 = least_area_km2(settings.design, evidence.basin.area_km2, cells)
        for note in extrapolation_notes(pairs, cells.size_km):
            # An event of several cells hardly depends on what happens between two of them.
            yield replace(note, warning=area_km2 < 4 * cells.size_km**2)


def weakening_notes(dependence: Dependence, given: DependenceSettings) -> Iterator[Note]:
    if given.weakening is not None:
        return
    if "weakening" not in dependence.from_records:
        yield warn(
            "There are no records to fit the weakening, so it is 0. Heavier rain is usually more "
            "local, and real detection then lower than shown. Try a weakening of 0.3 to see by "
            "how much."
        )
    elif dependence.from_records["weakening"] < 0.1:
        yield warn(
            "There are too few heavy storms on record to fit the weakening, so it is "
            f"{dependence.weakening:g}, as is usual elsewhere. Try 0.2 and 0.4 to see what "
            "depends on it."
        )
    elif dependence.weakening >= MOST_WEAKENING:
        yield warn(
            f"The fit of weakening ended at its bound, {MOST_WEAKENING:g}. Check the variogram's "
            "fixed parameters and the gauges' clocks, or fix it by hand."
        )


def design_notes(scenario: Scenario, design: DesignSettings) -> Iterator[Note]:
    sample = scenario.fit.thresholds.sample
    yield from scenario.cells.notes
    event = scenario.event
    record = sample.measured if sample else None
    if scenario.fit.evidence.step_s is None and design.level_mm is None:
        yield warn(
            "With no records, the level assumes hourly steps. Give level_mm, or "
            "duration_min under [records]."
        )
    yield from _event_notes(scenario, design)
    if len(scenario.existing) and design.start != "best":
        yield Note("The start is for an empty network, and has no effect here.")
    if record is None:
        return
    years = scenario.fit.evidence.seasons_in(record)
    period = scenario.return_period_years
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


def _event_notes(scenario: Scenario, design: DesignSettings) -> Iterator[Note]:
    network = scenario.fit.evidence.network
    cells = scenario.cells
    if (is_neighbour := scenario.counted & ~network.counted(design.buffer_km)).any():
        names = listing(network.stations[row].id for row in np.flatnonzero(is_neighbour))
        yield Note(
            f"Working gauges up to {scenario.neighbours_km:g} km outside count as neighbours: "
            f"{names}. That holds only if their readings reach you in time."
        )
        yield from _network_notes(network, is_neighbour)
    taken_km2 = scenario.event.least_cells * cells.size_km**2
    if scenario.area_km2 and abs(taken_km2 / scenario.area_km2 - 1) > 0.1:
        yield warn(
            f"With cells of {cells.size_km:g} km, the area of {scenario.area_km2:g} km² is taken "
            f"as {taken_km2:g} km². Use smaller cells (cell_km)."
        )
    if design.preset == "flood-warning" and design.risk != "max":
        yield Note(f'The preset flood-warning has no effect on the risk "{design.risk}".')


def site_notes(scenario: Scenario, plan: Plan) -> Iterator[Note]:
    """Name the sites whose nearest working gauge shares their storms, and does not count."""
    fit = scenario.fit
    network = scenario.fit.evidence.network
    rows = np.flatnonzero(network.counted(np.inf))
    if not len(rows) or not plan.sites:
        return
    gaps_km, nearest = KDTree(network.xy_km[rows]).query(plan.sites_km)
    nearest = rows[nearest]
    near_km = preset_neighbours_km(
        fit.dependence, fit.thresholds.quantile, fit.evidence.assumed_step_s
    )
    if len(close := np.flatnonzero(~scenario.counted[nearest] & (gaps_km <= near_km))):
        pairs = listing(
            f"site {rank + 1} is {gaps_km[rank]:.1f} km from {network.stations[nearest[rank]].id}"
            for rank in close
        )
        setting = "neighbours_km" if isinstance(scenario.event.risk, Maximum) else "buffer_km"
        yield warn(
            f"Working gauges outside the basin stand close to new sites, and do not count: "
            f"{pairs}. If you get their readings, count them as neighbours ({setting} = "
            f"{np.ceil(network.distances_km[nearest[close]].max()):g})."
        )


def correlations(evidence: Evidence, thresholds: Thresholds) -> dict[str, float]:
    """Each covariate's correlation with the gauges' thresholds, if three gauges have it."""
    found = thresholds.found
    result = {}
    if found is None or evidence.record is None:
        return {}
    for name, covariate in thresholds.covariates.items():
        values = covariate.at(evidence.basin.plane, thresholds.gauges_km)
        x, y = values[~np.isnan(values)], found.thresholds_mm[~np.isnan(values)]
        if len(x) >= 3 and np.ptp(x) > 0 < np.ptp(y):
            result[str(name)] = float(np.corrcoef(x, y)[0, 1])
    return result
