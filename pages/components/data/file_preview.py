"""Each table as it was read: its first rows and its columns' roles, which a click changes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from core.inputs import STATUSES, UNITS, File, Preview, Series, Use, choices, preview_of, yearly_mm
from core.messages import GaugeplanError, counted
from core.outputs import figures
from core.outputs.sentences import duration_text
from core.pipeline import Pipeline

from ..forms.controls import bound, chart
from ..frame.notices import plain
from ..frame.session import current_study

_ACROSS, _ON_A_PAGE, _MOST_WORDS = 6, 12, 24
_RAIN_AS = {
    "amounts": "amounts per step",
    "running_total": "running totals",
    "tips": "a row for each tip",
}
_CHOSEN_HERE = (*choices.KEYS.values(), "unit", "rain_as", "statuses", "costs", "columns_are")


@dataclass(frozen=True)
class _Shown:
    kind: str
    name: str
    preview: Preview | None
    series: tuple[Series, ...] = ()


def _tables(pipeline: Pipeline) -> list[_Shown]:
    """Those that were refused come first."""
    found: list[_Shown] = []
    for kind, stage in (
        ("series", "series_files"),
        ("stations", "station_list"),
        ("candidates",) * 2,
    ):
        try:
            read = getattr(pipeline.inputs, stage)
        except GaugeplanError as error:
            if shown := preview_of(error):
                found.insert(0, _Shown(kind, shown.name, shown))
            continue
        if kind != "series":
            found += [_Shown(kind, one.name, one) for one in (read.previews if read else ())]
            continue
        by_name: dict[str, list[Series]] = {}
        for part in read:
            by_name.setdefault(part.name, []).extend(part.series)
        previews = {part.name: part.preview for part in reversed(read)}
        found += [_Shown(kind, name, previews[name], tuple(s)) for name, s in by_name.items()]
    return found


def file_previews(pipeline: Pipeline) -> None:
    if not (tables := _tables(pipeline)):
        return
    st.markdown("##### How the files were read")
    by_key = {f"{one.kind}/{one.name}": one for one in tables}
    with st.container(border=True):
        left, right = st.columns(2, vertical_alignment="bottom")
        # The key changes with the tables, so that a new or refused one comes into view.
        state = f"preview.{hash(tuple(by_key))}"
        key = left.selectbox("Table", by_key, format_func=lambda k: by_key[k].name, key=state)
        shown = by_key[key]
        files: tuple[File, ...] = getattr(pipeline.files, shown.kind)
        for_all = shown.kind == "series" and right.toggle(
            "Change all files of the same layout", key="preview_all"
        )

        def change(**values: Any) -> None:
            names = choices.same_layout(files, shown.name) if for_all else [shown.name]
            for name in names:
                current_study().change_file(name, **values)

        if shown.preview:
            _columns(shown, shown.preview, change)
        if shown.kind == "series":
            _values(shown, change)
        own = pipeline.settings.files.get(shown.name)
        if own and own.model_dump(include=set(_CHOSEN_HERE), exclude_none=True):
            st.button(
                "Read it afresh, without these choices",
                type="tertiary",
                icon=":material/undo:",
                on_click=lambda: change(**dict.fromkeys(_CHOSEN_HERE)),
            )


def _columns(shown: _Shown, preview: Preview, change: Callable[..., None]) -> None:
    names = list(preview.uses)
    st.dataframe(pd.DataFrame(preview.rows, columns=names), hide_index=True)
    starts = range(0, len(names), _ON_A_PAGE)
    start = 0
    if len(starts) > 1:
        start = st.selectbox(
            "Columns",
            starts,
            format_func=lambda at: f"{names[at]} to {names[at : at + _ON_A_PAGE][-1]}",
            key=f"preview_page.{shown.name}",
            width=400,
        )

    def give(name: str, role: str) -> None:
        change(**choices.with_role(preview, name, role))

    for place, name in enumerate(names[start : start + _ON_A_PAGE]):
        if place % _ACROSS == 0:
            row = st.columns(_ACROSS)
        use = preview.uses[name]
        with row[place % _ACROSS]:
            st.selectbox(
                plain(name),
                list(dict.fromkeys([*choices.ROLES[shown.kind], use.role])),
                **bound(f"role.{shown.name}.{name}", use.role, partial(give, name)),
            )
            if said := "; ".join(filter(None, [use.unit, use.why])):
                st.caption(plain(said))
    for name, use in preview.uses.items():
        if use.words:
            _words(shown.name, name, use, change)


def _words(file: str, column: str, use: Use, change: Callable[..., None]) -> None:
    """What the words in a column of statuses or costs stand for. The unknown ones come first."""
    key = "statuses" if use.role == "status" else "costs"

    def explain(word: str, meaning: str | float | None) -> None:
        known = getattr(current_study().settings.files.get(file), key, None) or {}
        known = known | {word: meaning}
        change(**{key: {text: to for text, to in known.items() if to is not None} or None})

    st.caption(f"The words in {plain(column)}")
    words = sorted(use.words, key=lambda word: use.words[word] is not None)[:_MOST_WORDS]
    for place, word in enumerate(words):
        if place % _ACROSS == 0:
            row = st.columns(_ACROSS)
        label = plain(word or "(empty)")
        state = bound(f"word.{file}.{column}.{word}", use.words[word], partial(explain, word))
        if key == "statuses":
            row[place % _ACROSS].selectbox(label, STATUSES, None, placeholder="choose", **state)
        else:
            row[place % _ACROSS].number_input(label, 0.0, value=None, placeholder="cost", **state)


def _values(shown: _Shown, change: Callable[..., None]) -> None:
    own = current_study().settings.files.get(shown.name)

    def option(key: str) -> dict[str, Any]:
        value = getattr(own, key, None)
        return bound(f"values.{shown.name}.{key}", value, lambda new: change(**{key: new}))

    left, right = st.columns([1, 3])
    with left:
        units = list(dict.fromkeys([*UNITS, *([own.unit] if own and own.unit else [])]))
        st.selectbox("The rain is in", units, None, placeholder="as read", **option("unit"))
        labels = _RAIN_AS.__getitem__
        st.selectbox(
            "The values are", _RAIN_AS, None, labels, placeholder="as read", **option("rain_as")
        )
        if not shown.series:
            return
        place = 0
        if len(shown.series) > 1:
            place = st.selectbox(
                "Gauge",
                range(len(shown.series)),
                format_func=lambda at: shown.series[at].id,
                key=f"preview_gauge.{shown.name}",
            )
    one = shown.series[place]
    with right:
        st.markdown(f"**{plain(one.id)}**: {_in_words(one)}")
        chart(figures.record_plot([one], {}).update_layout(showlegend=False), "preview_rain", 200)


def _in_words(series: Series) -> str:
    values = series.values_mm[series.values_mm >= 0]
    if not len(values):
        return "no values."
    yearly, total = yearly_mm(series), values.sum()
    rain = f"**{yearly:,.0f} mm a year**"
    if total < 0.9 * yearly:
        days = counted(round(365.25 * total / yearly), "day")
        rain = f"**{total:,.0f} mm** in {days}, a rate of {yearly:,.0f} mm a year"
    return f"{rain}, and at most **{values.max():,.4g} mm** in {duration_text(series.step_s)}."
