"""What a design is asked: the event, the cells that are simulated, and the gauges that count."""

from dataclasses import dataclass

from numpy.random import Generator

from ..arrays import Floats, Ints, Mask
from ..fit import Fit, fit_model
from ..inputs import Cells, Evidence, lay_cells
from ..messages import GaugeplanError
from ..model.extremes import MarginMap, map_margins, with_neighbours
from ..model.margins import LocalMargins, exceedances_per_year
from ..model.risks import RISKS, Maximum, Risk
from ..settings import DesignSettings, Objective, Settings
from ..simulation.events import Event, resolve_event
from .presets import check_risk, least_area_km2, preset_neighbours_km

_TERMS = {
    *("preset", "risk", "objective", "level_mm", "return_period_years"),
    *("area_km2", "alarm_mm", "neighbours_km", "buffer_km"),
}


@dataclass(frozen=True, eq=False)
class Scenario:
    fit: Fit
    margin_map: MarginMap
    cells: Cells
    """The map's, and then those of the neighbours."""
    local: LocalMargins
    event: Event
    objective: Objective
    area_km2: float
    """The least area of an event; 0 for any one cell."""
    neighbours_km: float
    counted: Mask
    """The stations that count today."""
    is_neighbour: Mask
    """For each of those, whether it lies beyond the basin and its buffer."""
    existing: Ints
    """The cell of each of those."""

    @property
    def today_km(self) -> Floats:
        return self.fit.evidence.network.xy_km[self.counted]

    @property
    def exceedances_per_year(self) -> float:
        evidence = self.fit.evidence
        return exceedances_per_year(self.local.quantile, evidence.assumed_step_s, evidence.year_s)

    @property
    def return_period_years(self) -> float:
        """How seldom a typical cell or, for other risks, the basin reaches the level."""
        return 1 / max(self.exceedances_per_year * self.event.share, 1e-12)


def terms_of(design: DesignSettings) -> DesignSettings:
    """The settings that make the scenario. A change of any other needs no new simulation."""
    terms = _TERMS - {"objective"} if design.objective == "areal" else _TERMS
    return DesignSettings(**design.model_dump(include=terms))


def risk_of(design: DesignSettings, custom: Risk | None) -> Risk:
    if risk := custom or RISKS.get(design.risk):
        return risk
    raise GaugeplanError(
        'The risk "custom" is for Python, with design(risk=...). Use "max", "mean" or "min".'
    )


def lay_scenario(fit: Fit, margin_map: MarginMap, terms: DesignSettings, risk: Risk) -> Scenario:
    """A gauge in the basin or buffer takes the nearest cell, and a neighbour gets its own."""
    check_risk(terms)
    evidence = fit.evidence
    cells = margin_map.cells
    network = fit.evidence.network
    step_s = evidence.assumed_step_s
    neighbours_km = terms.neighbours_km or 0.0
    if terms.neighbours_km is None and terms.is_for_flood_warning:
        neighbours_km = preset_neighbours_km(fit.dependence, fit.thresholds.quantile, step_s)
    counted = network.counted(max(terms.buffer_km, neighbours_km))
    xy_km = network.xy_km[counted]
    is_neighbour = ~network.counted(terms.buffer_km)[counted]
    existing = cells.nearest(xy_km)
    if is_neighbour.any():
        cells, existing[is_neighbour] = cells.with_cells_at(xy_km[is_neighbour])
    local = with_neighbours(fit.extremes, margin_map, cells)
    area_km2 = least_area_km2(terms, evidence.basin.area_km2, cells)
    event = resolve_event(
        local,
        cells,
        fit.dependence,
        risk,
        level_mm=terms.level_mm,
        step_s=step_s,
        return_period_years=terms.return_period_years,
        area_km2=area_km2,
        alarm_mm=terms.alarm_mm,
        year_s=evidence.year_s,
    )
    usual: Objective = "detection" if isinstance(risk, Maximum) else "csi"
    objective = usual if terms.objective is None or terms.objective == "areal" else terms.objective
    return Scenario(
        fit=fit,
        margin_map=margin_map,
        cells=cells,
        local=local,
        event=event,
        objective=objective,
        area_km2=area_km2,
        neighbours_km=neighbours_km,
        counted=counted,
        is_neighbour=is_neighbour,
        existing=existing,
    )


def refit_scenario(
    evidence: Evidence, settings: Settings, risk: Risk, rng: Generator | None = None
) -> Scenario:
    """Everything anew on other evidence, such as a part of the record, or other settings."""
    return scenario_on(fit_model(evidence, settings, rng), settings.design, risk)


def scenario_on(fit: Fit, design: DesignSettings, risk: Risk) -> Scenario:
    cells = lay_cells(fit.evidence.basin, design.cell_km, design.buffer_km)
    return lay_scenario(fit, map_margins(fit.extremes, cells), design, risk)
