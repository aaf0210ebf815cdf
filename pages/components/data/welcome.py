"""The first page, before there is a file."""

import streamlit as st

from ..frame.assets import ROOT
from .drop_box import drop_box
from .study_menu import recent_studies, study_menu


def welcome() -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.write(
            "Gaugeplan learns from your rain records how heavy storms fall on a basin. It then "
            "places new gauges, one by one, where they catch the most of the storms that today's "
            "network misses. You get a map, a list of sites and a report, with how sure it is."
        )
        drop_box()
        study_menu()
        recent_studies()
    right.image(
        str(ROOT / "assets" / "welcome.png"),
        "A made-up valley: ten new sites in order, on land that one can drive to.",
        width="stretch",
        output_format="PNG",
    )
