"""The upload boxes. Files move into the work at once, so that they outlast the page."""

import streamlit as st

from core.example import START, example_files
from core.inputs.files import File
from core.messages import GaugeplanError, listing
from core.settings import parse_settings

from .notices import plain
from .radar_picker import radar_picker
from .work import Work, current_work, own_work, start_again

_ROLES = {
    "basin": (
        "Basin",
        "The outline: a shapefile (zipped, or all its parts), GeoJSON, GeoPackage, KML.",
    ),
    "stations": (
        "Station list",
        "A table with id, lon and lat; optionally name, elevation and status (automatic, manual, "
        "closed).",
    ),
    "series": (
        "Gauge records",
        "Rain per time step: a column per gauge, or time, station and value. Gauges around the "
        "basin help too.",
    ),
    "grid": (
        "Radar (optional)",
        "Rain on a grid: NetCDF, zipped Zarr, ODIM HDF5, GeoTIFF or ESRI ASCII; one file or many.",
    ),
    "covariate": (
        "Covariate (optional)",
        "A GeoTIFF of something that heavy rain follows, such as elevation.",
    ),
}
_ADD_UP = ("series", "grid")


def _box_key(name: str) -> str:
    return f"upload.{name}.{st.session_state.setdefault(f'uploads.{name}', 0)}"


def taken(name: str) -> list[File]:
    """The files in a box. The box starts again empty."""
    uploads = st.session_state.get(_box_key(name)) or []
    st.session_state[f"uploads.{name}"] += 1
    return [
        File(one.name, one.getvalue())
        for one in (uploads if isinstance(uploads, list) else [uploads])
    ]


def _receive(role: str) -> None:
    if not (new := taken(role)):
        return
    work = own_work()
    old = [
        file for file in getattr(work.stages.files, role) if file.name not in {f.name for f in new}
    ]
    if role not in _ADD_UP:
        old = [
            file for file in old if file.is_beside(new[0]) and _is_part(file) and _is_part(new[0])
        ]
    work.put(role, (*old, *new))


def _is_part(file: File) -> bool:
    return file.suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg", ".asc")


def upload_box(role: str, label: str, help: str) -> None:
    """One role's box, over the files that it holds."""
    st.file_uploader(
        label,
        accept_multiple_files=True,
        help=help,
        key=_box_key(role),
        on_change=_receive,
        args=(role,),
    )
    if files := getattr(current_work().stages.files, role):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            st.caption(f":material/check: {plain(listing([file.name for file in files], 4))}")
            st.button(
                "Remove",
                key=f"remove.{role}",
                type="tertiary",
                on_click=lambda: current_work().put(role, ()),
            )


def upload_boxes() -> None:
    for column, (role, (label, help)) in zip(st.columns(len(_ROLES)), _ROLES.items(), strict=True):
        with column:
            upload_box(role, label, help)


def _load_settings() -> None:
    for file in taken("settings"):
        try:
            current_work().use(parse_settings(file.data, file.name))
            st.toast(f"Loaded {plain(file.name)}")
        except GaugeplanError as error:
            st.session_state.settings_error = str(error)


def study_buttons() -> None:
    """The example, a settings file, and a fresh start."""
    work = current_work()
    with st.container(horizontal=True, vertical_alignment="center"):
        if not work.stages.files:
            if st.button("Load the example", type="primary", icon=":material/water_drop:"):
                with st.spinner("Making up a valley"):
                    start_again(
                        Work(
                            Work().stages.with_(files=example_files(), settings=START),
                            is_example=True,
                        )
                    )
                st.rerun()
        else:
            with st.popover("Start again"):
                st.write("This removes the files, the settings and the result.")
                st.button("Remove everything", on_click=start_again)
        radar_picker()
        with st.popover("Settings file"):
            st.file_uploader(
                "Load settings (TOML)", key=_box_key("settings"), on_change=_load_settings
            )
            st.download_button(
                "Save these settings", work.settings.to_toml(), "settings.toml", on_click="ignore"
            )
    if problem := st.session_state.pop("settings_error", None):
        st.error(plain(problem), icon=":material/error:")
