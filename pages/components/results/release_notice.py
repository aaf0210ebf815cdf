"""Say that another release made a result, and offer to make it again."""

import streamlit as st

from core import service
from core.outputs.outcome import Outcome
from core.service import OpenStudy

from ..frame.notices import plain, problems


def release_notice(study: OpenStudy, outcome: Outcome) -> None:
    if not (text := service.other_release(outcome)):
        return
    left, right = st.columns([6, 1], vertical_alignment="center")
    left.warning(plain(text), icon=":material/history:")
    if study.is_current and right.button(
        "Make it again",
        help="This result stays among the kept designs.",
        disabled=service.is_designing(study),
    ):
        with problems(stop=False):
            service.design_again(study)
            st.rerun()
