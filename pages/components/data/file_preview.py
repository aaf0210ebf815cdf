"""Each table as it was read: its first rows and its columns' roles, which a click changes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from core.inputs import (
    COLUMN_ROLES,
    ROLE_KEYS,
    STATUSES,
    UNITS,
    File,
    Options,
    Preview,
    RawLines,
    Series,
    Use,
    preview_of,
    raw_lines,
    same_layout,
    with_role,
    yearly_mm,
)
from core.messages import GaugeplanError, counted
from core.outputs import figures
from core.outputs.wording.sentences import duration_text
from core.pipeline import Pipeline

from ..forms.controls import bound, chart
from ..frame.notices import plain
from ..frame.session import current_study
from . import file_lines
from .carry_over import carry_over

_ACROSS = 6
_ON_A_PAGE = 12
_MOST_WORDS = 24
_STAGES = {"series": "series_files", "stations": "station_list", "candidates": "candidates"}
_RAIN_AS = {
    "amounts": "amounts per step",
    "running_total": "running totals",
    "tips": "a row for each tip",
}
_CHOSEN_HERE = (
    *ROLE_KEYS.values(),
    *file_lines.KEYS,
    "unit",
    "rain_as",
    "statuses",
    "costs",
    "columns_are",
)
_SIDE_BY_SIDE_PX = 300


@dataclass(frozen=True)
class _Shown:
    kind: str
    name: str
    preview: Preview | None
    series: tuple[Series, ...] = ()
    refusal: str = ""

    @property
    def is_unread(self) -> bool:
        return bool(self.refusal) or (self.kind == "series" and not self.series)


def _tables(pipeline: Pipeline) -> list[_Shown]:
    """Those that were refused come first."""
    found: list[_Shown] = []
    for kind, stage in _STAGES.items():
        try:
            read = getattr(pipeline.inputs, stage)
        except GaugeplanError as error:
            if shown := preview_of(error):
                found.insert(0, _Shown(kind, shown.name, shown, refusal=str(error)))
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
    with st.container(border=True):
        left, right = st.columns([2, 3], vertical_alignment="bottom")
        with left:
            shown = _chosen_table(tables)
        options = Options(pipeline.settings.reading, pipeline.settings.files)
        files: tuple[File, ...] = getattr(pipeline.files, shown.kind)
        bar = right.container(horizontal=True, vertical_alignment="center")
        for_all = shown.kind == "series" and bar.toggle(
            "Change all files of the same layout", key="preview_all"
        )
        alike = pipeline.memory.call(same_layout, files, shown.name) if for_all else [shown.name]

        def change_named(name: str, **values: Any) -> None:
            for other in alike if name == shown.name else [name]:
                current_study().change_file(other, **values)

        change = partial(change_named, shown.name)
        if shown.preview:
            raw = _raw_lines(pipeline, shown, shown.preview) if _wants_lines(shown, bar) else None
            _rows(shown, shown.preview, raw, options, change_named)
            _columns(shown, shown.preview, change)
        if shown.kind == "series":
            _values(shown, change)
        with st.container(horizontal=True, vertical_alignment="center"):
            carry_over(shown.name, change)
            _undo(shown.name, options, alike)


def _chosen_table(tables: list[_Shown]) -> _Shown:
    """A table stays in view while it is corrected, unless another is refused."""
    by_key = {f"{one.kind}/{one.name}": one for one in tables}
    state = st.session_state
    first = next(iter(by_key))
    refused = first if tables[0].refusal else None
    chosen = state.get("preview.chosen", "")
    if refused and refused != state.get("preview.refused"):
        chosen = refused
    elif chosen not in by_key:
        related = (key for key in by_key if key.split("/")[:2] == chosen.split("/")[:2])
        chosen = next(related, first)
    state["preview.chosen"] = chosen
    state["preview.refused"] = refused
    selection = bound("preview.table", chosen, partial(state.__setitem__, "preview.chosen"))
    st.selectbox("Table", by_key, format_func=lambda key: by_key[key].name, **selection)
    return by_key[chosen]


def _wants_lines(shown: _Shown, bar: Any) -> bool:
    """The lines come into view with a refusal, and stay to show what the correction does."""
    opened: dict[str, bool] = st.session_state.setdefault("preview.lines", {})
    file = shown.name.split("/")[0]
    if shown.is_unread:
        opened.setdefault(file, True)
    state = bound("preview.show_lines", opened.get(file, False), partial(opened.__setitem__, file))
    return bool(bar.toggle("Show the file's lines", **state))


def _troubled_line(shown: _Shown) -> int | None:
    named = re.search(r"\blines? (\d+)", shown.refusal.removeprefix(shown.name))
    return int(named[1]) if named else None


def _raw_lines(pipeline: Pipeline, shown: _Shown, preview: Preview) -> RawLines | None:
    files = getattr(pipeline.files, shown.kind)
    options = Options(pipeline.settings.reading, pipeline.settings.files)
    given = options.of(shown.name)
    around = (*preview.lines, *list(preview.bad)[:50], _troubled_line(shown), given.header_row)
    return pipeline.memory.call(raw_lines, files, shown.name, options, tuple(filter(None, around)))


def _rows(
    shown: _Shown,
    preview: Preview,
    raw: RawLines | None,
    options: Options,
    change_named: Callable[..., None],
) -> None:
    """The table's first rows, beside the lines that give them."""
    given = options.of(shown.name)
    table = pd.DataFrame(preview.rows, columns=list(preview.uses))
    if raw:
        file_lines.frame_controls(
            raw, preview, given.model_dump(), change_named, has_times=shown.kind == "series"
        )
        left, right = st.columns(2)
        with left:
            file_lines.lines_view(raw, preview, _troubled_line(shown), _SIDE_BY_SIDE_PX)
        if preview.uses:
            right.dataframe(table, hide_index=True, row_height=26)
        else:
            right.caption("These lines give no table yet. Give the separator and the header.")
    elif preview.uses:
        st.dataframe(table, hide_index=True)
    file_lines.bad_rows(preview, given.bad_rows, shown.is_unread, partial(change_named, shown.name))


def _undo(name: str, options: Options, alike: list[str]) -> None:
    chosen = set(_CHOSEN_HERE)
    keys = [
        key
        for key, answers in options.files.items()
        if any(
            Options(files={key: answers}).own(one).model_fields_set & chosen
            for one in (name, *alike)
        )
    ]

    def forget() -> None:
        for key in keys:
            current_study().change_file(key, **dict.fromkeys(chosen))

    if keys:
        st.button(
            "Read it afresh, without these choices",
            type="tertiary",
            icon=":material/undo:",
            on_click=forget,
        )


def _columns(shown: _Shown, preview: Preview, change: Callable[..., None]) -> None:
    names = list(preview.uses)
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
        change(**with_role(preview, name, role))

    for place, name in enumerate(names[start : start + _ON_A_PAGE]):
        if place % _ACROSS == 0:
            row = st.columns(_ACROSS)
        use = preview.uses[name]
        with row[place % _ACROSS]:
            st.selectbox(
                plain(name),
                list(dict.fromkeys([*COLUMN_ROLES[shown.kind], use.role])),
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
        known = getattr(Options(files=current_study().settings.files).own(file), key) or {}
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
    own = Options(files=current_study().settings.files).own(shown.name)

    def option(key: str) -> dict[str, Any]:
        value = getattr(own, key, None)
        return bound(f"values.{shown.name}.{key}", value, lambda new: change(**{key: new}))

    left, right = st.columns([1, 3])
    with left:
        units = list(dict.fromkeys([*UNITS, *([own.unit] if own.unit else [])]))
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
    yearly = yearly_mm(series)
    total = values.sum()
    rain = f"**{yearly:,.0f} mm a year**"
    if total < 0.9 * yearly:
        days = counted(round(365.25 * total / yearly), "day")
        rain = f"**{total:,.0f} mm** in {days}, a rate of {yearly:,.0f} mm a year"
    return f"{rain}, and at most **{values.max():,.4g} mm** in {duration_text(series.step_s)}."
