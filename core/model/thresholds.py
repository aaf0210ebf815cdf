"""The records that the model is fitted to, and what lies above their thresholds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..inputs import Evidence, Field, Record
from ..settings import CovariateName, MarginSettings, Settings
from . import radar_margins
from .exceedances import Exceedances, default_quantile, find_exceedances
from .quantile import Needs, Quantile, choose_quantile
from .radar_trust import count_storms
from .ties import as_read, has_many_ties, spread_ties


@dataclass(frozen=True, eq=False)
class Sample:
    """The record of the gauges or, without any, of radar pixels that stand in for them."""

    measured: Record
    """What the checks count."""
    fitted: Record
    """The same, with its ties spread over `tip_mm` if that is above 0."""
    xy_km: Floats
    tip_mm: float = 0


@dataclass(frozen=True, eq=False)
class Thresholds:
    quantile: float
    sample: Sample | None
    found: Exceedances | None
    gauges_km: Floats
    """The positions of the gauges that inform the fit."""
    radar_mm: Floats | None
    """Each pixel's threshold."""
    covariates: dict[CovariateName, Field]
    """Those on offer; the first is the default."""

    @cached_property
    def radar_storms(self) -> int:
        """How many storms passed the radar's thresholds."""
        of_radar = self.covariates.get("radar_quantile")
        if not isinstance(of_radar, radar_margins.RadarCovariate):
            return 0
        return count_storms(of_radar.radar, of_radar.values)


def wants_spreading(record: Record | None, given: MarginSettings) -> bool:
    """Whether the settings, or else the ties, call for spreading them."""
    if record is None or given.spread_ties is not None or given.are_tied_to_thresholds:
        return bool(record and given.spread_ties)
    return not given.quantile or has_many_ties(record, find_exceedances(record, given.quantile))


def sample_of(evidence: Evidence, spread: bool) -> Sample | None:
    if record := evidence.record:
        fitted, tip_mm = spread_ties(record) if spread else (record, 0)
        return Sample(record, fitted, evidence.network.positions_km(record.ids), tip_mm)
    if evidence.radar is None:
        return None
    pixels, xy_km = radar_margins.stand_ins(evidence.radar, evidence.basin)
    return Sample(pixels, pixels, xy_km)


def needs_of(settings: Settings, sample: Sample | None) -> Needs:
    design = settings.design
    tip_mm = sample.tip_mm if sample else 0
    lowest_mm = min(filter(None, (design.level_mm, design.alarm_mm)), default=None)
    return Needs(
        lowest_mm and min(lowest_mm, as_read(lowest_mm, tip_mm)),
        design.return_period_years,
        min(settings.checks.levels_mm or (), default=None),
    )


def quantile_for(
    evidence: Evidence, sample: Sample | None, given: MarginSettings, needs: Needs
) -> Quantile:
    """As given; the usual one where given margins refer to it; else one that suits the data."""
    if given.quantile or given.are_tied_to_thresholds or sample is None:
        return Quantile(given.quantile or default_quantile(evidence.assumed_step_s))
    return choose_quantile(sample.fitted, evidence.radar_in_step, needs, evidence.year_s)


def find_thresholds(evidence: Evidence, sample: Sample | None, quantile: float) -> Thresholds:
    files = evidence.covariates
    offered: dict[CovariateName, Field] = {"file": files[0]} if files else {}
    radar_mm = None
    if radar := evidence.radar:
        radar_mm = radar_margins.radar_thresholds(radar, quantile)
        offered.update(radar_margins.radar_covariates(radar, radar_mm))
    found = find_exceedances(sample.fitted, quantile) if sample else None
    gauges_km = sample.xy_km[found.columns] if sample and found else np.empty((0, 2))
    return Thresholds(quantile, sample, found, gauges_km, radar_mm, offered)
