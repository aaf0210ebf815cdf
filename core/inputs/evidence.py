"""The user's files, and what was read from them."""

from dataclasses import dataclass, field, fields

from ..settings import RecordSettings
from ..times import HOUR_S, YEAR_S
from .files import File
from .gauges.record import Record
from .maps.sheet import Covariate
from .places.basin import Basin
from .places.network import Network
from .radar.reduction import Reduction
from .radar.sources import Absent, Source
from .season import season_s


@dataclass(frozen=True)
class Files:
    """By role."""

    basin: tuple[File, ...] = ()
    stations: tuple[File, ...] = ()
    series: tuple[File, ...] = ()
    covariate: tuple[File, ...] = ()
    grid: tuple[Source | Absent, ...] = ()
    candidates: tuple[File, ...] = ()
    exclude: tuple[File, ...] = ()
    backdrop: tuple[File, ...] = ()
    """Rivers or roads for the maps."""
    rain_map: tuple[File, ...] = ()
    zones: tuple[File, ...] = ()
    ground: tuple[File | Absent, ...] = ()
    """OpenStreetMap extracts and layers of roads."""

    def __bool__(self) -> bool:
        return any(getattr(self, role.name) for role in fields(self))


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that the model is fitted to."""

    basin: Basin
    network: Network
    record: Record | None
    radar: Reduction | None = None
    covariates: tuple[Covariate, ...] = ()
    stated: RecordSettings = RecordSettings()  # noqa: RUF009  It is frozen.
    """What tells the step where there is no rain."""
    year_s: float = field(default=0, kw_only=True)
    """The time that a calendar year holds of the season. Parts and resamples keep the whole's."""

    def __post_init__(self) -> None:
        if not self.year_s:
            year_s = season_s(self.record or self.radar, self.stated.months)
            object.__setattr__(self, "year_s", year_s)

    def seasons_in(self, record: Record) -> float:
        """The length of its longest gauge, in years that each hold the season once."""
        return float(record.years.max()) * YEAR_S / self.year_s

    @property
    def step_s(self) -> int | None:
        rain = self.record or self.radar
        return rain.step_s if rain else self.stated.window_s or self.duration_s

    @property
    def assumed_step_s(self) -> int:
        return self.step_s or HOUR_S

    @property
    def duration_s(self) -> int | None:
        """The time in which the level falls: the step, unless steps are storm windows."""
        if rain := self.record or self.radar:
            return rain.duration_s or rain.step_s
        return self.stated.duration_min and 60 * self.stated.duration_min

    @property
    def radar_in_step(self) -> Reduction | None:
        """The radar, if its values are of the model's duration and windows."""
        radar = self.radar
        rain = self.record or self.radar
        same = radar and rain and (radar.step_s, radar.duration_s) == (rain.step_s, rain.duration_s)
        return radar if same else None
