"""Start a study's jobs, and show how they are doing.

Reading and fitting have a queue of their own, so that other people's designs do not hold up a page.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import streamlit as st

from core.conclusion import conclude, origin, with_comparison, with_replay
from core.design.trial import MOST_BYTES, expected_bytes, require_memory
from core.messages import GaugeplanError, Progress, part_of
from core.outputs.outcome import Outcome
from core.stages import Stages

from . import operator
from .jobs import Job, Queue
from .navigation import link_to
from .notices import plain, problems
from .session import current_work, make_room
from .work import Work

_PATIENCE_S = 2.0
Check = Callable[[Outcome, Stages, Progress], Outcome]


@cache
def _queue(name: str) -> Queue:
    workers, waiting = int(operator.number("JOBS", 2)), int(operator.number("QUEUE", 20))
    return Queue(max(workers, 1), max(waiting, 1), operator.memory_bytes())


def _submit(
    work: Work,
    queue: str,
    key: object,
    label: str,
    run: Callable[[Stages, Progress], None],
    needs_bytes: float = 0,
) -> Job:
    """The job gets its own copy of the memory, so that tuning goes on beside it."""
    if earlier := work.jobs.get(queue):
        _queue(queue).cancel(earlier)
    begun = work.stages
    own = replace(begun, memory=begun.memory.copy())

    def job(progress: Progress) -> None:
        try:
            make_room(needs_bytes)
            run(own, progress)
        finally:
            _hand_back(work, own)
            work.save()

    work.jobs[queue] = _queue(queue).submit(Job(key, job, label, needs_bytes))
    return work.jobs[queue]


def _hand_back(work: Work, own: Stages) -> None:
    now = work.stages
    if origin(now) == origin(own):
        now.memory.update(own.memory)
    elif "radar" in own.memory and now.files.grid == own.files.grid:
        now.memory.setdefault("radar", own.memory["radar"])


def prepared(
    label: str,
    fits: Sequence[Callable[[Stages], object]] = (),
    after_error: Callable[[], None] = lambda: None,
) -> None:
    """Read the files and make some fits in the background. The page ends here until they are done.

    Errors of the fits are remembered by their stages, and shown where the page asks for them.
    """
    work = current_work()
    key, job = (work.stages.files, work.settings, label), work.jobs.get("fits")

    def run(stages: Stages, progress: Progress) -> None:
        readers: list[Callable[[], object]] = [
            lambda: stages.station_list,
            lambda: stages.series_files,
            lambda: stages.covariate_file,
        ]
        for read in readers + [lambda: stages.record] * bool(stages.files.basin):
            progress(0.05, "Reading the files")
            read()
        if stages.files.basin:
            stages.read_radar(part_of(progress, 0.1, 0.7))
            for number, fit in enumerate(fits):
                progress(0.7 + 0.3 * number / len(fits), label)
                with suppress(GaugeplanError):
                    fit(stages)

    with problems():
        if job is None or job.key != key:
            job = _submit(work, "fits", key, label, run)
    if not job.done.wait(_PATIENCE_S):
        _watch("fits", work.outcome)
        st.stop()
    if job.is_cancelled:
        st.info("Cancelled. Change the files or settings, or start it again.")
    if job.error or job.is_cancelled:
        with problems(stop=False):
            if job.error:
                raise job.error
        if st.button("Try again"):
            del work.jobs["fits"]
            st.rerun()
        if job.error:
            after_error()
        st.stop()


def require_inputs(
    label: str = "Reading the files", fits: Sequence[Callable[[Stages], object]] = ()
) -> None:
    """End a later page here, with the way on, while the files cannot be used."""
    if not current_work().stages.files.basin:
        st.info("There is no basin yet. Add your files, or load the example.")
        link_to("Data", "Go to Data")
        st.stop()
    prepared(label, fits)


def _needed_bytes(stages: Stages) -> float:
    cells, count = stages.cells, stages.settings.design.shapes
    require_memory(cells, count, min(MOST_BYTES, operator.memory_bytes()))
    return expected_bytes(len(cells), count)


def start_design(work: Work) -> None:
    """The sites appear as soon as they are known; the comparison and the blind test follow."""

    def run(stages: Stages, progress: Progress) -> None:
        outcome = conclude(stages, part_of(progress, 0, 0.75))
        _hand_back(work, stages)
        work.outcome = outcome
        work.outcome = outcome = with_comparison(outcome, stages, part_of(progress, 0.75, 0.85))
        # A replay on radar takes as long as five designs, so it waits for its button.
        if stages.settings.checks.replay and stages.record and not stages.radar_has_the_step:
            work.outcome = with_replay(outcome, stages, part_of(progress, 0.85, 1))

    before, is_quick = work.outcome, work.stages.is_simulated
    needs_bytes = 0 if is_quick else _needed_bytes(work.stages)
    if not is_quick:
        work.stages.forget_shapes()
    job = _submit(work, "designs", origin(work.stages), "Waiting", run, needs_bytes)
    deadline = time.monotonic() + _PATIENCE_S * is_quick
    while work.outcome is before and time.monotonic() < deadline and not job.done.wait(0.02):
        pass


def start_check(work: Work, check: Check) -> None:
    """Add a check to the current result."""
    outcome = work.outcome
    assert outcome is not None

    def run(stages: Stages, progress: Progress) -> None:
        checked = check(outcome, stages, progress)
        if work.outcome is outcome:
            work.outcome = checked

    _submit(work, "designs", outcome.origin, "Waiting", run, _needed_bytes(work.stages))


def is_designing(work: Work) -> bool:
    return (job := work.jobs.get("designs")) is not None and not job.done.is_set()


def was_tried(work: Work) -> bool:
    """Whether the latest design job was for the present files and settings."""
    return (job := work.jobs.get("designs")) is not None and job.key == origin(work.stages)


def design_status(work: Work, shown: Outcome | None) -> None:
    """The progress of the design or check, or how it ended. `shown` is the result on the page."""
    job = work.jobs.get("designs")
    if is_designing(work) or work.outcome is not shown:
        _watch("designs", shown)
    elif job and job.error and was_tried(work):
        with problems(stop=False):
            raise job.error
    elif job and job.is_cancelled and was_tried(work):
        st.caption("The last job was cancelled.")


def _watch(queue: str, shown: Outcome | None) -> None:
    shown_id, opened_at = id(shown), time.monotonic()

    @st.fragment(run_every=0.5)
    def watch() -> None:
        work = current_work()
        job = work.jobs.get(queue)
        if (
            job is None
            or job.done.is_set()
            or (queue == "designs" and id(work.outcome) != shown_id)
        ):
            if time.monotonic() > opened_at + 0.2:
                st.rerun()
            return
        place = _queue(queue).place(job)
        label = (
            "Stopping"
            if job.is_cancelled
            else f"Waiting: number {place} in the queue"
            if place
            else job.label
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(job.share, plain(label))
            st.button("Cancel", key=f"cancel.{queue}", on_click=lambda: _cancel(queue))

    watch()


def _cancel(queue: str) -> None:
    if job := current_work().jobs.get(queue):
        _queue(queue).cancel(job)
