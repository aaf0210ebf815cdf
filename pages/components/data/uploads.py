"""The upload boxes. Files move into the work at once, so that they outlast the page."""

from itertools import chain, count
from typing import Any

import streamlit as st

from core.inputs import COMPANIONS, Absent, File
from core.messages import GaugeplanError, listing
from core.service import OpenStudy
from core.settings import Settings, parse_settings

from ..frame.notices import plain
from ..frame.session import current_study, own_study, switch_to

ROLES = {
    "basin": "Basin",
    "stations": "Station list",
    "series": "Gauge records",
    "rain_map": "Map of mean rain",
    "covariate": "Elevation or other map",
    "grid": "Radar",
    "candidates": "Candidate sites",
    "exclude": "Excluded areas",
    "zones": "Zones",
    "ground": "Roads or OpenStreetMap",
    "backdrop": "Lines for the map only",
}
ADD_UP = ("series", "grid", "rain_map", "covariate", "ground")
"""The roles in which a further file joins the others. In the rest it takes their place."""
MEASURED = ("basin", "stations", *ADD_UP)
"""The roles in which a user's file never joins the example's."""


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


def open_file(file: File, *, is_study: bool) -> None:
    """A saved study, or else settings."""
    try:
        if is_study:
            switch_to(OpenStudy.from_file(file, current_study().owner))
        else:
            _use(parse_settings(file.data, file.name))
        st.toast("Opened")
    except GaugeplanError as error:
        st.session_state.notice = str(error)


def _use(settings: Settings) -> None:
    """A file of nothing but answers adds to the study's settings. Any other takes their place."""
    study = current_study()
    if settings.model_fields_set and settings.model_fields_set <= {"reading", "files"}:
        answers = settings.model_dump(exclude_none=True)
        study.change("reading", **answers["reading"])
        study.change("files", **answers["files"])
    else:
        study.use_under_its_name(settings)


def _receive(role: str) -> None:
    if new := taken(role):
        give(own_study() if role in MEASURED else current_study(), role, new)


def give(study: OpenStudy, role: str, new: list[File]) -> None:
    held = [file for file in getattr(study.pipeline.files, role) if not isinstance(file, Absent)]
    if role in ADD_UP:
        study.put(role, _added(role, held, new))
        return
    names = {file.name for file in new}
    parts = [
        file for file in held if file.is_beside(new[0]) and _is_part(file) and _is_part(new[0])
    ]
    kept = [file for file in parts if file.name not in names]
    if gone := [file.name for file in held if file not in (*kept, *new)]:
        st.toast(plain(f"{listing(names, 2)} takes the place of {listing(gone, 2)}."))
    study.put(role, (*kept, *new))


def _added(role: str, held: list[Any], new: list[File]) -> tuple[Any, ...]:
    """Files of the same name are both kept: services name every station's download alike."""
    files = {file.name: file for file in held}
    twins = st.session_state[f"twins.{role}"] = {}
    for file in new:
        if file.name in files and file.digest in {other.digest for other in files.values()}:
            st.toast(plain(f"{file.name} is there already."))
            continue
        stem, dot, suffixes = file.name.partition(".")
        numbered = (f"{stem} ({number}){dot}{suffixes}" for number in count(2))
        name = next(name for name in chain([file.name], numbered) if name not in files)
        files[name] = File(name, file.data)
        if name != file.name:
            twins[name] = file.name
    return tuple(files.values())


def twin_notice(role: str) -> None:
    """Say that a name came twice, and offer what a corrected file needs."""
    files = {file.name: file for file in getattr(current_study().pipeline.files, role)}
    twins: dict[str, str] = st.session_state.get(f"twins.{role}", {})
    if not (twins := {new: old for new, old in twins.items() if {new, old} <= files.keys()}):
        return

    def replace() -> None:
        for new, old in twins.items():
            files[old] = File(old, files.pop(new).data)
        current_study().put(role, tuple(files.values()))

    text = f"{listing(twins.values(), 2)} was there already. Both are read, the new one as "
    st.warning(plain(f"{text}{listing(twins, 2)}."))
    st.button("Keep only the new one", key=f"replace.{role}", on_click=replace)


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
    if files := getattr(current_study().pipeline.files, role):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            st.caption(f":material/check: {plain(listing([file.name for file in files], 4))}")
            st.button(
                "Remove",
                key=f"remove.{role}",
                type="tertiary",
                on_click=lambda: current_study().put(role, ()),
            )
        twin_notice(role)
