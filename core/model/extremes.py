"""The margins with the covariates that they use, at the gauges and in the cells."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..inputs import Cells, Evidence, Plane
from ..inputs.maps.covariate import Field, covering, on_cells
from ..inputs.maps.sheet import Covariate
from ..messages import GaugeplanError, Note
from ..settings import CovariateName, MarginSettings
from .gauge_climate import CATCH_ERROR
from .gaussian_field import Measured
from .margins import LocalMargins, Margins, fit_margins, given_margins, margins_on_cells
from .radar_margins import RadarCovariate
from .radar_trust import RadarTrust, trust_in
from .smooth_map import SmoothMap
from .thresholds import Thresholds
from .wetness import Wetness


@dataclass(frozen=True, eq=False)
class Extremes:
    margins: Margins
    covariate_name: CovariateName | None
    covariates: tuple[Field, ...]
    plane: Plane
    notes: tuple[Note, ...]
    """Why a covariate is not among them."""
    radar_trust: RadarTrust | None = None
    """How far the radar's map is believed, where it is among them."""
    has_gauges: bool = False
    """Whether gauges were fitted, and not pixels that stand in for them."""

    def covariates_at(self, xy_km: Floats) -> Floats:
        return _values(self.covariates, self.plane, xy_km)

    def at(self, xy_km: Floats, otherwise_mm: Floats | float, cell_km: float = 0) -> LocalMargins:
        """The margins at some points, with other thresholds where a covariate has no value."""
        location_mm = self.margins.location_mm(xy_km, self.covariates_at(xy_km), cell_km)
        return self.margins.over(np.where(location_mm > 0, location_mm, otherwise_mm))


@dataclass(frozen=True, eq=False)
class MarginMap:
    """The margins in the cells of the basin and its buffer."""

    cells: Cells
    local: LocalMargins
    covariates: Floats
    learnt: Wetness | None
    notes: tuple[Note, ...]

    @cached_property
    def wetness_known(self) -> float | None:
        """The share of the differences in heavy rain across the basin that the fit can place."""
        if self.learnt is None:
            return None
        some = np.arange(0, self.cells.in_basin, self.cells.in_basin // 300 + 1)
        return self.learnt.known_share(self.cells.xy_km[some], self.covariates[some])

    @property
    def in_basin(self) -> LocalMargins:
        return self.local.at(slice(self.cells.in_basin))


def fit_extremes(evidence: Evidence, thresholds: Thresholds, given: MarginSettings) -> Extremes:
    """Learning from heavy rain takes all covariates that cover the ground; other models, one."""
    offered = thresholds.covariates
    sample = thresholds.sample
    found = thresholds.found
    if given.covariate and given.covariate not in offered:
        needed = "a raster (--covariate)" if given.covariate == "file" else "radar (--grid)"
        raise GaugeplanError(
            f'The covariate "{given.covariate}" needs {needed}. Add it, or remove covariate under '
            "[margins]."
        )
    name = given.covariate or next(iter(offered), None)
    plane = evidence.basin.plane
    used: tuple[Field, ...] = (offered[name],) if name else ()
    if not (sample and found and found.ids):
        is_for_ground = given.slope is None and given.location == "auto"
        serving = [one for one in used if not (is_for_ground and one.kind == "elevation")]
        margins = given_margins(thresholds.quantile, found, bool(serving), given)
        return Extremes(margins, name, used, plane, ())
    notes: list[Note] = []
    if name and given.learn_from_heavy_rain:
        files = evidence.covariates if name == "file" else ()
        of_radar = given.covariate
        radar = [one for key, one in offered.items() if key == (of_radar or "radar_mean") != "file"]
        used, notes = covering((*files, *radar), evidence.basin, thresholds.gauges_km)
    xy_km = thresholds.gauges_km
    trust = None
    means = None
    if given.learn_from_mean_rain:
        trust = trust_in(evidence.radar) if evidence.radar else None
        used = tuple(_as_believed(one, trust) for one in used)
        if trust and not evidence.record:
            means = _means_of_stand_ins(trust, xy_km)
        if not any(isinstance(one, RadarCovariate) for one in used):
            trust = None
    margins = fit_margins(
        record=sample.fitted,
        found=found,
        xy_km=xy_km,
        covariates=_values(used, plane, xy_km),
        kinds=[one.kind for one in used],
        settings=given,
        tip_mm=sample.tip_mm,
        means=means,
        doubt=trust.doubt if trust else 0,
    )
    return Extremes(
        margins, name, used, plane, tuple(notes), trust, has_gauges=bool(evidence.record)
    )


def _as_believed(covariate: Field, trust: RadarTrust | None) -> Field:
    """Radar's map without the luck of its storms, and a published one without its pixels' edges."""
    if trust and isinstance(covariate, RadarCovariate):
        return replace(covariate, values=trust.of(covariate.values))
    if isinstance(covariate, Covariate) and covariate.kind == "mean_rain":
        return SmoothMap(covariate)
    return covariate


def _means_of_stand_ins(trust: RadarTrust, xy_km: Floats) -> Measured:
    """The record of a pixel holds only its heavy rain, so its mean comes from the map."""
    means_mm = trust.of(trust.radar.mean_mm)[trust.radar.pixels_at(xy_km)]
    return Measured(np.log(means_mm), (CATCH_ERROR**2 + trust.doubt**2) * np.eye(len(xy_km)))


def map_margins(extremes: Extremes, cells: Cells) -> MarginMap:
    margins = extremes.margins
    used = extremes.covariates if margins.is_learnt or margins.location.slope else ()
    found = [on_cells(one, extremes.plane, cells) for one in used]
    values = np.array([column for column, _ in found]).reshape(len(used), len(cells)).T
    learnt = margins.wetness if margins.is_learnt else None
    notes = (*extremes.notes, *(note for _, said in found for note in said))
    return MarginMap(cells, margins_on_cells(margins, cells, values), values, learnt, notes)


def with_neighbours(extremes: Extremes, inner: MarginMap, cells: Cells) -> LocalMargins:
    """The margins in `cells`, which add the neighbours' to those of the map."""
    outside_km = cells.xy_km[len(inner.cells) :]
    inside_mm = inner.local.location_mm
    if not len(outside_km):
        return inner.local
    reference_mm = extremes.margins.scale_reference_mm or float(inside_mm.mean())
    margins = replace(extremes.margins, scale_reference_mm=reference_mm)
    nearest_mm = inside_mm[inner.cells.nearest(outside_km)]
    outside = replace(extremes, margins=margins).at(outside_km, nearest_mm, cells.size_km)
    return margins.over(np.append(inside_mm, outside.location_mm))


def _values(covariates: tuple[Field, ...], plane: Plane, xy_km: Floats) -> Floats:
    """A row for each point, with NaN where a covariate has no value."""
    columns = [one.at(plane, xy_km) for one in covariates]
    return np.array(columns).reshape(len(columns), len(xy_km)).T
