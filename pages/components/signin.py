"""Optional sign-in, by Streamlit's OIDC or by a proxy. Nothing of a study is reached before it."""

import base64
from collections.abc import Callable
from typing import Any

import streamlit as st

from .operator import setting

_SAVE_SCRIPT = """
export default function ({ data }) {
    const bytes = Uint8Array.from(atob(data.content), (character) => character.charCodeAt(0));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([bytes]));
    link.download = data.name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
"""


def method() -> str | None:
    """Secrets that set up OIDC turn it on by themselves, so it cannot be forgotten."""
    has_oidc = st.secrets.load_if_toml_exists() and "auth" in st.secrets
    return setting("SIGN_IN") or ("oidc" if has_oidc else None)


def signed_in_user() -> str:
    """Who is there; "" without sign-in. For anyone else the page ends here."""
    how = method()
    if how is None:
        return ""
    user = None
    if how == "proxy":
        user = st.context.headers.get(setting("USER_HEADER") or "X-Forwarded-User")
        if not user:
            st.error("You are not signed in. Open Gaugeplan at your office's usual address for it.")
    elif how != "oidc" or "is_logged_in" not in st.user:
        st.error(
            'Sign-in is not set up rightly. GAUGEPLAN_SIGN_IN is "proxy", or "oidc" with an '
            "[auth] section in the secrets."
        )
    elif st.user.is_logged_in:
        user = f"{st.user.get('iss')}:{st.user['sub']}"
    else:
        st.info("Sign in to use Gaugeplan.")
        st.button("Sign in", type="primary", on_click=st.login)
    if not user:
        st.stop()
    return user


def download(label: str, name: str, make: Callable[[], bytes], **look: Any) -> None:
    """A download button. Streamlit serves its files to anyone who has their address, so with
    sign-in they travel over the user's own connection instead."""
    if method() is None:
        st.download_button(label, make, name, on_click="ignore", **look)
    elif st.button(label, **look):
        st.session_state.downloads = number = st.session_state.get("downloads", 0) + 1
        save = st.components.v2.component("save_file", js=_SAVE_SCRIPT)
        save(
            data={"name": name, "content": base64.b64encode(make()).decode()},
            key=f"download{number}",
            height=0,
        )
