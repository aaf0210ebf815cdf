"""The controls of the variogram."""

from functools import partial

import streamlit as st

from core.settings import ANISOTROPY, FAMILY_PARAMETERS

from ..frame.session import current_study
from .controls import Parameter, choice, or_none, setting

_FAMILIES = {"bridge": "Bridge (most flexible)", "power": "Power", "stable": "Stable (levels off)"}
_slider = partial(Parameter, "dependence", slider=True, format="%.2f")
_PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("dependence", "range_km", "Range (km)", "The larger, the wider the storms.", 1.0),
        _slider(
            "alpha",
            "Smoothness, alpha",
            "Low: ragged storms. 2: perfectly smooth ones.",
            0.05,
            0.1,
        ),
        _slider(
            "beta",
            "Far reach, beta",
            "High: distant places are independent. Below 0, some storms reach everywhere.",
            0.05,
            -4.0,
        ),
        Parameter(
            "dependence",
            "sill",
            "Sill",
            "The higher, the less distant places have in common.",
            0.5,
            0.001,
        ),
        _slider(
            "azimuth_deg",
            "Azimuth (° from north)",
            "The direction in which storms are longest: 0 north, 90 east.",
            1.0,
            high=180.0,
            format="%.0f",
        ),
        _slider("ratio", "Length to width", "1 is a round storm.", 0.05, high=5.0),
    )
}
_WEAKENING = _slider(
    "weakening",
    "Weakening",
    "How much smaller storms get as rain gets heavier. 0 is the paper's model.",
    0.01,
    high=1.0,
)
_FACTOR = Parameter(
    "dependence",
    "factor",
    "Factor on γ",
    "Under 1, more storms reach many gauges at once than their pairs suggest. It is fitted with "
    "the weakening, and is 1 where that or the range is fixed.",
    0.05,
    format="%.2f",
)


def variogram_form() -> None:
    pipeline = current_study().pipeline
    dependence = or_none(pipeline.at_threshold)
    if pipeline.files.grid or pipeline.settings.dependence.source:
        st.radio(
            "Fitted to",
            ("radar", "gauges"),
            format_func=str.capitalize,
            horizontal=True,
            help="Radar resolves the short distances that lie between the gauges.",
            **setting("dependence", "source", or_none(pipeline.source)),
        )
    choice(
        "dependence",
        "family",
        "Family",
        _FAMILIES,
        "The form of the variogram.",
        beta=None,
        sill=None,
    )
    st.caption("Change a value to fix it; the others are fitted around it.")
    for name in FAMILY_PARAMETERS[pipeline.settings.dependence.family] + ANISOTROPY:
        _PARAMETERS[name].show(dependence and getattr(dependence.variogram, name))


def weakening_form() -> None:
    dependence = current_study().pipeline.dependence()
    _WEAKENING.show(dependence.weakening)
    _FACTOR.show(dependence.factor)
