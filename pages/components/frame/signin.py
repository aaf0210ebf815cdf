"""Optional sign-in, by Streamlit's OIDC or by a proxy. Nothing of a study is reached before it."""

import streamlit as st

from core import service


def method() -> str | None:
    """Secrets that set up OIDC turn it on by themselves, so it cannot be forgotten."""
    has_oidc = st.secrets.load_if_toml_exists() and "auth" in st.secrets
    return service.setting("SIGN_IN") or ("oidc" if has_oidc else None)


def signed_in_user() -> str:
    """Who is there; "" without sign-in. For anyone else the page ends here."""
    how = method()
    if how is None:
        return ""
    user = None
    if how == "proxy":
        user = st.context.headers.get(service.setting("USER_HEADER") or "X-Forwarded-User")
        if not user:
            st.error("You are not signed in. Open Gaugeplan at your office's usual address for it.")
    elif how != "oidc" or "is_logged_in" not in st.user:
        st.error(
            'Sign-in is not set up rightly. GAUGEPLAN_SIGN_IN is "proxy", or "oidc" with an '
            "[auth] section in the secrets."
        )
    elif st.user.is_logged_in and not service.sign_in_has_ended(st.user.get("iat")):
        user = f"{st.user.get('iss')}:{st.user['sub']}"
    else:
        ended = "Your sign-in has ended, and your work is saved. " if st.user.is_logged_in else ""
        st.info(f"{ended}Sign in to use Gaugeplan.")
        st.button("Sign in", type="primary", on_click=st.login)
    if not user:
        st.stop()
    return user
