"""The controls of the margins."""

import streamlit as st

from core.settings import LEARNT

from ..frame.session import current_study
from .controls import Parameter, choice, number, or_none, setting

LOCATIONS = {
    "auto": "Automatic",
    "mean_and_heavy_rain": "Learnt from mean and heavy rain",
    "heavy_rain": "Learnt from heavy rain alone",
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
    "follows the extremes more closely, but leaves fewer values to fit. By default it suits the "
    "record, the level and the alarm.",
    0.001,
    high=0.99999,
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
    ),
    Parameter(
        "margins",
        "shape",
        "Shape",
        "The higher, the more the rarest storms stand out. Below 0, rain has a ceiling.",
        0.01,
        -0.99,
    ),
)


def margin_form() -> None:
    pipeline = current_study().pipeline
    margins = or_none(lambda: pipeline.extremes().margins)
    _QUANTILE.show(quantile := or_none(lambda: pipeline.quantile().value))
    # These parameters mean something at one quantile alone, so they fix it with them.
    tied = {"quantile": quantile, "spread_ties": bool(margins and margins.tip_mm) or None}
    choice(
        "margins",
        "location",
        "Threshold between the gauges",
        LOCATIONS,
        "Automatic learns from the rain at the gauges and from all maps, and keeps only "
        "what the gauges support.",
        intercept=None,
        slope=None,
    )
    if (
        len(offered := or_none(lambda: pipeline.thresholds().covariates) or {}) > 1
        or pipeline.settings.margins.covariate
    ):
        labels = {
            key: offered[key].name if key in offered and key != "file" else "The uploaded maps"
            for key in [*offered, pipeline.settings.margins.covariate]
            if key
        }
        st.selectbox(
            "Covariate",
            list(labels),
            None,
            format_func=labels.__getitem__,
            placeholder="all" if margins and margins.is_learnt else next(iter(labels.values())),
            help="The map of thresholds shows how well each follows the gauges' thresholds.",
            **setting("margins", "covariate", intercept=None, slope=None),
        )
    st.caption("The rest is fitted. Change a value to fix it; the others are fitted around it.")
    kind = pipeline.settings.margins.location
    if not (margins and margins.is_learnt):
        if kind in ("auto", "constant", "covariate"):
            is_line = margins and not margins.location.residuals
            _INTERCEPT.show(margins.location.intercept if is_line else None, **tied)
        if offered and kind not in (*LEARNT, "constant", "interpolated"):
            _SLOPE.show(margins and margins.location.slope, **tied)
    for parameter in _TAIL:
        parameter.show(
            margins and getattr(margins.tail, parameter.name),
            **(tied if parameter.name == "scale" else {}),
        )
    if pipeline.inputs.record is None and not pipeline.files.grid:
        number(
            "records",
            "duration_min",
            "Length of a time step (minutes)",
            placeholder="not given",
            help="With it, Gaugeplan can say how often a level occurs.",
        )
