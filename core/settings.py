"""Everything that a user can tune. A parameter left at None is fitted or takes its default."""

import datetime
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, ValidationError, model_validator

from .messages import GaugeplanError
from .reading_settings import FileReading, Reading, Section
from .settings_errors import explain

Location = Literal[
    "auto",
    "mean_and_heavy_rain",
    "heavy_rain",
    "constant",
    "covariate",
    "interpolated",
    "covariate+interpolated",
]
LEARNT: tuple[Location, ...] = ("mean_and_heavy_rain", "heavy_rain")
Family = Literal["bridge", "power", "stable"]
CovariateName = Literal["file", "radar_mean", "radar_wet_mean", "radar_quantile"]
Source = Literal["gauges", "radar"]
Preset = Literal["paper", "flood-warning"]
Objective = Literal["detection", "csi"]
"""What the simulated storms are scored by."""
Search = Literal["sequential", "swap", "lookahead", "steady"]
Point = Annotated[list[float], Field(min_length=2, max_length=2)]
"""Longitude and latitude."""
Day = Annotated[datetime.date, Field(strict=False)]
FAMILY_PARAMETERS: dict[Family, tuple[str, ...]] = {
    "bridge": ("range_km", "alpha", "beta"),
    "power": ("range_km", "alpha"),
    "stable": ("range_km", "alpha", "sill"),
}
ANISOTROPY = ("azimuth_deg", "ratio")


class RecordSettings(Section):
    """Which rain the model is about."""

    duration_min: int | None = Field(default=None, ge=1, le=31 * 1440)
    window_hours: float | None = Field(default=None, ge=0.1, le=31 * 24)
    min_coverage: float = Field(default=1.0, ge=0.5, le=1)
    day_start_hour: int | None = Field(default=None, ge=0, le=23)
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = None
    start: Day | None = None
    end: Day | None = None

    @property
    def window_s(self) -> int | None:
        return 60 * round(60 * self.window_hours) if self.window_hours else None


class QualitySettings(Section):
    """What to do about the faults that were found. Keys are gauge ids."""

    drop: list[str] = []
    shift: dict[str, Annotated[int, Field(ge=-48, le=48)]] = {}
    mask: dict[str, list[Literal["stuck", "spike", "zeros"]]] = {}
    keep: dict[str, list[Literal["impossible", "doubted"]]] = {}
    working: list[str] | Literal["all"] = []


class RadarSettings(Section):
    """What to do about the radar's faults. Clutter and blocked beams go unless they are kept."""

    keep: list[Literal["clutter", "blocked"]] = []
    keep_at: list[Point] = []
    mask_areas: list[Annotated[list[Point], Field(min_length=3)]] = []
    mask_periods: list[Annotated[list[Day], Field(min_length=2, max_length=2)]] = []

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if any(first > last for first, last in self.mask_periods):
            raise ValueError("a period of mask_periods ends before it starts. Swap its two days")
        points = [*self.keep_at, *(corner for area in self.mask_areas for corner in area)]
        if any(abs(lon) > 360 or abs(lat) > 90 for lon, lat in points):
            raise ValueError("keep_at and mask_areas take [longitude, latitude]. Give degrees")
        return self


class MarginSettings(Section):
    """How heavy rain is at each place."""

    quantile: float | None = Field(default=None, ge=0.5, lt=1)
    spread_ties: bool | None = None
    location: Location = "auto"
    covariate: CovariateName | None = None
    intercept: float | None = None
    slope: float | None = None
    scale: float | None = Field(default=None, gt=0)
    scale_power: float | None = Field(default=None, ge=-5, le=5)
    scale_reference_mm: float | None = Field(default=None, gt=0)
    shape: float | None = Field(default=None, gt=-1, le=2)

    @model_validator(mode="after")
    def _location_takes_the_parameters(self) -> Self:
        if self.intercept is not None and self.location not in ("auto", "constant", "covariate"):
            raise ValueError(
                f'location "{self.location}" has no fixed intercept. Remove the intercept, '
                'or use "constant" or "covariate"'
            )
        if self.slope and self.location in (*LEARNT, "constant", "interpolated"):
            raise ValueError(
                f'location "{self.location}" has no slope. Remove the slope, or use "covariate"'
            )
        return self

    @property
    def are_tied_to_thresholds(self) -> bool:
        """Whether a parameter is given that means something at one quantile alone."""
        given = (self.intercept, self.slope or None, self.scale, self.scale_reference_mm)
        return any(value is not None for value in given)

    @property
    def learn_from_heavy_rain(self) -> bool:
        is_open = self.intercept is None and self.slope is None
        return self.location in LEARNT or (self.location == "auto" and is_open)

    @property
    def learn_from_mean_rain(self) -> bool:
        return self.learn_from_heavy_rain and self.location != "heavy_rain"


class DependenceSettings(Section):
    """How far a storm reaches."""

    source: Source | None = None
    family: Family = "bridge"
    range_km: float | None = Field(default=None, ge=1e-3, le=1e6)
    alpha: float | None = Field(default=None, ge=0.01, le=2)
    beta: float | None = Field(default=None, ge=-100, le=2)
    sill: float | None = Field(default=None, gt=0, le=1e6)
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    ratio: float | None = Field(default=None, ge=1, le=100)
    weakening: float | None = Field(default=None, ge=0, le=2)
    factor: float | None = Field(default=None, ge=0.1, le=10)

    @model_validator(mode="after")
    def _family_takes_the_parameters(self) -> Self:
        for name, family in (("beta", "bridge"), ("sill", "stable")):
            if getattr(self, name) is not None and self.family != family:
                raise ValueError(
                    f'{name} belongs to the family "{family}", not "{self.family}". '
                    f"Remove {name}, or change the family"
                )
        return self


class DesignSettings(Section):
    """What to watch for, and with how many new gauges."""

    preset: Preset = "paper"
    risk: Literal["max", "mean", "min", "custom"] = "max"
    objective: Literal["detection", "csi", "areal"] | None = None
    level_mm: float | None = Field(default=None, gt=0)
    return_period_years: float | None = Field(default=None, gt=0, le=10_000)
    area_km2: float | None = Field(default=None, ge=0)
    alarm_mm: float | None = Field(default=None, gt=0)
    neighbours_km: float | None = Field(default=None, ge=0, le=300)
    alarm_gauges: int = Field(default=1, ge=1, le=10)
    availability: Annotated[float, Field(gt=0, le=1)] | Literal["record"] = 1.0
    close: int = Field(default=0, ge=0, le=1000)
    keep: list[str] = []
    upgrade_cost: float | None = Field(default=None, ge=0)
    cell_km: float | None = Field(default=None, ge=0.001, le=1000)
    add: int | None = Field(default=None, ge=0, le=1000)
    target_detection: float | None = Field(default=None, gt=0, lt=1)
    budget: float | None = Field(default=None, ge=0)
    site_cost: float = Field(default=1.0, gt=0)
    buffer_km: float = Field(default=0.0, ge=0, le=500)
    search: Search | None = None
    start: Literal["best", "boundary", "random"] = "best"
    min_spacing_km: float = Field(default=0.0, ge=0)
    max_slope_deg: float | None = Field(default=None, ge=0, le=90)
    max_road_m: float | None = Field(default=None, ge=0, le=100_000)
    avoid_forest: bool = False
    pin: list[Point] = []
    forbid: list[Point] = []
    shapes: int | None = Field(default=None, ge=1000)
    seed: int = Field(default=0, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        if self.level_mm and self.return_period_years:
            raise ValueError("level_mm and return_period_years both give the level. Remove one")
        return self

    @property
    def is_for_flood_warning(self) -> bool:
        return self.preset == "flood-warning" and self.risk == "max"

    @property
    def search_in_use(self) -> Search:
        is_steady = self.is_for_flood_warning or self.objective == "areal"
        return self.search or ("steady" if is_steady else "sequential")

    @property
    def most_sites(self) -> int:
        """10, unless a number is given or a target or a budget decides."""
        if self.add is not None:
            return self.add
        return max(
            len(self.pin), 10 if self.target_detection is None and self.budget is None else 200
        )


class ZoneSettings(Section):
    """The sub-catchments that are warned for."""

    from_basin: bool = False
    goal: Literal["mean", "worst"] = "mean"
    weights: dict[str, Annotated[float, Field(ge=0)]] = {}


class Flood(Section):
    """Another event to score the design on."""

    duration_min: int | None = Field(default=None, ge=1, le=31 * 1440)
    level_mm: float | None = Field(default=None, gt=0)
    return_period_years: float | None = Field(default=None, gt=0, le=10_000)
    area_km2: float | None = Field(default=None, ge=0)
    alarm_mm: float | None = Field(default=None, gt=0)


class CheckSettings(Section):
    """How the design is held against the record."""

    levels_mm: list[Annotated[float, Field(gt=0)]] | None = None
    floods: list[Flood] = Field(default=[], max_length=12)
    replay: bool = True
    uncertainty: bool = False
    resamples: int = Field(default=100, ge=20, le=2000)


class ExportSettings(Section):
    """How results leave the app."""

    crs: str | None = None
    study_name: str | None = Field(default=None, max_length=120)
    standard_km2: float | None = Field(default=None, gt=0)


class Settings(Section):
    """The content of a settings file.

    >>> Settings().changed("design", add=5).design.add
    5
    """

    reading: Reading = Reading()
    files: dict[str, FileReading] = {}
    records: RecordSettings = RecordSettings()
    quality: QualitySettings = QualitySettings()
    radar: RadarSettings = RadarSettings()
    margins: MarginSettings = MarginSettings()
    dependence: DependenceSettings = DependenceSettings()
    design: DesignSettings = DesignSettings()
    zones: ZoneSettings = ZoneSettings()
    checks: CheckSettings = CheckSettings()
    export: ExportSettings = ExportSettings()

    @classmethod
    def load(cls, path: str | Path) -> "Settings":
        """Read a settings file."""
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise GaugeplanError(f"{path}: {error.strerror}. Check the path.") from error
        return parse_settings(data, str(path))

    def changed(self, section: str, **values: Any) -> "Settings":
        """A copy with some keys of one section replaced. None frees a key again."""
        content = self.model_dump()
        merged = content.get(section, {}) | values
        content[section] = {key: value for key, value in merged.items() if value is not None}
        return _validated(content, "Settings")

    def to_toml(self) -> str:
        """The text of a settings file that loads to these settings."""
        content = {
            name: {key: value for key, value in table.items() if value not in ([], {})}
            for name, table in self.model_dump(exclude_none=True).items()
        }
        return tomli_w.dumps({name: table for name, table in content.items() if table})


NEW_STUDY = Settings(design=DesignSettings(preset="flood-warning"))
"""What a study in the dashboard starts from."""


def parse_settings(data: bytes, name: str) -> Settings:
    """Settings from the bytes of the file called `name`."""
    utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    try:
        content = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise GaugeplanError(
            f"{name}: not valid TOML: {error}. Write each setting as key = value, with a "
            "decimal point in numbers and quotes around words."
        ) from error
    return _validated(content, name)


def _validated(content: dict[str, Any], name: str) -> Settings:
    try:
        return Settings.model_validate(content)
    except ValidationError as error:
        problems = " ".join(dict.fromkeys(explain(detail, Settings) for detail in error.errors()))
        raise GaugeplanError(f"{name}: {problems}") from error
