"""From the model to shapes and sites."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..design.comparison import Comparison, compare
from ..design.plan import Plan, plan_sites
from ..design.rules import Rules, lay_rules
from ..design.trial import Trial, simulate_trial
from ..messages import GaugeplanError, Progress, no_progress, part_of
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
    def event(self) -> Event:
        level_mm, step_s = self.settings.design.level_mm, self.step_s or ASSUMED_STEP_S
        return self.call(
            resolve_event, self.local, self.cells, self.dependence, self.risk, level_mm, step_s
        )

    @property
    def today_km(self) -> Floats:
        """The positions of the gauges that count today."""
        network = self.evidence.network
        return network.xy_km[network.counted(self.settings.design.buffer_km)]

    @property
    def rules(self) -> Rules:
        evidence, design = self.evidence, self.settings.design
        network, ground = evidence.network, (evidence.candidates, evidence.excluded, design)
        return self.remembered(
            "rules",
            (self.cells, network, *ground),
            lambda: lay_rules(evidence.basin, self.cells, self.today_km, *ground),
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
            lambda: simulate_trial(self.cells, self.local, event, objective, count, rng, progress),
        )

    def plan(self, progress: Progress = no_progress) -> Plan:
        rules, trial = self.rules, self.trial(part_of(progress, 0, 0.7))
        rest = (self.cells, self.quantile, self.settings.design, part_of(progress, 0.7, 1))
        return self.remembered("plan", (trial, rules), lambda: plan_sites(trial, rules, *rest))

    def comparison(self, progress: Progress = no_progress) -> Comparison:
        plan, seed = self.plan(part_of(progress, 0, 0)), self.settings.design.seed
        return self.remembered(
            "comparison",
            plan,
            lambda: compare(
                self.trial().scoring,
                self.rules,
                self.cells,
                self.event.variogram,
                plan,
                seed,
                progress,
            ),
        )
