"""The upload boxes. Files move into the work at once, so that they outlast the page."""

import streamlit as st

from core.inputs.files import COMPANIONS, File
from core.inputs.radar.sources import Absent
from core.messages import listing

from .notices import plain
from .session import current_work, own_work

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


def box_key(name: str) -> str:
    return f"upload.{name}.{st.session_state.setdefault(f'uploads.{name}', 0)}"


def taken(name: str) -> list[File]:
    """The files in a box. The box starts again empty."""
    uploads = st.session_state.get(box_key(name)) or []
    st.session_state[f"uploads.{name}"] += 1
    return [
        File(one.name, one.getvalue())
        for one in (uploads if isinstance(uploads, list) else [uploads])
    ]


def _receive(role: str) -> None:
    if not (new := taken(role)):
        return
    work = own_work() if role in _ROLES else current_work()
    names = {file.name for file in new}
    old = [
        file
        for file in getattr(work.stages.files, role)
        if file.name not in names and not isinstance(file, Absent)
    ]
    if role not in _ADD_UP:
        old = [
            file for file in old if file.is_beside(new[0]) and _is_part(file) and _is_part(new[0])
        ]
    work.put(role, (*old, *new))


def _is_part(file: File) -> bool:
    return any(file.suffix in (main, *others) for main, others in COMPANIONS.items())


def upload_box(role: str, label: str, help: str) -> None:
    """One role's box, over the files that it holds."""
    st.file_uploader(
        label,
        accept_multiple_files=True,
        help=help,
        key=box_key(role),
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
