"""Does one network serve the flash flood and the river flood?"""

from typing import Any

import pandas as pd
import streamlit as st

from core import service
from core.outputs.outcome import Outcome
from core.outputs.tables.display import network
from core.pipeline import with_floods
from core.service import OpenStudy

from ..frame.notices import plain, problems

_COLUMNS = {
    "duration_min": ("Within (minutes)", "A multiple of the gauges' step. Empty: the design's."),
    "level_mm": ("Rain (mm)", "Or give a return period."),
    "return_period_years": ("Or once in (years)", "With neither, once a year."),
    "area_km2": ("Over at least (km²)", "Empty: the design's."),
}


def _suggested(outcome: Outcome) -> list[dict[str, Any]]:
    """A rarer storm, and one that is longer and wider."""
    minutes = (outcome.duration_s or outcome.step_s or 3600) // 60
    longer = minutes * max(2, 1440 // minutes)
    wider = outcome.area_km2 and float(f"{outcome.basin.area_km2 / 5:.1g}")
    return [{"return_period_years": 10}, {"duration_min": longer, "area_km2": wider}]


def floods_view(study: OpenStudy, outcome: Outcome) -> None:
    st.markdown("##### Does it serve other floods too?")
    if outcome.floods:
        st.write(plain(network.floods_verdict(outcome) or "None of these could be scored."))
        st.dataframe(network.floods(outcome), hide_index=True)
    with st.expander("Other durations, levels and areas"), st.form("floods", border=False):
        given = [flood.model_dump() for flood in study.settings.checks.floods]
        table = st.data_editor(
            pd.DataFrame(given or _suggested(outcome), columns=list(_COLUMNS), dtype=float),
            column_config={
                name: st.column_config.NumberColumn(label, help=text, min_value=0)
                for name, (label, text) in _COLUMNS.items()
            },
            num_rows="dynamic",
            hide_index=True,
        )
        if st.form_submit_button("Score the design on these", disabled=service.is_designing(study)):
            rows = (row.dropna().to_dict() for _, row in table.dropna(how="all").iterrows())
            floods = [
                {
                    key: round(value) if key == "duration_min" else value
                    for key, value in row.items()
                }
                for row in rows
            ]
            with problems(stop=False):
                study.change("checks", floods=floods)
                service.start_check(study, with_floods)
                st.rerun()
