"""The page list, and the start that every page shares."""

import logging
from pathlib import Path
from typing import Any

import streamlit as st

ROOT = Path(__file__).resolve().parents[2]
QUESTIONS = {
    "Data": "Did it read my files rightly, and which gauges can I trust?",
    "Extremes": "Where does the tail begin, and does the model fit it?",
    "Dependence": "How far does a storm reach, and in which direction?",
    "Design": "Where do the next gauges go, in which order, and what does each one buy?",
}


def _script(title: str) -> Path:
    return ROOT / "pages" / f"{title.lower()}.py"


def current_page() -> Any:
    """Declare the pages, and return the one that the address names."""
    st.set_page_config(page_icon=str(ROOT / "assets" / "icon.svg"), layout="wide")
    st.logo(str(ROOT / "assets" / "logo.svg"), size="large")
    st.session_state.routed = True
    home = st.Page(_go_home, title="Gaugeplan", default=True, visibility="hidden")
    pages = [st.Page(_script(title), title=title) for title in QUESTIONS]
    return st.navigation([home, *pages], position="top")


def run_page(page: Any) -> None:
    """Run a page. A fault of ours goes to the server's log, and the user keeps the work."""
    try:
        page.run()
    except Exception as error:
        logging.getLogger("gaugeplan").exception("The page %s failed", page.title)
        st.error(
            f"Gaugeplan ran into a fault of its own ({type(error).__name__}). Your work is kept: "
            "undo the last change, and tell the operator, who finds the details in the log.",
            icon=":material/bug_report:",
        )


def _go_home() -> None:
    st.switch_page(_script("Data"))


def begin(title: str) -> None:
    """Open a page with its question.

    On a fresh server, a deep link runs the page without app.py. Declaring the pages ends that
    mode, and the rerun comes through app.py.
    """
    if "routed" not in st.session_state:
        current_page()
        st.rerun()
    st.html(ROOT / "assets" / "dashboard.css")
    st.subheader(QUESTIONS[title], anchor=False)


def link_to(title: str, label: str) -> None:
    st.page_link(_script(title), label=label, icon=":material/arrow_forward:")
