"""Errors, questions and notes on a page."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

import streamlit as st

from core import service
from core.inputs import ORDER_NAMES
from core.messages import GaugeplanError, Note, Question

from .session import current_study

_ASKED = {
    "unit": "Unit of the rain",
    "crs": "Coordinate system, such as EPSG:2056",
    "date_order": "Order of the date",
    "value_columns": "The rain",
    "id_column": "The station's id",
    "rain_as": "The values are",
    "statuses": "It means",
    "costs": "Its cost",
    "bad_rows": "These rows",
    "missing_codes": "Codes for no value",
    "header_row": "The header is in line",
    "status_column": "The column of the status",
    "grid_start": "Time of the first field",
    "grid_step_min": "Minutes from one field to the next",
}
_MARKS = re.compile(r"(?!(?<=[^\W_])[._-][^\W_])[!-/:-@\[-`{-~]")
"""Inside a word, three of them mean nothing. A screen reader would say their backslashes."""


def plain(text: object) -> str:
    """Text that Markdown shows as it is: no link, image, formula, icon or arrow comes of it."""
    escaped = _MARKS.sub(r"\\\g<0>", " ".join(str(text).split()))
    return re.sub(r"(\\:(?=\S)|\\@|www(?=\\?\.)|\\[-<>~](?=\\[->=]))", "\\1\u2060", escaped)


@contextmanager
def problems(*, stop: bool = True) -> Iterator[None]:
    """Show what goes wrong inside, and ask in place what a file leaves unsaid."""
    try:
        yield
    except Question as question:
        _ask(question)
    except GaugeplanError as error:
        st.error(plain(service.without_paths(str(error))), icon=":material/error:")
    else:
        return
    if stop:
        st.stop()


@contextmanager
def refusals() -> Iterator[None]:
    """Show why a widget's change is refused. A callback has no place on the page."""
    try:
        yield
    except GaugeplanError as error:
        st.toast(plain(error), icon=":material/error:", duration="long")


def _choice(key: str, choice: str) -> str:
    """The names of a file's columns, layers and variables are shown as they are spelled there."""
    is_spelled = key.endswith(("column", "layer", "variable", "time_zone"))
    return ORDER_NAMES.get(choice) or (choice if is_spelled else choice.replace("_", " "))


def _ask(question: Question) -> None:
    name = f"answer.{question.file}.{question.key}"

    def answer(for_all: bool) -> None:
        if value := st.session_state.get(name):
            if question.key.endswith(("_min", "_row")) and value.isdecimal():
                value = int(value)
            with refusals():
                if for_all and question.common_key:
                    current_study().change("reading", **{question.common_key: value})
                else:
                    current_study().change_file(question.file, **{question.key: value})

    for_grids = str(question.common_key).startswith("grid_")
    with st.form(f"form.{name}"):
        st.info(plain(f"{question.file}: {question.problem}"), icon=":material/help:")
        label = _ASKED.get(key := question.key.split(".")[0], key.replace("_", " ").capitalize())
        if key.endswith("columns") or key == "missing_codes":
            st.multiselect(label, question.choices, key=name)
        elif question.choices:
            st.selectbox(label, question.choices, None, partial(_choice, key), key=name)
        else:
            st.text_input(label, key=name)
        with st.container(horizontal=True):
            label = "Use for all radar files" if for_grids else "Use for this file"
            st.form_submit_button(label, type="primary", on_click=answer, args=(for_grids,))
            if question.common_key and not for_grids:
                st.form_submit_button(
                    "Use for all files that do not say", on_click=answer, args=(True,)
                )


def show_notes(notes: Iterable[Note], *, open_assumptions: bool = False) -> None:
    """Warnings in full view, and assumptions in a list under them."""
    unique = list(dict.fromkeys(notes))
    if warnings := [plain(note.text) for note in unique if note.warning]:
        st.warning("\n\n".join(warnings), icon=":material/warning:")
    if assumptions := [plain(note.text) for note in unique if not note.warning]:
        with st.expander(
            f"Assumptions ({len(assumptions)})", expanded=open_assumptions and len(assumptions) < 8
        ):
            st.markdown("\n".join(f"- {text}" for text in assumptions))
