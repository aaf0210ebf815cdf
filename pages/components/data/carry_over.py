"""Use the answers about one file again: for next month's, or in another study."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from core import service
from core.inputs import Options, answers_file, lasting

from ..frame.notices import plain, refusals
from ..frame.sending import download
from ..frame.session import current_study, visitor


def carry_over(name: str, change: Callable[..., None]) -> None:
    """`change` gives answers to the table in view, which is called `name`."""
    study = current_study()
    options = Options(study.settings.reading, study.settings.files)
    with st.popover("Carry answers over"):
        _take_from_a_study(name, change)
        if options != Options():
            names = [file.name for held in vars(study.pipeline.files).values() for file in held]
            download(
                "Save this study's answers",
                "answers.toml",
                partial(answers_file, options, names),
            )
            st.caption(
                "Drop that file into another study. Its answers hold for files whose names differ "
                "only in their numbers."
            )


def _take_from_a_study(name: str, change: Callable[..., None]) -> None:
    study = current_study()
    recent = service.studies_of(visitor(), study.owner)
    labels = {one.token: one.name for one in recent} | {study.token: "This study"}
    token = st.selectbox(
        "Take answers from the study", labels, None, labels.__getitem__, key="carry.study"
    )
    if token is None:
        return
    with refusals():
        other = service.find(token, study.owner) if token != study.token else study
        if other is None:
            return
        options = Options(other.settings.reading, other.settings.files)
        keys = [key for key in options.files if other is not study or key != name]
        if not keys:
            st.caption("It has no answers about other files.")
            return
        key = st.selectbox("as given for its file", keys, key=f"carry.file.{token}")
        answers = lasting(options.own(key))
        st.caption(plain("; ".join(f"{what} = {answer}" for what, answer in answers.items())))
        st.button("Use them for this table", on_click=lambda: change(**answers))
