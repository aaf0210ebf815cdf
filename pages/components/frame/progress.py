"""Wait for a study's jobs, and show how they are doing."""

import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from core import service
from core.messages import listing
from core.outputs.outcome import Outcome
from core.service import OpenStudy

from .assets import asset
from .background import went_without
from .navigation import link_to
from .notices import plain, problems
from .session import current_study, start_over

_LOOK_S = 0.5
_AT_LEAST_EVERY_S = 10


def prepared(
    label: str, stages: Sequence[service.Stage] = (), after_error: Callable[[], None] = lambda: None
) -> None:
    """Read the files and make some fits in the background. The page ends here until then."""
    study = current_study()
    job = None
    while True:  # The first job may be that of the page before.
        with problems():
            job, before = service.prepare(study, label, stages), job
        if job is before:
            break
        if not job.done.wait(service.PATIENCE_S):
            _watch("fits", study.outcome)
            st.stop()
    if went_without() and service.is_prepared(study):
        start_over()
    if job.is_cancelled:
        st.info("Cancelled. Change the files or settings, or start it again.")
    if job.error or job.is_cancelled:
        with problems(stop=False):
            if job.error:
                raise job.error
        if st.button("Try again"):
            del study.jobs["fits"]
            st.rerun()
        if job.error:
            after_error()
        st.stop()


def require_inputs(label: str = "Reading the files", stages: Sequence[service.Stage] = ()) -> None:
    """End a later page here, with the way on, while the files cannot be used."""
    if unsorted := current_study().unsorted:
        names = listing([file.name for file in unsorted], 3)
        st.warning(plain(f"Not used until given a role on the Data page: {names}."))
    if not current_study().pipeline.files.basin:
        st.info("There is no basin yet. Add your files, or load the example.")
        link_to("Data", "Go to Data")
        st.stop()
    prepared(label, stages)


def design_status(study: OpenStudy, shown: Outcome | None) -> None:
    """The progress of the design or check, or how it ended. `shown` is the result on the page."""
    job = study.jobs.get("designs")
    if service.is_designing(study) or study.outcome is not shown:
        _watch("designs", shown)
    elif job and job.error and service.was_tried(study):
        with problems(stop=False):
            raise job.error
    elif job and job.is_cancelled and service.was_tried(study):
        st.caption("The last job was cancelled.")


def _watch(queue: str, shown: Outcome | None) -> None:
    shown_id = id(shown)
    opened_at = time.monotonic()

    @st.fragment(run_every=_AT_LEAST_EVERY_S)
    def watch() -> None:
        study = current_study()
        job = study.jobs.get(queue)
        if (
            job is None
            or job.done.is_set()
            or (queue == "designs" and id(study.outcome) != shown_id)
        ):
            if time.monotonic() > opened_at + 0.2:
                st.rerun()
            _look_again(queue, _LOOK_S)
            return
        place = service.place(study, queue)
        label = (
            "Stopping"
            if job.is_cancelled
            else f"Waiting: number {place} in the queue"
            if place
            else job.label
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(job.share, plain(label))
            st.button("Cancel", key=f"cancel.{queue}", on_click=service.cancel, args=(study, queue))
        # Each look costs the server and the browser, so a crowd looks no more often than one user.
        _look_again(queue, min(_LOOK_S * max(service.queue_length(queue), 1), _AT_LEAST_EVERY_S))

    watch()


def _look_again(queue: str, seconds: float) -> None:
    """Run the fragment again. Its own timer cannot change its pace, and only backs this one up."""
    with st.container(key=f"timer_{queue}"):
        st.components.v2.component("timer", js=asset("timer.js"))(
            key=f"look.{queue}",
            data={"seconds": seconds, "turn": secrets.token_hex(4)},
            on_due_change=lambda: None,
        )


def offer(study: OpenStudy, label: str, check: service.Check, **look: Any) -> None:
    """A button that adds a check to the current design."""
    if st.button(label, disabled=service.is_designing(study) or not study.is_current, **look):
        with problems(stop=False):
            service.start_check(study, check)
            st.rerun()
