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


def _open(name: str) -> None:
    for file in taken(name):
        open_file(file, is_study=name == "study")


def recent_studies() -> None:
    """The visitor's other studies, the latest first."""
    study = current_study()
    others = [
        one for one in service.recent_studies(visitor(), study.owner) if one.token != study.token
    ]
    if others:
        st.markdown("**Your recent studies**")
    with st.container(gap=None):
        for one in others:
            st.button(
                f"{plain(one.name)} :gray[· {one.day}]",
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
                who = (
                    "Only you can open it."
                    if signin.method()
                    else "Whoever has the address can open and change it."
                )
                st.write(
                    "It is saved as you work, under this page's address and among your recent "
                    f"studies. {who} It is deleted {service.retention_days():g} days after it was "
                    "last opened."
                )
                with st.container(horizontal=True):
                    study_download()
                    download("Its settings", "settings.toml", study.settings.to_toml().encode)
                if st.button("Start a new study", help="This one stays under its address."):
                    start_again()
                    st.rerun()
                if st.checkbox("I want to delete it from the server"):
                    st.button(
                        "Delete it for good", on_click=delete_current, icon=":material/delete:"
                    )
        radar_picker()
        if signin.method() == "oidc":
            st.button("Sign out", on_click=st.logout, type="tertiary")
