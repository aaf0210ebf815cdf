"""Under the design: the replay, the bound, the baselines and what today's gauges contribute."""

import streamlit as st

from core.outputs.outcome import Outcome
from core.outputs.tables import display
from core.outputs.wording.sentences import SAME_TERMS, bound_sentence, replay_sentence
from core.pipeline import with_comparison
from core.service import OpenStudy

from ..frame.progress import offer


def proof(study: OpenStudy, outcome: Outcome) -> None:
    if outcome.replay:
        st.markdown("##### Would it have worked on past storms?")
        st.write(replay_sentence(outcome.replay))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.markdown("##### Could another layout do better?")
        if outcome.comparison and outcome.comparison.baselines:
            st.write(
                bound_sentence(outcome) or "No upper bound is known for this risk and objective."
            )
            st.dataframe(display.baselines(outcome), hide_index=True)
            st.caption(SAME_TERMS)
        elif not outcome.plan.sites:
            st.caption("Add sites to compare layouts.")
        else:
            offer(study, "Compare with other layouts", with_comparison)
    if outcome.plan.existing:
        with right:
            st.markdown("##### Which of today's gauges would be missed least?")
            st.dataframe(
                display.contributions(outcome),
                hide_index=True,
                height=min(270, 38 + 35 * len(outcome.plan.existing)),
            )
