"""Send a file over the user's own connection, in parts, since one message holds only 200 MB."""

import base64
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from .assets import asset

PART_BYTES = 8_000_000


@dataclass
class _Sending:
    name: str
    content: bytes
    start: int = 0
    id: str = field(default_factory=secrets.token_hex)


def send(name: str, make: Callable[[], bytes]) -> None:
    """The parts leave from the top of the page, so that closing a menu does not stop them."""
    with st.spinner("Making the file"):
        st.session_state.setdefault("sending", []).append(_Sending(name, make()))
    st.rerun()


@st.fragment
def send_pending() -> None:
    """The browser asks for each part when it has the one before."""

    def received() -> None:
        answer = st.session_state.sender.get("received")
        if answer and queue and answer["id"] == queue[0].id:
            queue[0].start = answer["bytes"]
            if queue[0].start >= len(queue[0].content):
                queue.pop(0)

    queue: list[_Sending] = st.session_state.get("sending", [])
    if not queue:
        return
    file = queue[0]
    part = file.content[file.start : file.start + PART_BYTES]
    st.components.v2.component("save_file", js=asset("save.js"))(
        key="sender",
        data={
            "id": file.id,
            "name": file.name,
            "size": len(file.content),
            "start": file.start,
            "part": base64.b64encode(part).decode(),
        },
        on_received_change=received,
    )
    if len(file.content) > PART_BYTES:
        with st.container(key="sending"):
            st.progress(file.start / len(file.content), f"Sending {file.name}")
