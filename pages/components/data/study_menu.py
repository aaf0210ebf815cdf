"""The example, and opening, saving and deleting a study."""

import streamlit as st

from core import service
from core.messages import GaugeplanError
from core.service import OpenStudy
from core.settings import parse_settings

from ..frame import signin
from ..frame.session import current_study, delete_current, start_again, switch_to
from ..results.downloads import download, study_download
from .radar_picker import radar_picker
from .uploads import box_key, taken


def _open(name: str) -> None:
    for file in taken(name):
        try:
            if name == "study":
                switch_to(OpenStudy.from_file(file, signin.signed_in_user()))
            else:
                current_study().use(parse_settings(file.data, file.name))
            st.toast("Opened")
        except GaugeplanError as error:
            st.session_state.notice = str(error)


def study_menu() -> None:
    study = current_study()
    with st.container(horizontal=True, vertical_alignment="center"):
        if not study.pipeline.files and st.button(
            "Load the example", type="primary", icon=":material/water_drop:"
        ):
            with st.spinner("Making up a valley"):
                switch_to(OpenStudy.example(study.owner))
            st.rerun()
        with st.popover("Open"):
            for name, label in (
                ("study", "A saved study (.gaugeplan)"),
                ("settings", "Settings (TOML)"),
            ):
                st.file_uploader(label, key=box_key(name), on_change=_open, args=(name,))
        if study.pipeline.files:
            with st.popover("This study"):
                who = (
                    "Only you can open it."
                    if signin.method()
                    else "Whoever has the address can open and change it."
                )
                st.write(
                    "It is saved as you work, under this page's address: bookmark it to come "
                    f"back. {who} It is deleted {service.retention_days():g} days after it was "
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
