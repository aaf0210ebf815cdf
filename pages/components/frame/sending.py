"""Downloads, sent over the user's own connection, in parts since one message holds only 200 MB.

`st.download_button` will not do. It serves a file to anyone who has its address, it overtakes a
change on its way to the server, and it loses the file if the page runs again at that moment, as
it does whenever a job ends.
"""

import base64
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from .assets import asset
from .notices import problems
from .session import current_study, is_overtaken

PART_BYTES = 8_000_000


@dataclass
class _Sending:
    name: str
    content: bytes
    start: int = field(default=0, compare=False)
    id: str = field(default_factory=secrets.token_hex, compare=False)


def download(
    label: str, name: str, make: Callable[[], bytes], *, disabled: bool = False, **look: Any
) -> None:
    """A button for a file. Its click is noted first, as the run may end before it comes here."""
    clicked: set[str] = st.session_state.setdefault("clicked_downloads", set())
    queue: list[_Sending] = st.session_state.setdefault("sending", [])
    if disabled:
        clicked.discard(label)
    st.button(label, on_click=clicked.add, args=(label,), disabled=disabled, **look)
    if label in clicked:
        if is_overtaken(study := current_study()):  # A fragment runs without the page's check.
            st.rerun()
        with problems(stop=False):
            with st.spinner("Making the file"):
                clicked.discard(label)
                if (file := _Sending(name, make())) not in queue:
                    queue.append(file)
                    study.log("download", file=name, bytes=len(file.content))
            # The parts leave from the top of the page, so that closing a menu does not stop them.
            st.rerun()


@st.fragment
def send_pending() -> None:
    """The browser asks for each part when it has the one before."""

    def received() -> None:
        answer = st.session_state.get("sender", {}).get("received")  # Gone after the last part.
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
            "turn": secrets.token_hex(4),  # New data make the browser repeat a lost answer.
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
