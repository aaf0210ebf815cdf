"""From the model to shapes and sites."""

from dataclasses import dataclass

import numpy as np

from ..design.plan import Plan, plan_sites
from ..design.trial import Trial, simulate_trial
from ..inputs.cells import Cells
from ..messages import Progress, no_progress, part_of
from ..model.level import Level, resolve_level
from ..model.variogram import Variogram
from .fitting import ASSUMED_STEP_S, Fitting


@dataclass(frozen=True, eq=False)
class Designing(Fitting):
    @property
    def level(self) -> Level:
        step_s = self.step_s or ASSUMED_STEP_S
        return self.call(resolve_level, self.local, self.settings.design.level_mm, step_s)

    @property
    def variogram_at_level(self) -> Variogram:
        return self.dependence.at_level(float(self.level.weights.mean()))

    def _trial_key(self) -> tuple[Cells, Variogram, Level, int | None, int]:
        design = self.settings.design
        return self.cells, self.variogram_at_level, self.level, design.shapes, design.seed

    @property
    def is_simulated(self) -> bool:
        """Whether a design can be made without simulating."""
        return self.knows("trial", self._trial_key())

    def trial(self, progress: Progress = no_progress) -> Trial:
        cells, variogram, level, count, seed = key = self._trial_key()
        if not self.is_simulated:
            self.memory.pop("plan", None)  # Its key holds the old shapes.
        rng = np.random.default_rng(seed)
        return self.remembered(
            "trial", key, lambda: simulate_trial(cells, variogram, level, count, rng, progress)
        )

    def plan(self, progress: Progress = no_progress) -> Plan:
        trial, network, add = (
            self.trial(part_of(progress, 0, 0.85)),
            self.evidence.network,
            self.settings.design.add,
        )
        existing = self.cells.nearest(network.xy_km[network.counted()]).tolist()
        return self.remembered(
            "plan",
            (trial, existing, add),
            lambda: plan_sites(trial, self.quantile, existing, add, part_of(progress, 0.85, 1)),
        )
