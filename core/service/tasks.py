"""A study's background work: reading and fitting, designs and checks.

Reading and fitting have a queue of their own, so that other people's designs do not hold up a page.
"""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import cache
from itertools import chain, count

from ..design.simulation import MOST_BYTES, expected_bytes, require_memory
from ..messages import Cancelled, GaugeplanError, Progress, part_of
from ..outputs.outcome import Outcome
from ..pipeline import Pipeline, design, origin, sketch, with_comparison, with_replay
from ..pipeline.memory import SHAPES, STORED, Memory, T
from . import operator
from .jobs import Job, Queue
from .open_study import OpenStudy
from .studies import make_room

PATIENCE_S = 2.0
Check = Callable[[Outcome, Pipeline, Progress], Outcome]
Stage = Callable[[Pipeline], object]


@cache
def _queue(name: str) -> Queue:
    workers = int(operator.number("JOBS", 2))
    waiting = int(operator.number("QUEUE", 20))
    return Queue(max(workers, 1), max(waiting, 1), operator.memory_bytes())


@cache
def _stage_queue() -> Queue:
    """For single stages that a page waits for. A tab has at most one in it, so none is refused."""
    return Queue(2 * max(int(operator.number("JOBS", 2)), 1), sys.maxsize)


def _submit(
    study: OpenStudy,
    queue: str,
    key: object,
    label: str,
    run: Callable[[Pipeline, Progress], None],
    needs_bytes: float = 0,
) -> Job:
    """The job gets its own copy of the memory, so that tuning goes on beside it.

    A study reads in turns, each of which begins with what the one before has read.
    """
    study.save()
    if earlier := study.jobs.get(queue):
        _queue(queue).cancel(earlier)
    begun = study.pipeline
    is_reading = queue == "fits"
    own = replace(begun, memory=Memory(begun.memory))

    def work(progress: Progress) -> None:
        with study.reading_turn if is_reading else nullcontext(), _logged(study, queue):
            if is_reading:
                own.memory.update(begun.memory)
            try:
                make_room(_queue("designs").running_bytes, spared=study)
                run(own, progress)
            finally:
                _hand_back(study, own, with_readings=is_reading)
                study.save()
                make_room(_queue("designs").running_bytes - needs_bytes, spared=study)

    job = Job(key, work, label, needs_bytes, group=study.token if is_reading else None)
    study.jobs[queue] = _queue(queue).submit(job)
    return job


@contextmanager
def _logged(study: OpenStudy, kind: str, least_s: float = 0) -> Iterator[None]:
    start = time.monotonic()
    ended = "fault"
    try:
        yield
        ended = "done"
    except (Cancelled, GaugeplanError) as error:
        ended = "cancelled" if isinstance(error, Cancelled) else "refused"
        raise
    finally:
        if (seconds := time.monotonic() - start) >= least_s:
            study.log("job", kind=kind, ended=ended, seconds=f"{seconds:.1f}")


def _hand_back(study: OpenStudy, own: Pipeline, *, with_readings: bool = False) -> None:
    """What a job has read serves the next one too, whatever has changed meanwhile."""
    now = study.pipeline
    if origin(now) == origin(own):
        now.memory.update(own.memory)
        return
    for name, role in STORED.items():
        if name in own.memory and getattr(now.files, role) == getattr(own.files, role):
            now.memory.setdefault(name, own.memory[name])
    if with_readings:
        now.memory.update({k: v for k, v in own.memory.items() if k not in (*STORED, *SHAPES)})


def in_queue(study: OpenStudy, name: str, work: Callable[[], T], wait: Callable[[Job], None]) -> T:
    """Do one stage for a page. `wait` returns when a job has ended, or raises to give up."""
    if reading := study.jobs.get("fits"):
        wait(reading)
    result: Future[T] = Future()

    def run(progress: Progress) -> None:
        try:
            with study.reading_turn, _logged(study, name, least_s=1):
                result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    job = _stage_queue().submit(Job(name, run, "Reading and fitting", group=study.token))
    try:
        wait(job)
    finally:
        _stage_queue().cancel(job)
    return result.result()


def is_prepared(study: OpenStudy) -> bool:
    """Whether the reading of the present files and settings has ended, well or badly."""
    job = study.jobs.get("fits")
    return job is not None and job.done.is_set() and not job.is_cancelled and _serves(job, study)


def _serves(job: Job, study: OpenStudy) -> bool:
    return isinstance(job.key, tuple) and job.key[:2] == (study.pipeline.files, study.settings)


def prepare(study: OpenStudy, label: str, stages: Sequence[Stage]) -> Job:
    """Read the files and make some fits, unless that is under way or done.

    While another page's job is at work on the same files and settings, that one is returned.
    Errors of the fits are remembered with their stages, and shown where a page asks for them.
    """
    key = (study.pipeline.files, study.settings, label)
    job = study.jobs.get("fits")

    def run(pipeline: Pipeline, progress: Progress) -> None:
        names = ["station_list", "series_files", "covariate_file"]
        for name in names + ["record", "covariate_maps"] * bool(pipeline.files.basin):
            progress(0.05, "Reading the files")
            getattr(pipeline.inputs, name)
        if pipeline.files.basin:
            pipeline.inputs.read_ground(part_of(progress, 0.1, 0.4))
            pipeline.inputs.read_radar(part_of(progress, 0.4, 0.7))
            for number, stage in enumerate(stages):
                progress(0.7 + 0.3 * number / len(stages), label)
                with suppress(GaugeplanError):
                    stage(pipeline)

    is_under_way = job and not job.done.is_set() and not job.is_cancelled and _serves(job, study)
    if job and (job.key == key or is_under_way):
        return job
    return _submit(study, "fits", key, label, run)


def _needed_bytes(pipeline: Pipeline) -> float:
    cells = pipeline.cells()
    shapes = pipeline.settings.design.shapes
    require_memory(cells, shapes, min(MOST_BYTES, operator.memory_bytes()))
    return expected_bytes(len(cells), shapes)


def follows_changes(study: OpenStudy) -> bool:
    """Whether the design is made anew without being asked for."""
    return study.pipeline.is_quick()


def sketch_of(study: OpenStudy) -> Outcome:
    """A first answer. Work on earlier settings would only hold it up, and is stopped."""
    if is_designing(study) and not was_tried(study):
        cancel(study, "designs")
    return sketch(study.pipeline)


def start_design(study: OpenStudy, *, is_awaited: bool = True) -> None:
    """The sites appear as soon as they are known; the comparison and the blind test follow.
    In a crowd a quick design comes with them at once, since each showing costs nearly as much.

    With the storms at hand the sites are waited for, unless a sketch is on the page.
    """
    queue = _queue("designs")

    def run(pipeline: Pipeline, progress: Progress) -> None:
        outcome = design(pipeline, part_of(progress, 0, 0.75))
        _hand_back(study, pipeline)
        if not (queue.length > 1 and pipeline.is_quick()):
            study.outcome = outcome
        outcome = with_comparison(outcome, pipeline, part_of(progress, 0.75, 0.85))
        # A replay on radar takes as long as five designs, so it waits for its button.
        if (
            pipeline.settings.checks.replay
            and pipeline.inputs.record
            and not pipeline.inputs.evidence.radar_in_step
        ):
            outcome = with_replay(outcome, pipeline, part_of(progress, 0.85, 1))
        study.outcome = outcome

    before = study.outcome
    is_quick = study.pipeline.is_simulated()
    needs_bytes = 0 if is_quick else _needed_bytes(study.pipeline)
    if not is_quick:
        study.pipeline.memory.forget_shapes()
    job = _submit(study, "designs", origin(study.pipeline), "Waiting", run, needs_bytes)
    deadline = time.monotonic() + PATIENCE_S * (is_quick and is_awaited)
    while study.outcome is before and time.monotonic() < deadline and not job.done.wait(0.02):
        pass


def design_again(study: OpenStudy) -> None:
    """Make another release's result with this one. The stored one is kept under a name."""
    if (stored := study.outcome) and stored not in study.designs.values():
        plain = f"Made by {stored.version}"
        names = chain([plain], (f"{plain} ({number})" for number in count(2)))
        study.designs[next(name for name in names if name not in study.designs)] = stored
    start_design(study)


def start_check(study: OpenStudy, check: Check) -> None:
    """Add a check to the current result."""
    outcome = study.outcome
    assert outcome is not None

    def run(pipeline: Pipeline, progress: Progress) -> None:
        checked = check(outcome, pipeline, progress)
        if study.outcome is outcome:
            study.outcome = checked

    _submit(study, "designs", outcome.origin, "Waiting", run, _needed_bytes(study.pipeline))


def is_designing(study: OpenStudy) -> bool:
    return (job := study.jobs.get("designs")) is not None and not job.done.is_set()


def was_tried(study: OpenStudy) -> bool:
    """Whether the latest design job was for the present files and settings."""
    return (job := study.jobs.get("designs")) is not None and job.key == origin(study.pipeline)


def place(study: OpenStudy, queue: str) -> int:
    return _queue(queue).place(study.jobs[queue])


def queue_length(queue: str) -> int:
    return _queue(queue).length


def cancel(study: OpenStudy, queue: str) -> None:
    if job := study.jobs.get(queue):
        _queue(queue).cancel(job)
