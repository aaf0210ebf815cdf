"""Let the user change how the files are read."""

from typing import Any

import streamlit as st

from core.inputs import KIND_NAMES, ORDER_NAMES
from core.pipeline import Pipeline

from ..forms.controls import bound, or_none
from ..frame.session import current_study

_CHOICES: dict[str, tuple[str, dict[str, str]]] = {
    "date_order": ("Order of dates", ORDER_NAMES),
    "time_label": (
        "A time marks",
        {"start": "the start of its step", "end": "the end of its step"},
    ),
    "columns_are": ("24 numbered columns are", {"hours": "hours", "gauges": "gauges"}),
    "absent": ("Steps without a row", {"missing": "are missing", "zero": "are dry"}),
    "blanks": ("Empty cells", {"missing": "are missing", "zero": "are dry"}),
    "repeats": (
        "Of repeated rows that differ",
        {"first": "use the first", "last": "use the last", "missing": "use none"},
    ),
}
_SERIES_CHOICES = tuple(_CHOICES)
_CHOICES |= {
    "rain_as": ("The fields are", {"amounts": "amounts", "running_total": "running totals"}),
    "covariate_kind": ("It shows", {str(kind): name for kind, name in KIND_NAMES.items()}),
}
_TEXTS = {
    "height_unit": ("Unit of height", "m, ft"),
    "unit": ("Unit", "mm, 0.1mm, inch, mm/h"),
    "time_zone": ("Time zone", "Europe/Zurich, UTC+01:00"),
    "crs": ("Coordinate system", "EPSG:2056"),
    "encoding": ("Code page", "cp1250"),
    "grid_variable": ("Variable", "its name"),
    "grid_start": ("First time, if it has no dates", "2020-01-01"),
    "layer": ("Layer", "the only one"),
}
_COLUMNS = {
    "time_columns": "Time columns, in order",
    "value_columns": "Rain columns",
    "id_column": "Station column",
    "x_column": "Longitude or easting",
    "y_column": "Latitude or northing",
}
_KEYS = {
    "series": (
        *_SERIES_CHOICES,
        "unit",
        "time_zone",
        "encoding",
        "time_columns",
        "value_columns",
        "id_column",
        "missing_codes",
    ),
    "stations": ("crs", "repeats", "encoding", "id_column", "x_column", "y_column"),
    "basin": ("crs", "layer", "features"),
    "covariate": ("crs", "covariate_kind", "height_unit", "grid_variable"),
    "rain_map": ("crs", "grid_variable"),
    "candidates": ("crs", "encoding", "id_column", "x_column", "y_column"),
    "zones": ("crs", "layer"),
    "exclude": ("crs", "layer"),
    "backdrop": ("crs", "layer"),
    "grid": ("unit", "crs", "time_label", "grid_variable", "grid_start", "rain_as"),
}


def reading_form(pipeline: Pipeline) -> None:
    """Every reading option of one file. It works when the file is refused, too."""
    roles = {
        file.name.split("/")[0]: role for role in _KEYS for file in getattr(pipeline.files, role)
    }
    headers = {
        read.name: read.header for read in or_none(lambda: pipeline.inputs.series_files) or ()
    }
    roles |= dict.fromkeys([*headers], "series")
    if listed := or_none(lambda: pipeline.inputs.station_list):
        headers[listed.name] = tuple(listed.previews[0].uses)
    if basin := or_none(lambda: pipeline.inputs.basin):
        roles[basin.name] = "basin"
    for name in pipeline.settings.files:
        roles.setdefault(name, roles.get(name.split("/")[0], "series"))
    name = st.selectbox(
        "File", sorted(roles), help="What is set for an archive holds for all its files."
    )
    if name is None:
        return
    header = headers.get(name) or next(
        (h for n, h in headers.items() if n.startswith(f"{name}/")), ()
    )
    columns = st.columns(4)
    for place, key in enumerate(_KEYS[roles[name]]):
        with columns[place % 4]:
            _option(name, key, list(header), basin.features if basin else ())
    if common := pipeline.settings.reading.model_dump(exclude_none=True):
        st.text(
            "For all files that do not say: "
            f"{', '.join(f'{key} {value}' for key, value in common.items())}"
        )
        st.button(
            "Forget these answers",
            on_click=lambda: current_study().change("reading", **dict.fromkeys(common)),
        )


def _option(name: str, key: str, header: list[str], features: tuple[str, ...]) -> None:
    value: Any = getattr(current_study().settings.files.get(name), key, None)
    is_list = key.endswith("s") and key not in _CHOICES and key not in _TEXTS
    state = bound(
        f"reading.{name}.{key}",
        (value or []) if is_list else value,
        lambda new: current_study().change_file(name, **{key: new or None}),
    )
    if key in _CHOICES:
        label, options = _CHOICES[key]
        st.selectbox(
            label, list(options), None, options.__getitem__, placeholder="as read", **state
        )
    elif key in _TEXTS:
        st.text_input(_TEXTS[key][0], None, placeholder=f"as read, or {_TEXTS[key][1]}", **state)
    elif key == "features":
        numbers = sorted({*range(1, len(features) + 1), *(value or ())})
        labels = dict(enumerate(features, start=1))
        st.multiselect(
            "Features",
            numbers,
            format_func=lambda n: labels.get(n, str(n)),
            placeholder="all",
            **state,
        )
    elif is_list:
        options_ = list(dict.fromkeys([*(header if key in _COLUMNS else ()), *(value or ())]))
        label = _COLUMNS.get(key, "Further codes for missing")
        st.multiselect(label, options_, placeholder="as read", accept_new_options=True, **state)
    else:
        names = list(dict.fromkeys([*header, *([value] if value else ())]))
        st.selectbox(
            _COLUMNS[key], names, None, placeholder="as read", accept_new_options=True, **state
        )
