"""A finished design, with everything that is needed to show and export it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks.calibration import Calibration
from ..checks.floods import FloodScore
from ..checks.interval import Interval
from ..checks.missed import Storm
from ..checks.replay import Replay
from ..checks.uncertainty import Uncertainty
from ..design.appraisal.alarms import AlarmLevel
from ..design.appraisal.areal_errors import Areal
from ..design.appraisal.comparison import Comparison
from ..design.appraisal.maps import Maps
from ..design.appraisal.reliability import Failure, ZoneScore
from ..design.goals.scorer import Score
from ..design.plan import Plan
from ..design.siting.ground_sites import Siting
from ..inputs import Basin, Cells, Network
from ..messages import Note
from ..settings import Settings
from ..times import YEAR_S
from ..version import VERSION

_NEAR_KM = 1.0


@dataclass(frozen=True, eq=False)
class Outcome:
    origin: str
    """A digest of the files and settings that gave it."""
    given: Settings
    settings: Settings
    """Every value as resolved."""
    basin: Basin
    cells: Cells
    network: Network
    thresholds_mm: Floats
    step_s: int | None
    """None where neither records nor settings tell the step."""
    fit: dict[str, Any]
    """Figures of the data and the fit, for summary.json."""
    plan: Plan
    notes: tuple[Note, ...]
    calibration: Calibration | None = None
    comparison: Comparison | None = None
    replay: Replay | None = None
    no_replay: str | None = None
    """Why there is no replay, once one was tried."""
    missed: tuple[Storm, ...] = ()
    uncertainty: Uncertainty | None = None
    duration_s: int | None = None
    """Where the steps are storm windows, the time in which the level falls."""
    alarm_levels: tuple[AlarmLevel, ...] = ()
    by_the_paper: tuple[Score, ...] = ()
    """Today's and the extended network on the paper's question, if the design asks another."""
    intervals: tuple[Interval, ...] = ()
    """Of today's and the extended network's detection."""
    maps: Maps | None = None
    zones: tuple[ZoneScore, ...] = ()
    failures: tuple[Failure, ...] = ()
    floods: tuple[FloodScore, ...] = ()
    siting: Siting | None = None
    areal: Areal | None = None
    """None in a result of format 1 or 2."""
    subjects: dict[str, str] = field(default_factory=dict)
    """By its text, whether a warning is about the "data" or the "model"."""
    year_s: float = YEAR_S
    """The time that a calendar year holds of the season."""
    version: str = VERSION
    """Of the release that made it."""

    @property
    def level_mm(self) -> float:
        return self.settings.design.level_mm or 0.0

    @property
    def alarm_mm(self) -> float:
        return self.settings.design.alarm_mm or self.level_mm

    @property
    def area_km2(self) -> float:
        """The least area of an event; 0 for any one cell."""
        return self.settings.design.area_km2 or 0.0

    @property
    def reach_km(self) -> tuple[float, float]:
        """How far outside a gauge counts as the basin's own, and as a neighbour."""
        design = self.settings.design
        return design.buffer_km, design.neighbours_km or 0.0

    @property
    def neighbours(self) -> int:
        """How many of today's gauges count as neighbours."""
        return len(self.plan.existing) - int(self.network.counted(self.reach_km[0]).sum())

    @property
    def counted_ids(self) -> list[str]:
        """The gauges of `plan.existing`."""
        counted = self.network.counted(max(self.reach_km))
        return [self.network.stations[row].id for row in np.flatnonzero(counted)]

    @property
    def closed_ids(self) -> list[str]:
        ids = self.counted_ids
        return [ids[closure.row] for closure in self.plan.closures]

    @property
    def is_for_areal_rain(self) -> bool:
        return self.settings.design.objective == "areal"

    @property
    def has_areal_error(self) -> bool:
        return bool(self.areal and self.areal.variogram)

    @property
    def site_gains(self) -> Floats:
        """What each site adds to detection or, if that is the goal, takes off the areal error."""
        if self.is_for_areal_rain and self.areal and self.has_areal_error:
            return np.nan_to_num(-np.diff(self.areal.after_sites))
        return np.diff([score.detection for score in self.plan.scores])

    @property
    def is_changed(self) -> bool:
        """Whether the design adds or closes any gauge."""
        return bool(self.plan.sites or self.plan.closures)

    @property
    def manual_stations(self) -> list[str]:
        """For each site, the manual station that is within a cell of it or in its leeway, or ""."""
        rows = [row for row, one in enumerate(self.network.stations) if one.status == "manual"]
        xy_km = self.network.xy_km[rows]
        size_km = self.cells.size_km
        found = []
        for site, at_km in zip(self.plan.sites, self.plan.sites_km, strict=True):
            distances = np.linalg.norm(xy_km - at_km, axis=1)
            offsets = np.abs(xy_km[:, None] - self.cells.xy_km[list(site.leeway)]).max(axis=2)
            near = (distances <= max(_NEAR_KM, 1.5 * size_km)) | (offsets <= size_km / 2).any(
                axis=1
            )
            nearest = np.argmin(np.where(near, distances, np.inf)) if near.any() else None
            found.append("" if nearest is None else self.network.stations[rows[nearest]].id)
        return found

    def exported_as(self, settings: Settings) -> "Outcome":
        """The same result under other settings for its export."""
        if settings.export == self.settings.export:
            return self
        return replace(self, settings=self.settings.model_copy(update={"export": settings.export}))
