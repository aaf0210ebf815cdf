"""Method: the idea in plain words, with the paper's figures computed afresh."""

from typing import Literal

import streamlit as st

from core.outputs import figures
from pages.components.forms.controls import chart
from pages.components.frame.navigation import begin

begin("Method")
st.markdown(
    "A gauge is worth the storms that it sees **and no other gauge does**. Gaugeplan learns from "
    "your records how heavy storms get and how far they reach, simulates many thousands of them, "
    "and puts each new gauge where the most of those go unseen.\n\nTwo things pull on a site. It "
    "should be **far from other gauges**, which already see the storms around them. And if "
    "every point counts, as in the paper, it should be **near the edge**: a storm that is "
    "centred outside the basin can clip its rim and touch nothing else, while one in the middle "
    "also reaches the places on either side. The figures show both on a line, for "
    "storms of wide (strong) and short (weak) reach."
)
seed = st.session_state.get("method_seed", 0)
captions = {
    "joint": (
        "**Nearby places exceed together.** The chance of an exceedance in a window of length 1, "
        "given one in the first window."
    ),
    "alone": (
        "**The edge has events of its own.** The share of all events that exceed in one window "
        "and nowhere else."
    ),
}
for column, (what, caption) in zip(st.columns(2, gap="medium"), captions.items(), strict=True):
    with column:
        st.markdown(caption)
        chart(figures.curves(what, seed), what)
st.caption(
    "The Gaussian process is the usual model of spatial statistics; the Pareto process is the "
    "model of extremes that Gaugeplan uses."
)
starts: dict[Literal["boundary", "random"], str] = {
    "boundary": "From a gauge at each end",
    "random": "From two gauges at random",
}
for start, title in starts.items():
    st.markdown(
        f"**{title}.** Each new gauge (orange) goes where it adds the most to those before it "
        "(grey)."
    )
    for step, (column, figure) in enumerate(
        zip(st.columns(4), figures.additions(start, seed), strict=True)
    ):
        with column:
            chart(figure, f"{start}{step}")
st.markdown(
    "**A least area moves the sites off the edge.** The edge's own events are storms that only "
    "clip the basin, and those cause no flood in it. A storm that must cover some area reaches "
    "well inside, where one gauge also sees the storms on its other side. So flood warning asks "
    "for an area, and counts the working gauges next door, which already watch the rim. Its "
    "figure also depends far less on the cell size. Here gauges stand at −2 and 2."
)
lengths = {"Any one point, as in the paper": 0.0, "A length of 2": 2.0, "A length of 4": 4.0}
by_length = figures.by_length(list(lengths.values()), seed)
for column, title, figure in zip(st.columns(len(lengths)), lengths, by_length, strict=True):
    with column:
        st.caption(title)
        chart(figure, title)
st.button("Simulate again", on_click=st.session_state.update, kwargs={"method_seed": seed + 1})
st.caption(
    "After R. de Fondeville and M. Wilhelm, “Optimal sequential sampling design for "
    "environmental extremes”."
)
