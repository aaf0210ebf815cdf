"""From the model to shapes and sites."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Mask
from ..design.alarms import AlarmLevel, alarm_levels, by_the_paper
from ..design.comparison import Comparison, compare
from ..design.plan import Plan, plan_sites
from ..design.presets import check_risk, least_area_km2, preset_neighbours_km
from ..design.rules import Rules, lay_rules
from ..design.scores import Score
from ..design.trial import Trial, simulate_trial
from ..inputs.network import Domain, lay_domain
from ..messages import GaugeplanError, Progress, no_progress, part_of
from ..model.margins import LocalMargins, exceedances_per_year
from ..model.risks import RISKS, Maximum, Risk
from ..settings import Objective
from ..simulation.events import Event, resolve_event
from .fitting import ASSUMED_STEP_S, Fitting


@dataclass(frozen=True, eq=False, kw_only=True)
class Designing(Fitting):
    custom_risk: Risk | None = None

    @property
    def risk(self) -> Risk:
        if risk := self.custom_risk or RISKS.get(self.settings.design.risk):
            return risk
        raise GaugeplanError(
            'The risk "custom" is for Python, with design(risk=...). Use "max", "mean" or "min".'
        )

    @property
    def objective(self) -> Objective:
        return self.settings.design.objective or (
            "detection" if isinstance(self.risk, Maximum) else "csi"
        )

    @property
    def area_km2(self) -> float:
        """The least area of an event; 0 for any one cell."""
        check_risk(self.settings.design)
        return least_area_km2(self.settings.design, self.evidence.basin.area_km2, self.cells)

    @property
    def neighbours_km(self) -> float:
        design = self.settings.design
        if design.neighbours_km is None and design.is_for_flood_warning:
            return preset_neighbours_km(
                self.dependence, self.quantile, self.step_s or ASSUMED_STEP_S
            )
        return design.neighbours_km or 0.0

    @property
    def counted(self) -> Mask:
        """The stations that count today, neighbours included."""
        return self.evidence.network.counted(
            max(self.settings.design.buffer_km, self.neighbours_km)
        )

    @property
    def today_km(self) -> Floats:
        return self.evidence.network.xy_km[self.counted]

    @property
    def domain(self) -> Domain:
        reach = (self.settings.design.buffer_km, self.neighbours_km)
        return self.call(lay_domain, self.cells, self.evidence.network, *reach)

    @property
    def domain_margins(self) -> LocalMargins:
        """The margins in all simulated cells. A neighbour's cell may lie beyond the covariate."""
        domain, margins, local = self.domain, self.margins, self.local

        def widened() -> LocalMargins:
            outside_km = domain.cells.xy_km[len(self.cells) :]
            at = self.covariates_at(outside_km)
            location_mm = margins.location_mm(outside_km, at, self.cells.size_km)
            nearest_mm = local.location_mm[self.cells.nearest(outside_km)]
            outside_mm = np.where(location_mm > 0, location_mm, nearest_mm)
            reference_mm = margins.scale_reference_mm or float(local.location_mm.mean())
            return replace(margins, scale_reference_mm=reference_mm).over(
                np.append(local.location_mm, outside_mm)
            )

        if len(domain.cells) == len(self.cells):
            return local
        return self.remembered("domain_margins", (domain, local), widened)

    @property
    def event(self) -> Event:
        design, area_km2 = self.settings.design, self.area_km2
        return self.call(
            resolve_event,
            self.domain_margins,
            self.domain.cells,
            self.dependence,
            self.risk,
            design.level_mm,
            self.step_s or ASSUMED_STEP_S,
            design.return_period_years,
            area_km2,
            design.alarm_mm,
        )

    @property
    def return_period_years(self) -> float:
        """How seldom a typical cell or, for other risks, the basin reaches the level."""
        per_year = exceedances_per_year(self.quantile, self.step_s or ASSUMED_STEP_S)
        return 1 / max(per_year * self.event.share, 1e-12)

    @property
    def rules(self) -> Rules:
        evidence, domain = self.evidence, self.domain
        ground = (evidence.candidates, evidence.excluded, self.settings.design)
        return self.remembered(
            "rules",
            (domain, *ground),
            lambda: lay_rules(evidence.basin, self.cells, self.today_km, domain.existing, *ground),
        )

    @property
    def _trial_key(self) -> tuple[Any, ...]:
        design = self.settings.design
        return self.event, self.objective, design.shapes, design.seed

    @property
    def is_simulated(self) -> bool:
        """Whether a design can be made without simulating."""
        return self.knows("trial", self._trial_key)

    @property
    def shape_bytes(self) -> int:
        """The memory that the simulation holds."""
        trial = self.memory.get("trial", (None, None))[1]
        return 2 * trial.scoring.shapes.stored.nbytes if isinstance(trial, Trial) else 0

    def forget_shapes(self) -> None:
        """Give back the memory of the simulation, which the keys of later stages hold too."""
        for name in ("trial", "plan"):
            self.memory.pop(name, None)

    def trial(self, progress: Progress = no_progress) -> Trial:
        event, objective, count, seed = key = self._trial_key
        if not self.is_simulated:
            self.forget_shapes()
        rng = np.random.default_rng(seed)
        return self.remembered(
            "trial",
            key,
            lambda: simulate_trial(
                self.domain.cells, self.domain_margins, event, objective, count, rng, progress
            ),
        )

    def plan(self, progress: Progress = no_progress) -> Plan:
        rules, trial = self.rules, self.trial(part_of(progress, 0, 0.7))
        rest = (self.cells, self.quantile, self.settings.design, part_of(progress, 0.7, 1))
        return self.remembered("plan", (trial, rules), lambda: plan_sites(trial, rules, *rest))

    def alarm_levels(self, plan: Plan) -> tuple[AlarmLevel, ...]:
        model = (self.event, self.domain.cells, self.domain_margins, self.dependence)
        networks = (plan.existing, self.rules.network(plan.chosen))
        return alarm_levels(self.trial(), *model, *networks, self.settings.design.seed)

    def by_the_paper(self, plan: Plan) -> tuple[Score, ...]:
        """Today's and the extended network on the paper's question, if the design asks another."""
        event, is_own = self.event, self.evidence.network.counted(self.settings.design.buffer_km)
        own = self.domain.existing[is_own[self.counted]].tolist()
        if event.least_cells == 1 and event.level_ratio is None and len(own) == len(plan.existing):
            return ()
        return by_the_paper(self.trial(), event, [own, own + [site.cell for site in plan.sites]])

    def comparison(self, progress: Progress = no_progress) -> Comparison:
        plan, seed = self.plan(part_of(progress, 0, 0)), self.settings.design.seed
        return self.remembered(
            "comparison",
            plan,
            lambda: compare(
                self.trial().scoring,
                self.rules,
                self.domain.cells,
                self.event.variogram,
                plan,
                seed,
                progress,
            ),
        )
