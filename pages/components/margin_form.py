"""The controls of the margins."""

from typing import Any

import streamlit as st

from core.model.radar_margins import RADAR_COVARIATES

from .controls import Parameter, bound, choice, or_none, setting
from .session import current_work

LOCATIONS = {
    "auto": "Automatic",
    "constant": "The same everywhere",
    "covariate": "From the covariate",
    "interpolated": "Interpolated between gauges",
    "covariate+interpolated": "Covariate, then interpolated",
}
_QUANTILE = Parameter(
    "margins",
    "quantile",
    "Quantile",
    "The share of all time steps, dry ones included, that stay under a gauge's threshold. Higher "
    "follows the extremes more closely, but leaves fewer values to fit.",
    0.001,
    0.5,
    0.99999,
    format="%.5g",
    origin="default",
)
_INTERCEPT = Parameter(
    "margins", "intercept", "Intercept (mm)", "The threshold where the covariate is 0.", 0.1
)
_SLOPE = Parameter(
    "margins",
    "slope",
    "Slope",
    "How many mm the threshold rises per unit of the covariate.",
    0.0001,
)
_TAIL = (
    Parameter(
        "margins",
        "scale",
        "Scale (mm)",
        "How far rain typically passes an average threshold.",
        0.1,
        0.001,
    ),
    Parameter(
        "margins",
        "scale_power",
        "Scale power",
        "0: the same scale everywhere. 1: in proportion to the threshold.",
        0.1,
        -5.0,
        5.0,
    ),
    Parameter(
        "margins",
        "shape",
        "Shape",
        "The higher, the more the rarest storms stand out. Below 0, rain has a ceiling.",
        0.01,
        -0.99,
        2.0,
    ),
)


def margin_form() -> None:
    stages = current_work().stages
    margins = or_none(lambda: stages.margins)
    _QUANTILE.show(stages.quantile)
    choice(
        "margins",
        "location",
        "Threshold between the gauges",
        LOCATIONS,
        "Automatic takes the model that best predicts each gauge from the others.",
        intercept=None,
        slope=None,
    )
    if (
        len(offered := or_none(lambda: stages.covariates) or {}) > 1
        or stages.settings.margins.covariate
    ):
        labels = {
            key: RADAR_COVARIATES.get(key, "The uploaded raster")
            for key in [*offered, stages.settings.margins.covariate]
            if key
        }
        st.selectbox(
            "Covariate",
            list(labels),
            format_func=labels.__getitem__,
            help="The map of thresholds shows how well each follows the gauges' thresholds.",
            **setting("margins", "covariate", next(iter(labels)), intercept=None, slope=None),
        )
    st.caption("The rest is fitted. Change a value to fix it; the others are fitted around it.")
    kind = stages.settings.margins.location
    if "interpolated" not in kind:
        _INTERCEPT.show(
            None if not margins or margins.location.residuals else margins.location.intercept
        )
    if offered and kind not in ("constant", "interpolated"):
        _SLOPE.show(margins and margins.location.slope)
    for parameter in _TAIL:
        parameter.show(margins and getattr(margins.tail, parameter.name))
    if stages.record is None and not stages.files.grid:
        minutes: Any = stages.settings.records.duration_min
        st.number_input(
            "Length of a time step (minutes)",
            1,
            44640,
            None,
            placeholder="not given",
            help="With it, Gaugeplan can say how often a level occurs.",
            **bound(
                "step", minutes, lambda value: current_work().change("records", duration_min=value)
            ),
        )
