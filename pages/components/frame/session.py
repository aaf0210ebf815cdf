"""Which study a browser is working on. The link in its address finds the study again."""

import json
import re
import secrets
from typing import NoReturn

import streamlit as st

from core import service
from core.messages import GaugeplanError
from core.service import OpenStudy

from .signin import signed_in_user

_COOKIE = "gaugeplan_browser"
_COOKIE_S = 400 * 86400


def current_study() -> OpenStudy:
    owner = signed_in_user()
    token = st.session_state.get("token") or st.query_params.get("study")
    study = None
    try:
        study = service.find(token, owner) if token else None
        if token and not study and "token" not in st.session_state:
            st.session_state.notice = (
                "This link holds no study of yours: it was empty, was deleted, or has expired. "
                "This is a new one."
            )
        elif token and not study and st.session_state.get("listed") == token:
            st.session_state.pop("clicked_downloads", None)
            st.session_state.notice = (
                "The study that this tab showed is gone: it was deleted in another tab or by the "
                "operator, was handed over, or has expired. This is a new one."
            )
    except GaugeplanError as error:
        st.session_state.notice = str(error)
    return switch_to(study or OpenStudy(owner=owner))


def switch_to(study: OpenStudy) -> OpenStudy:
    """Go on with a study under its own link. The one before stays where it is."""
    st.session_state.token = study.token
    return service.hold(study)


def start_again() -> OpenStudy:
    return switch_to(OpenStudy(owner=signed_in_user()))


def own_study() -> OpenStudy:
    """The study to add rain or a basin to. Made-up data must never mix with real ones."""
    return start_again() if current_study().is_example else current_study()


def delete_current() -> None:
    try:
        service.delete(current_study())
        start_again()
    except GaugeplanError as error:
        st.session_state.notice = str(error)


def is_overtaken(study: OpenStudy) -> bool:
    """Whether another tab has changed the study since this one showed it. If so, it says so.

    A download that was asked for meanwhile is dropped: it would not hold what the user saw.
    """
    token, revision = st.session_state.get("revision", (None, 0))
    overtaken = token == study.token and revision != study.revision
    st.session_state.revision = study.token, study.note_changes()
    if overtaken:
        clicked = st.session_state.pop("clicked_downloads", None)
        st.session_state.notice = (
            "This study was changed in another tab or by someone else. The page now shows it as "
            f"it is.{' Nothing was downloaded: look at it, and ask again.' if clicked else ''}"
        )
    return overtaken


def claim_changes(study: OpenStudy) -> None:
    """What changed while this tab's page ran is its own work, unless another has noted it."""
    if st.session_state.get("revision") == (study.token, study.revision):
        st.session_state.revision = study.token, study.note_changes()


def visitor() -> str:
    """Whose studies to list: the user's or, without sign-in, this browser's."""
    if owner := signed_in_user():
        return service.User(owner).visitor
    if "browser" not in st.session_state:
        known = str(st.context.cookies.get(_COOKIE))
        is_ours = re.fullmatch("[0-9a-f]{32}", known)
        st.session_state.browser = known if is_ours else secrets.token_hex(16)
    return f"browser:{st.session_state.browser}"


def remember(study: OpenStudy) -> None:
    """List a study among the visitor's own."""
    service.remember_study(visitor(), study.owner, study.token, study.name)
    st.session_state.listed = study.token
    if not study.owner:
        path = f"/{st.get_option('server.baseUrlPath').strip('/')}"
        cookie = f"{_COOKIE}={st.session_state.browser};path={path};max-age={_COOKIE_S}"
        st.html(
            f"<script>document.cookie = {json.dumps(f'{cookie};samesite=strict')}</script>",
            unsafe_allow_javascript=True,
        )


def take_notice() -> str | None:
    """What a callback or the run before has left for the top of the page."""
    st.session_state.shown_notice = st.session_state.pop("notice", None)
    return st.session_state.shown_notice


def start_over() -> NoReturn:
    """Run the page again, and keep the notice that the user has had no time to read."""
    st.session_state.notice = st.session_state.get("notice") or st.session_state.get("shown_notice")
    st.rerun()
