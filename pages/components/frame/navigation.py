"""The page list, and the start and end that every page shares."""

from pathlib import Path
from typing import Any

import streamlit as st
from streamlit import error_util

from core import service
from core.messages import GaugeplanError, listing

from .assets import ROOT
from .background import keep_work_off_pages
from .notices import plain
from .sending import send_pending
from .session import claim_changes, current_study, is_overtaken, remember, take_notice, visitor

QUESTIONS = {
    "Data": "Did it read my files rightly, and which gauges can I trust?",
    "Extremes": "Where does the tail begin, and does the model fit it?",
    "Dependence": "How far does a storm reach, and in which direction?",
    "Design": "Where do the next gauges go, in which order, and what does each one buy?",
    "Checks": "Would this have worked on past storms, and how sure is it?",
    "Method": "Why do the sites lie near the edge?",
}


def _script(title: str) -> Path:
    return ROOT / "pages" / f"{title.lower()}.py"


def current_page() -> Any:
    """Declare the pages, and return the one that the address names."""
    st.set_page_config(
        page_icon=str(ROOT / "assets" / "icon.svg"),
        layout="wide",
        initial_sidebar_state=300,
        menu_items={"About": f"Gaugeplan {service.VERSION}"},
    )
    st.logo(str(ROOT / "assets" / "logo.svg"), size="large")
    st.session_state.routed = True
    home = st.Page(_go_home, title="Gaugeplan", default=True, visibility="hidden")
    pages = [st.Page(_script(title), title=title) for title in QUESTIONS]
    return st.navigation([home, *pages], position="top")


def run_page(page: Any) -> None:
    """Run a page for a signed-in user. A fault of ours goes to the log, and the work is kept."""
    st.html(ROOT / "assets" / "dashboard.css")
    # Streamlit's own hook, `on_script_error`, is not to be had under `streamlit run app.py`.
    error_util.show_uncaught_app_exception = _show_fault
    try:
        service.check_settings()  # `streamlit run app.py` does not come through `gaugeplan serve`.
        service.start_tidying()
        study = current_study()
        study.save()  # An upload is on the disk before anything reads it.
        known_error = study.save_error
        try:
            page.run()
        finally:
            study.save()
            claim_changes(study)
        if study.save_error and study.save_error != known_error:
            st.rerun()
    except GaugeplanError as error:
        st.error(plain(error), icon=":material/error:")
    except Exception as error:
        text = service.log.own_fault(error, f"The page {page.title}")
        st.error(text, icon=":material/bug_report:")


def _show_fault(ex: BaseException) -> None:
    """For callbacks and fragments, which run outside `run_page`."""
    if isinstance(ex, GaugeplanError):
        st.error(plain(ex), icon=":material/error:")
    else:
        st.exception(RuntimeError(service.log.own_fault(ex, "A control")))


def _go_home() -> None:
    st.switch_page(_script("Data"))


def begin(title: str, heading: str | None = None) -> None:
    """Open a page with its question, or another heading, and with how far the study is.

    On a fresh server, a deep link runs the page without app.py. Declaring the pages ends that
    mode, and the rerun comes through app.py.
    """
    if "routed" not in st.session_state:
        current_page()
        st.rerun()
    keep_work_off_pages()
    study = current_study()
    is_overtaken(study)
    if (study.has_files or "study" in st.query_params) and st.query_params.get(
        "study"
    ) != study.token:
        st.query_params["study"] = study.token
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.subheader(heading or QUESTIONS[title], anchor=False)
        if study.is_example:
            st.badge(
                "Synthetic example",
                color="violet",
                help="A made-up valley. Nothing here was measured.",
            )
        if study.pipeline.files:
            _steps(study, title)
    with st.container(key="unseen"):
        send_pending()
        if study.has_files:
            remember(study)
    notices = st.container(key="notices")
    for text in filter(None, (take_notice(), study.save_error)):
        notices.error(plain(text), icon=":material/error:")
    if st.session_state.setdefault("first_page", title) == title or title == "Data":
        with notices:
            _expiry_warning(study)


def _expiry_warning(study: service.OpenStudy) -> None:
    listed = service.studies_of(visitor(), study.owner)
    due = [one for one in listed if one.expires_soon and one.token != study.token]
    if due:
        due.sort(key=lambda one: one.expires_s)
        names = listing([f"“{one.name}” on {one.last_day}" for one in due], 3)
        st.warning(
            plain(
                f"Unless you open them on the Data page, these studies will be deleted: {names}."
            ),
            icon=":material/schedule:",
        )


def _steps(study: service.OpenStudy, title: str) -> None:
    """What is done, and a link to what comes next."""
    steps = service.steps_of(study)
    waiting = next((one for one in steps if not one.is_done), None)
    elsewhere = waiting if waiting and waiting.page != title else None
    marks = [
        f":green[:material/check:]{one.name}" if one.is_done else f":gray[○ {one.name}]"
        for one in steps
        if one.is_done or not elsewhere
    ]
    if marks:
        st.markdown(f":small[{'&ensp;'.join(marks)}]", width="content")
    if elsewhere:
        link_to(elsewhere.page, f"Next: {elsewhere.page}")


def next_link(title: str) -> None:
    """At a page's foot, the same way on as at its top. Once all is done, that to the design."""
    waiting = next((one.page for one in service.steps_of(current_study()) if not one.is_done), None)
    if (page := waiting or "Design") != title:
        link_to(page, f"Next: {page}" if waiting else "Back to the design")


def link_to(title: str, label: str) -> None:
    st.page_link(_script(title), label=label, icon=":material/arrow_forward:")
