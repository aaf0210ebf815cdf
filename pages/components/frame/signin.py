"""Optional sign-in, by Streamlit's OIDC or by a proxy. Nothing of a study is reached before it."""

import time

import streamlit as st

from core import service
from core.messages import GaugeplanError

_KNOWN_S = 0.2


def method() -> str | None:
    """A page asks hundreds of times as it is drawn, and the answer takes a look at the disk."""
    until, how = st.session_state.get("sign_in", (0, None))
    if time.monotonic() > until:
        how = _method()
        st.session_state.sign_in = time.monotonic() + _KNOWN_S, how
    return how


def _method() -> str | None:
    """Secrets that set up OIDC turn it on by themselves, so it cannot be forgotten."""
    try:
        has_auth = st.secrets.load_if_toml_exists() and "auth" in st.secrets
    except (OSError, ValueError):
        has_auth = False
    try:
        how = service.sign_in_method(st.get_option("secrets.files"), has_auth)
        if how == "oidc" and "is_logged_in" not in st.user:
            raise service.closed("The [auth] section of the secrets is empty.")
    except GaugeplanError as error:
        st.error(str(error))
        st.stop()
    return how


def signed_in_user() -> str:
    """The id of who is there; "" without sign-in. For anyone else the page ends here."""
    service.log.start()  # This comes first in every page, also under a deep link.
    how = method()
    if how is None:
        return ""
    user = _by_proxy() if how == "proxy" else _by_oidc()
    if st.session_state.get("user") != user:
        st.session_state.user = user
        service.welcome_user(user)
    return user.id


def _by_proxy() -> service.User:
    name = st.context.headers.get(service.setting("USER_HEADER") or "X-Forwarded-User")
    if not name:
        st.error("You are not signed in. Open Gaugeplan at your office's usual address for it.")
        st.stop()
    return service.User(name, name)


def _by_oidc() -> service.User:
    claims = st.user
    if not claims.is_logged_in or service.sign_in_has_ended(claims.get("iat")):
        ended = "Your sign-in has ended, and your work is saved. " if claims.is_logged_in else ""
        st.info(f"{ended}Sign in to use Gaugeplan.")
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
    names = map(claims.get, ("name", "preferred_username", "email", "sub"))
    return service.User(
        id=f"{claims.get('iss')}:{claims['sub']}",
        name=str(next(filter(None, names))),
        email=str(claims.get("email") or ""),
    )
