"""The whole model: margins and dependence, fitted to the evidence."""

from dataclasses import dataclass, replace

from numpy.random import Generator

from .inputs import Evidence
from .messages import GaugeplanError
from .model import radar_margins
from .model.dependence import Dependence, fit_dependence
from .model.exceedances import find_exceedances
from .model.extremes import Extremes, fit_extremes
from .model.extremogram import Extremogram, pairwise_extremogram
from .model.lag_counts import LagMap, count_lags
from .model.margins import LocalMargins
from .model.thresholds import (
    Thresholds,
    find_thresholds,
    needs_of,
    quantile_for,
    sample_of,
    wants_spreading,
)
from .settings import DependenceSettings, Settings, Source
from .simulation.weakening import QuarterShares, count_quarter_shares, fit_weakening

_FEWEST_FOR_RADAR = 10


@dataclass(frozen=True, eq=False)
class Fit:
    evidence: Evidence
    thresholds: Thresholds
    extremes: Extremes
    source: Source
    """What the dependence is fitted to."""
    dependence: Dependence

    @property
    def at_gauges(self) -> LocalMargins:
        """The margins where the gauges are; one's own threshold where a covariate has no value."""
        found = self.thresholds.found
        return self.extremes.at(self.thresholds.gauges_km, found.thresholds_mm if found else 0)


def fit_model(evidence: Evidence, settings: Settings, rng: Generator | None = None) -> Fit:
    """All steps at once, for a refit. The pipeline takes the same steps, and remembers each."""
    sample = sample_of(evidence, wants_spreading(evidence.record, settings.margins))
    quantile = quantile_for(evidence, sample, settings.margins, needs_of(settings, sample)).value
    thresholds = find_thresholds(evidence, sample, quantile)
    given = settings.dependence
    extremes = fit_extremes(evidence, thresholds, settings.margins)
    source = source_of(evidence, quantile, given.source)
    lags = radar_lags(evidence, thresholds) if source == "radar" else None
    pairs = extremogram_of(evidence, thresholds, lags)
    dependence = fit_dependence(pairs, given, evidence.duration_s, rng)
    shares = quarter_shares(evidence, thresholds, source) if given.weakening is None else None
    return Fit(evidence, thresholds, extremes, source, weakened(dependence, shares, given, rng))


def source_of(evidence: Evidence, quantile: float, chosen: Source | None) -> Source:
    """What fits the dependence: by default radar, if its duration and length will do."""
    if chosen == "radar" and evidence.radar is None:
        raise GaugeplanError(
            "The dependence is set to come from radar, and there is none. Add it (--grid), "
            "or remove source under [dependence]."
        )
    if evidence.radar is None or chosen:
        return chosen or "gauges"
    radar = evidence.radar_in_step
    suits = radar and radar_margins.exceedances_per_pixel(radar, quantile) >= _FEWEST_FOR_RADAR
    return "radar" if suits or evidence.record is None else "gauges"


def radar_lags(evidence: Evidence, thresholds: Thresholds) -> LagMap | None:
    radar = evidence.radar
    radar_mm = thresholds.radar_mm
    return count_lags(radar, radar_mm) if radar and radar_mm is not None else None


def extremogram_of(
    evidence: Evidence, thresholds: Thresholds, lags: LagMap | None
) -> Extremogram | None:
    """That of the radar's lags if they are given, and else that of the pairs of gauges."""
    if lags:
        return lags.for_fit(evidence.basin.span_km)
    if not (evidence.record and thresholds.sample and thresholds.found):
        return None
    return pairwise_extremogram(thresholds.sample.fitted, thresholds.found, thresholds.gauges_km)


def quarter_shares(
    evidence: Evidence, thresholds: Thresholds, source: Source
) -> QuarterShares | None:
    """As the source of the dependence shows them; None where there are no records."""
    if source == "radar" and evidence.radar and evidence.record:
        pixels, xy_km = radar_margins.stand_ins(evidence.radar, evidence.basin)
        found = find_exceedances(pixels, thresholds.quantile)
        return count_quarter_shares(pixels, found, xy_km[found.columns])
    if not (thresholds.sample and thresholds.found):
        return None
    return count_quarter_shares(
        thresholds.sample.fitted, thresholds.found, thresholds.gauges_km, evidence.basin.span_km
    )


def weakened(
    base: Dependence,
    shares: QuarterShares | None,
    given: DependenceSettings,
    rng: Generator | None = None,
) -> Dependence:
    """With the weakening that is given or, from `shares`, fitted."""
    if shares is None:
        return replace(base, weakening=given.weakening or 0.0, factor=given.factor or 1.0)
    # A fitted factor would undo a range that is given.
    factor = given.factor or (1.0 if given.range_km else None)
    return fit_weakening(shares, base, factor, rng)
