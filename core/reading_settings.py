"""The settings that say how files are read."""

from contextlib import suppress
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, model_validator

DateOrder = Literal["dmy", "mdy", "ymd"]
Status = Literal["automatic", "manual", "closed"]
RainAs = Literal["amounts", "running_total", "tips"]
CovariateKind = Literal["mean_rain", "elevation", "other"]


class Section(BaseModel):
    """One table of the settings file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)


class Reading(Section):
    """What files leave unsaid."""

    unit: str | None = None
    crs: str | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    time_label: Literal["start", "end"] | None = None
    repeats: Literal["first", "last", "missing"] | None = None
    absent: Literal["missing", "zero"] | None = None
    blanks: Literal["missing", "zero"] | None = None
    missing_codes: list[str] | None = None
    bad_rows: Literal["leave_out"] | None = None
    encoding: str | None = None
    grid_unit: str | None = None
    grid_crs: str | None = None
    grid_variable: str | None = None
    grid_start: str | None = None
    grid_step_min: int | None = Field(default=None, ge=1)


class FileReading(Reading):
    """How to read one file. These win over what the file says."""

    sheet: str | None = None
    separator: str | None = Field(default=None, pattern=r"^(tab|spaces|[\t!#-/:-@\\^_|~])$")
    header_row: int | None = Field(default=None, ge=0)
    """The number of its line; 0 where there is none."""
    first_row: int | None = Field(default=None, ge=1)
    last_row: int | None = Field(default=None, ge=1)
    time_format: str | None = None
    time_columns: list[str] | None = None
    value_columns: list[str] | None = None
    id_column: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    layer: str | None = None
    features: list[int] | None = None
    covariate_kind: CovariateKind | None = None
    height_unit: str | None = None
    rain_as: RainAs | None = None
    columns_are: Literal["gauges", "hours"] | None = None
    status_column: str | None = None
    statuses: dict[str, Status] | None = None
    cost_column: str | None = None
    costs: dict[str, NonNegativeFloat] | None = None
    positions: Literal["checked"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _nested(cls, values: Any) -> Any:
        """Take the answer to a question about one word, `statuses.broken`, as TOML does."""
        if not isinstance(values, dict):
            return values
        nested = {key: value for key, value in values.items() if "." not in key}
        for key in values.keys() - nested.keys():
            (table, word) = key.split(".", 1)
            value = values[key]
            with suppress(ValueError, TypeError):
                value = float(value)
            nested[table] = (nested.get(table) or {}) | {word.strip('"'): value}
        return nested
