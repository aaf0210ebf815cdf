"""The stages from the evidence to the sites. Each is a plain function, and this remembers them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..checks.calibration import Calibration, Criterion, calibrate, criterion
from ..design import sketch
from ..design.appraisal.comparison import Comparison, compare
from ..design.goals.watch import WATCH_TERMS, Watch, lay_watch
from ..design.plan import Plan, plan_sites
from ..design.scenario import Scenario, lay_scenario, risk_of, terms_of
from ..design.simulation import Simulation, simulate_scenario, sources_for, under
from ..design.siting.constraints import Constraints, lay_constraints
from ..design.siting.ground_sites import Siting, survey_sites
from ..fit import Fit, extremogram_of, quarter_shares, radar_lags, source_of, weakened
from ..inputs import Cells, Files, lay_cells
from ..inputs.ground.cut import Cut
from ..messages import Note, Progress, no_progress, part_of
from ..model.areal_variogram import ArealVariogram, fit_areal_variogram
from ..model.dependence import Dependence, fit_dependence
from ..model.extremes import Extremes, MarginMap, fit_extremes, map_margins
from ..model.extremogram import Extremogram
from ..model.lag_counts import LagMap
from ..model.quantile import Quantile
from ..model.risks import Risk
from ..model.thresholds import (
    Sample,
    Thresholds,
    find_thresholds,
    needs_of,
    quantile_for,
    sample_of,
    wants_spreading,
)
from ..outputs.wording import cautions
from ..settings import DesignSettings, Settings, Source
from ..storage.study_file import SavedStudy
from .memory import Memory
from .reading import Inputs


@dataclass(frozen=True, eq=False)
class Pipeline:
    """A stage is computed when it is first asked for, and again when its arguments change."""

    files: Files = Files()  # noqa: RUF009  It is frozen.
    scheduler: str | None = None
    """The address of a Dask cluster for long work."""
    settings: Settings = field(default_factory=Settings)
    custom_risk: Risk | None = None
    memory: Memory = field(default_factory=Memory, repr=False)

    @classmethod
    def of(cls, saved: SavedStudy, scheduler: str | None = None) -> Self:
        memory = Memory(radar=saved.radar) if saved.radar else Memory()
        memory |= {"ground": saved.ground} if saved.ground else {}
        return cls(saved.files, scheduler, saved.settings, memory=memory)

    def saved(self, base: SavedStudy) -> SavedStudy:
        """`base` with these files and settings, and with what the files cannot give again."""
        radar = self.memory.get("radar") if self.files.grid else None
        cut = self.memory.get("ground") if self.files.ground else None
        ground = cut if cut and isinstance(cut[1], Cut) else None
        return replace(base, files=self.files, settings=self.settings, radar=radar, ground=ground)

    def with_(self, *, files: Files | None = None, settings: Settings | None = None) -> Self:
        """A copy that shares the memory, and so redoes only what the change touches."""
        files = self.files if files is None else files
        return replace(self, files=files, settings=settings or self.settings)

    @property
    def inputs(self) -> Inputs:
        return Inputs(self.files, self.settings, self.scheduler, self.memory)

    def cells(self) -> Cells:
        design = self.settings.design
        return self.memory.call(lay_cells, self.inputs.basin, design.cell_km, design.buffer_km)

    def _sample(self) -> Sample | None:
        evidence = self.inputs.evidence
        call = self.memory.call
        return call(
            sample_of, evidence, call(wants_spreading, evidence.record, self.settings.margins)
        )

    def quantile(self) -> Quantile:
        sample = self._sample()
        given = self.settings.margins
        needs = needs_of(self.settings, sample)
        return self.memory.call(quantile_for, self.inputs.evidence, sample, given, needs)

    def thresholds(self) -> Thresholds:
        quantile = self.quantile().value
        return self.memory.call(find_thresholds, self.inputs.evidence, self._sample(), quantile)

    def extremes(self) -> Extremes:
        thresholds = self.thresholds()
        given = self.settings.margins
        return self.memory.call(fit_extremes, self.inputs.evidence, thresholds, given)

    def margin_map(self) -> MarginMap:
        return self.memory.call(map_margins, self.extremes(), self.cells())

    def source(self) -> Source:
        return source_of(
            self.inputs.evidence, self.quantile().value, self.settings.dependence.source
        )

    def lags(self) -> LagMap | None:
        return self.memory.call(radar_lags, self.inputs.evidence, self.thresholds())

    def extremogram(self, source: Source) -> Extremogram | None:
        return self.memory.named(
            f"pairs of {source}",
            extremogram_of,
            evidence=self.inputs.evidence,
            thresholds=self.thresholds(),
            lags=self.lags() if source == "radar" else None,
        )

    def at_threshold(self) -> Dependence:
        """The variogram, before any weakening."""
        given = self.settings.dependence.model_copy(update={"weakening": None, "factor": None})
        pairs = self.extremogram(self.source())
        duration_s = self.inputs.evidence.duration_s
        return self.memory.call(fit_dependence, pairs, given, duration_s)

    def dependence(self) -> Dependence:
        base = self.at_threshold()
        source = self.source()
        given = self.settings.dependence
        shares = None
        if given.weakening is None:
            shares = self.memory.call(
                quarter_shares, self.inputs.evidence, self.thresholds(), source
            )
        return self.memory.call(weakened, base, shares, given)

    def fit(self) -> Fit:
        return self.memory.call(
            Fit,
            evidence=self.inputs.evidence,
            thresholds=self.thresholds(),
            extremes=self.extremes(),
            source=self.source(),
            dependence=self.dependence(),
        )

    def areal_variogram(self) -> ArealVariogram | None:
        return self.memory.call(fit_areal_variogram, self.inputs.evidence, self.source())

    def scenario(self) -> Scenario:
        margin_map = self.margin_map()
        design = self.settings.design
        risk = risk_of(design, self.custom_risk)
        return self.memory.call(lay_scenario, self.fit(), margin_map, terms_of(design), risk)

    def calibration(self) -> Calibration | None:
        design = self.settings.design
        is_plain = not (design.area_km2 or design.alarm_mm or design.is_for_flood_warning)
        asked = Criterion() if is_plain else criterion(self.scenario())
        return self.memory.call(calibrate, self.fit(), asked, self.settings.checks.levels_mm)

    def constraints(self) -> Constraints:
        scenario = self.scenario()
        land = self.inputs.land
        return self.memory.call(lay_constraints, scenario, land, self.settings.design)

    def watch(self) -> Watch:
        design = DesignSettings(**self.settings.design.model_dump(include=WATCH_TERMS))
        return self.memory.call(
            lay_watch, self.scenario(), self.inputs.land, design, self.settings.zones
        )

    def is_simulated(self) -> bool:
        """Whether a design can be made without simulating."""
        return self.memory.knows("simulation", self._storms_asked())

    def _storms_asked(self) -> dict[str, Any]:
        design = self.settings.design
        return {
            "scenario": self.scenario(),
            "count": design.shapes,
            "seed": design.seed,
            "sources": sources_for(design),
        }

    def simulation(self, progress: Progress = no_progress) -> Simulation:
        if not self.is_simulated():
            self.memory.forget_shapes()
        watch = self.watch()
        drawn = self.memory.named("simulation", simulate_scenario, progress, **self._storms_asked())
        return self.memory.call(under, drawn, watch, self.scenario().event, self.areal_variogram())

    def plan(self, progress: Progress = no_progress) -> Plan:
        return self.memory.named(
            "plan",
            plan_sites,
            part_of(progress, 0.7, 1),
            constraints=self.constraints(),
            simulation=self.simulation(part_of(progress, 0, 0.7)),
            cells=self.cells(),
            quantile=self.quantile().value,
            settings=self.settings.design,
        )

    def is_quick(self) -> bool:
        """Whether the design can follow every change."""
        return sketch.is_quick(self.scenario(), self.watch(), self.settings.design)

    def few_storms(self) -> Simulation:
        """For a first answer."""
        scenario = self.scenario()
        design = self.settings.design
        drawn = self.memory.named(
            "few storms",
            simulate_scenario,
            scenario=scenario,
            count=sketch.SHAPES,
            seed=design.seed,
            once=sketch.is_guided(design),
            sources=sources_for(design),
        )
        return under(drawn, self.watch(), scenario.event, self.areal_variogram())

    def siting(self, progress: Progress = no_progress) -> Siting | None:
        """The ground at the plan's sites."""
        return survey_sites(
            scenario=self.scenario(),
            land=self.inputs.land,
            simulation=self.simulation(),
            constraints=self.constraints(),
            plan=self.plan(),
            settings=self.settings.design,
            progress=progress,
        )

    def comparison(self, progress: Progress = no_progress) -> Comparison:
        plan = self.plan(part_of(progress, 0, 0))
        design = self.settings.design
        simulation = self.simulation()
        constraints = self.constraints()
        scenario = self.scenario()
        return self.memory.remembered(
            "comparison",
            plan,
            lambda: compare(simulation, constraints, scenario, plan, design, progress),
        )

    def input_notes(self) -> list[Note]:
        inputs = self.inputs
        buffer_km = self.settings.design.buffer_km
        held_together = cautions.input_notes(
            inputs.evidence, inputs.record, self.cells(), buffer_km
        )
        return [*inputs.notes, *held_together]

    def margin_notes(self) -> Iterator[Note]:
        return cautions.margin_notes(
            evidence=self.inputs.evidence,
            quantile=self.quantile(),
            thresholds=self.thresholds(),
            extremes=self.extremes(),
            margin_map=self.margin_map(),
            given=self.settings.margins,
        )

    def dependence_notes(self) -> Iterator[Note]:
        return cautions.dependence_notes(
            evidence=self.inputs.evidence,
            source=self.source(),
            pairs=self.extremogram(self.source()),
            dependence=self.at_threshold(),
            cells=self.cells(),
            settings=self.settings,
        )

    def weakening_notes(self) -> Iterator[Note]:
        return cautions.weakening_notes(self.dependence(), self.settings.dependence)
