"""The one place to drop files, and the list of what each was taken for."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from core.inputs import TEMPLATES, File, data_sets, role_of
from core.messages import listing
from core.service import OpenStudy

from ..forms.controls import bound
from ..frame.notices import plain
from ..frame.sending import download
from ..frame.session import current_study, own_study, start_over
from .uploads import ADD_UP, MEASURED, ROLES, box_key, give, open_file, taken, twin_notice

WANTED = {
    "basin": "its outline, as a shapefile, GeoJSON, GeoPackage or KML.",
    "series": "rain per time step, also from gauges around the basin.",
    "stations": "id, longitude and latitude, unless the records hold them.",
    "rain_map": "optional. It improves the sites if it is fine and agrees with your gauges.",
}
_MOST_ROWS = 4
"""More files than this in one role share a row."""


def drop_box() -> None:
    st.file_uploader(
        "Drop all your files here",
        accept_multiple_files=True,
        key=box_key("any"),
        on_change=_receive,
        help="Tables, workbooks, shapes and grids, zipped or not; also a saved study or settings. "
        "Each is sorted by its content, and you can correct that.",
    )
    _sort_new()
    _ask_about_unsorted()
    files = current_study().pipeline.files
    wanted = [f"- **{ROLES[r]}**: {text}" for r, text in WANTED.items() if not getattr(files, r)]
    if not (files.grid or files.covariate):
        wanted.append("- **Radar**, **elevation** and **roads** (OpenStreetMap) are optional.")
    st.caption("\n".join(wanted))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Templates:", width="content")
        for name, (label, content) in TEMPLATES.items():
            download(
                label, name, partial(bytes, content), type="tertiary", icon=":material/download:"
            )


def _receive() -> None:
    """The files are saved before anything looks into them."""
    dropped = taken("any")
    for file in dropped:
        if file.suffix == ".gaugeplan":
            open_file(file, is_study=True)
    current_study().receive(file for file in dropped if file.suffix != ".gaugeplan")


def _asked() -> set[tuple[str, str]]:
    """The unsorted files, by name and digest, whose role is left to the user."""
    return st.session_state.setdefault("asked", set())


def _ask(study: OpenStudy, files: list[File]) -> None:
    _asked().update((file.name, file.digest) for file in files)
    study.receive(files)


def _sort_new() -> None:
    """The files are looked into in the queue. After a reload or a restart, that goes on."""
    arrived = current_study()
    _asked().intersection_update((file.name, file.digest) for file in arrived.unsorted)
    new = [file for file in arrived.unsorted if (file.name, file.digest) not in _asked()]
    if not new:
        return
    sets = data_sets([file for file in new if file.suffix != ".toml"])
    roles = arrived.pipeline.memory.call(_roles_of, sets)
    arrived.pipeline.memory.pop(_roles_of.__name__, None)
    if set(new) <= set(arrived.unsorted):  # Another tab may have been quicker.
        arrived.take_unsorted(new)
        _sort(sets, roles)
        for file in new:
            if file.suffix == ".toml":
                open_file(file, is_study=False)
    current_study().save()
    arrived.save()
    start_over()


def _roles_of(sets: list[list[File]]) -> list[str | None]:
    return [role_of(files) for files in sets]


def _sort(sets: list[list[File]], roles: list[str | None]) -> None:
    study = own_study() if set(roles) & set(MEASURED) else current_study()
    by_role: dict[str, list[File]] = {}
    unknown: list[File] = []
    for files, role in zip(sets, roles, strict=True):
        role = role or _role_beside(files[0])
        if role and role not in ADD_UP:
            # A second outline may be excluded land, and a second list may be candidates.
            held = getattr(study.pipeline.files, role)
            is_second = held and not any(one.is_beside(files[0]) for one in held)
            role = None if is_second or roles.count(role) > 1 else role
        if role:
            by_role.setdefault(role, []).extend(files)
        else:
            unknown += files
    for role, files in by_role.items():
        give(study, role, files)
    _ask(study, unknown)


def _role_beside(file: File) -> str | None:
    """A part that comes late, such as basin.prj, joins its data set."""
    for role, held in vars(current_study().pipeline.files).items():
        for other in held:
            if isinstance(other, File) and other != file and len(data_sets([other, file])) == 1:
                return role
    return None


def _ask_about_unsorted() -> None:
    def answer(files: list[File], role: str | None) -> None:
        before = current_study()
        before.take_unsorted(files)
        if role:
            study = own_study() if role in MEASURED else before
            _assign(study, role, files)
            if study is not before:  # The other files leave the example too.
                study.receive(before.unsorted)
                before.take_unsorted(before.unsorted)
                before.save()

    unsorted = data_sets(current_study().unsorted)
    if unsorted:
        st.warning("Say what these files are for. Until then they are not used.")
    for number, files in enumerate(unsorted):
        _row(files, None, f"unsorted.{number}.{files[0].digest}", partial(answer, files))


def held_files() -> None:
    """Each file with its role, which can be changed."""
    with st.container(gap="xsmall"):
        for role in ROLES:
            held = getattr(current_study().pipeline.files, role)
            is_uploaded = all(isinstance(file, File) for file in held)
            sets = data_sets(held) if is_uploaded and len(held) <= 5 * _MOST_ROWS else []
            for files in sets if 0 < len(sets) <= _MOST_ROWS else [list(held)] * bool(held):
                move = partial(_move, files, role)
                _row(files, role, f"role.{role}.{files[0].name}", move, is_fixed=not is_uploaded)
            twin_notice(role)


def _move(files: list[File], old: str, new: str | None) -> None:
    study = current_study()
    study.put(old, tuple(file for file in getattr(study.pipeline.files, old) if file not in files))
    if new:
        _assign(study, new, files)


def _assign(study: OpenStudy, role: str, files: list[File]) -> None:
    """A file whose place is taken waits for another role."""
    before = getattr(study.pipeline.files, role)
    give(study, role, files)
    after = getattr(study.pipeline.files, role)
    _ask(study, [f for f in before if isinstance(f, File) and f not in after])


def _row(
    files: list[File],
    role: str | None,
    key: str,
    assign: Callable[[str | None], None],
    *,
    is_fixed: bool = False,
) -> None:
    names = plain(listing([file.name for file in files], 3))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.selectbox(
            f"Role of {names}",
            list(ROLES),
            None if role is None else 0,
            ROLES.__getitem__,
            placeholder="What is it?",
            label_visibility="collapsed",
            width=220,
            disabled=is_fixed,
            **bound(key, role, assign),
        )
        st.caption(names)
        st.button("Remove", key=f"remove.{key}", type="tertiary", on_click=assign, args=(None,))
