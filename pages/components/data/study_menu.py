"""The example, and opening, saving and deleting a study."""

import streamlit as st

from core import service
from core.service import OpenStudy

from ..forms.controls import bound
from ..frame import signin
from ..frame.notices import plain, refusals
from ..frame.sending import download
from ..frame.session import current_study, delete_current, start_again, switch_to, visitor
from ..results.downloads import study_download
from .radar_picker import radar_picker
from .uploads import box_key, open_file, taken

_MOST_IN_VIEW = 7


def _open(name: str) -> None:
    for file in taken(name):
        open_file(file, is_study=name == "study")


def recent_studies() -> None:
    """All of the visitor's other studies, the latest first."""
    study = current_study()
    others = [one for one in service.studies_of(visitor(), study.owner) if one.token != study.token]
    if not others:
        return
    is_long = len(others) > _MOST_IN_VIEW
    st.markdown(f"**Your studies** ({len(others)})" if is_long else "**Your studies**")
    with st.container(gap=None, height=315 if is_long else "content"):
        for one in others:
            colour = "orange" if one.expires_soon else "gray"
            st.button(
                f"{plain(one.name)} :{colour}[· expires {one.last_day}]",
                key=f"recent.{one.token}",
                type="tertiary",
                icon=":material/history:",
                on_click=_resume,
                args=(one.token,),
            )


def _resume(token: str) -> None:
    with refusals():
        if found := service.find(token, current_study().owner):
            switch_to(found)


def study_menu() -> None:
    study = current_study()
    with st.container(horizontal=True, vertical_alignment="center"):
        if not study.pipeline.files and st.button(
            "Load the example", type="primary", icon=":material/water_drop:"
        ):
            with st.spinner("Making up a valley"):
                switch_to(OpenStudy.example(study.owner))
            st.rerun()
        if study.pipeline.files:
            st.text_input(
                "Name of the study",
                None,
                max_chars=120,
                placeholder="Name this study",
                label_visibility="collapsed",
                width=280,
                **bound(
                    "export.study_name",
                    study.settings.export.study_name,
                    lambda name: study.change("export", study_name=(name or "").strip() or None),
                ),
            )
        with st.popover("Open"):
            for name, label in (
                ("study", "A saved study (.gaugeplan)"),
                ("settings", "Settings (TOML)"),
            ):
                st.file_uploader(label, key=box_key(name), on_change=_open, args=(name,))
            if study.pipeline.files:
                recent_studies()
        if study.pipeline.files:
            with st.popover("This study"):
                _this_study(study)
        radar_picker()
        if study.owner:
            st.caption(f"Signed in as {plain(st.session_state.user.name)}", width="content")
        if signin.method() == "oidc":
            st.button("Sign out", on_click=st.logout, type="tertiary")


def _this_study(study: OpenStudy) -> None:
    who = (
        "Only you can open it."
        if study.owner
        else "Whoever has the address can open and change it."
    )
    st.write(
        f"It is saved as you work, under this page's address and among your studies. {who} It is "
        f"deleted {service.retention_days():g} days after it was last opened."
    )
    if room := service.usage(study.owner):
        whose = "Your" if study.owner else "All"
        st.caption(f"{whose} studies take {room[0] / 1e9:.2f} of the {room[1] / 1e9:g} GB allowed.")
    with st.container(horizontal=True):
        study_download()
        download("Its settings", "settings.toml", study.settings.to_toml().encode)
    if study.owner:
        _copy_form(study)
    if st.button("Start a new study", help="This one stays under its address."):
        start_again()
        st.rerun()
    if st.checkbox("I want to delete it from the server"):
        st.button("Delete it for good", on_click=delete_current, icon=":material/delete:")


def _copy_form(study: OpenStudy) -> None:
    colleagues = {user.id: user for user in service.known_users() if user.id != study.owner}

    def give() -> None:
        if colleague := colleagues.get(st.session_state.colleague):
            with refusals():
                service.give_copy(current_study(), colleague)
                st.toast(plain(f"{colleague.name} now has a copy among their studies."))
            st.session_state.colleague = None

    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "A copy for a colleague",
            colleagues,
            None,
            lambda id: str(colleagues[id]),
            key="colleague",
            placeholder="one who has signed in before",
        )
        st.button("Give the copy", on_click=give, disabled=chosen is None)
