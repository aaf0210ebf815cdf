"""This checkout against the last release, in turns in one run, on the Upper Main.

The release comes from the git history, and runs in the same environment.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from .harness import DATA, ROOT, Row

RELEASE = "014f181"
driving: Any = import_module("tests.pages.browser")
_CHANGES = {
    "the number of sites": ("Design", "New sites", (12, 8, 11)),
    "the level": ("Design", "Rain (mm)", (16, 18, 22)),
    "the quantile": ("Extremes", "Quantile", (0.998, 0.997, 0.9985)),
    "the range": ("Dependence", "Range (km)", (9, 3, 6)),
}
_WAIT = """([selector, words]) => {
    const text = () => document.querySelector(selector)?.textContent ?? "", before = text();
    window.answered = new Promise((resolve, reject) => document.addEventListener("keydown", () => {
        setTimeout(() => reject(new Error("The sites did not follow")), 60000);
        const start = performance.now(), sites = () => document.querySelector("circle.site");
        const old = sites(), timer = setInterval(() => {
            [...document.querySelectorAll("button")]
                .find((one) => one.textContent === "Update the design" && !one.dataset.clicked
                    && (one.dataset.clicked = "yes"))?.click();
            if (text() === before || !text().includes(words) || !sites() || sites() === old) return;
            clearInterval(timer);
            resolve((performance.now() - start) / 1000);
        }, 10);
    }, {once: true, capture: true}));
}"""
_PROGRAM = """
import json, sys, time
from pathlib import Path
from core import Settings, Study
folder, sections = Path(sys.argv[1]), json.loads(sys.argv[2])
files = {"stations": folder / "stations.csv", "series": folder / "series.csv.gz"}
zones = folder / "as-supplied/catchments.zip" if "close" in sections["design"] else None
settings = Settings()
for name, values in sections.items():
    settings = settings.changed(name, **values)
start = time.perf_counter()
Study(folder / "basin.geojson", **files, zones=zones).design(settings)
print(time.perf_counter() - start)
"""
_FIVE = """
import json, sys, time
from pathlib import Path
from core import service
from core.pipeline import Pipeline
from tests.builders import folder_files
studies = [service.OpenStudy() for _ in range(5)]
for study in studies:
    study.pipeline = study.pipeline.with_(files=folder_files(Path(sys.argv[1])))
    service.prepare(study, "", [Pipeline.scenario]).done.wait()
start = time.perf_counter()
for study in studies:
    service.start_design(study)
    getattr(service, "sketch_of", id)(study)
seconds = []
for has_come in (lambda study: study.outcome, lambda study: not study.is_busy):
    while not all(map(has_come, studies)):
        time.sleep(0.05)
    seconds.append(time.perf_counter() - start)
assert all(study.outcome.replay for study in studies)
print(json.dumps(seconds))
"""
_WARNING = {"preset": "flood-warning"}


def _row(work: str, pairs_s: Sequence[Sequence[float]], most: float) -> Row:
    """The median of the pairs' ratios. Within a pair, other load on the machine is most alike."""
    ratios = [ours / theirs for ours, theirs in pairs_s]
    ours_s, theirs_s = np.median(pairs_s, axis=0)
    each = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    measured = f"{median(ratios):.2f} ({each}; {ours_s:.2f} s against {theirs_s:.2f} s)"
    return Row(work, measured, f"{most:g}", median(ratios) <= most)


def _design_s(checkout: Path, **sections: dict[str, Any]) -> float:
    arguments = [sys.executable, "-c", _PROGRAM, str(DATA / "upper-main"), json.dumps(sections)]
    return float(subprocess.check_output(arguments, cwd=checkout))


def _whole_runs(release: Path) -> Iterator[Row]:
    def in_turns(repeats: int, **sections: dict[str, Any]) -> list[list[float]]:
        return [[_design_s(one, **sections) for one in (ROOT, release)] for _ in range(repeats)]

    yield _row("The default design", in_turns(5, design=_WARNING), 1.1)
    closing = _WARNING | {"close": 2, "add": 4, "availability": 0.9}
    pairs = [[_design_s(ROOT, design=design) for design in (closing, _WARNING)] for _ in range(3)]
    yield _row("Closing 2 and adding 4 with zones and outages, over that", pairs, 4)
    for preset in ("paper", "flood-warning"):
        pairs = in_turns(3, design={"preset": preset}, checks={"uncertainty": True})
        yield _row(f"100 resamples, {preset}", pairs, 0.6)


def _five_on_the_server_s(checkout: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = [sys.executable, "-c", _FIVE, str(DATA / "upper-main")]
        env = os.environ | {"GAUGEPLAN_DATA": folder}
        return json.loads(subprocess.check_output(arguments, cwd=checkout, env=env))


def _on_the_server(release: Path) -> Iterator[Row]:
    """As where the users' browsers have machines of their own."""
    pairs = [[_five_on_the_server_s(one) for one in (ROOT, release)] for _ in range(5)]
    for stage, work in enumerate(("until all are final", "until all their checks have come")):
        times_s = [(ours[stage], theirs[stage]) for ours, theirs in pairs]
        yield _row(f"Five designs at once on the server, {work}", times_s, 0.6)


def _ready_user(browser: Any, address: str) -> Any:
    page = driving.new_user(browser, address)[0]
    names = ("series.csv.gz", "basin.geojson", "stations.csv")
    driving.upload(page, *(DATA / "upper-main" / name for name in names))
    driving.open_page(page, "Design")
    page.get_by_role("button", name="Place the gauges").wait_for()
    return page


def _finished(page: Any) -> None:
    page.get_by_text("In a blind test").wait_for()
    driving.settle(page)


def _answer_s(page: Any, title: str, label: str, value: float) -> float:
    """Where the sites are not beside the control, the way to them counts, but no hesitation."""
    driving.open_page(page, title)
    page.wait_for_timeout(2000)
    box = page.get_by_role("spinbutton", name=label).first
    box.fill(str(value))
    is_live = title != "Design" and page.locator(".st-key-live_headline").count()
    page.evaluate(_WAIT, [".st-key-live_headline" if is_live else "h4", "would see"])
    box.press("Enter")
    if title != "Design" and not is_live:
        page.get_by_test_id("stTopNavLink").filter(has_text="Design").click()
    took = float(page.evaluate("window.answered"))
    if not is_live:
        _finished(page)
    return took


def _five_designs_s(browser: Any, address: str) -> dict[str, float]:
    pages = [_ready_user(browser, address) for _ in range(5)]
    start = time.perf_counter()
    for page in pages:
        page.get_by_role("button", name="Place the gauges").dispatch_event("click")
    for page in pages:
        page.locator("circle.site").first.wait_for()
    found = {"Five designs at once, until all show sites": time.perf_counter() - start}
    for page in pages:
        page.locator("h4", has_text="90% interval").wait_for()
    found["The same, until all show the final design"] = time.perf_counter() - start
    for page in pages:
        page.get_by_text("In a blind test").wait_for()
        page.close()
    return found | {"The same, until all their checks have come": time.perf_counter() - start}


@contextmanager
def _fresh_server(checkout: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        env = {"GAUGEPLAN_DATA": folder}
        with driving.server(Path(folder), cwd=checkout, env=env) as address:
            yield address


def _arrivals_s(browser: Any, checkout: Path) -> dict[str, float]:
    """The first visitor of a server, and then five users who all ask for a design."""
    start = time.perf_counter()
    with _fresh_server(checkout) as address:
        listening = time.perf_counter()
        first = driving.new_user(browser, address)[0]
        first.get_by_role("button", name="Load the example").wait_for()
        found = {
            "The first page of a fresh server": time.perf_counter() - listening,
            "The same, with the server's start": time.perf_counter() - start,
        }
        first.close()
        return found | _five_designs_s(browser, address)


def _changes_s(browser: Any, checkout: Path) -> dict[str, float]:
    found = {}
    with _fresh_server(checkout) as address:
        page = _ready_user(browser, address)
        driving.click(page, "Place the gauges")
        _finished(page)
        for change, (title, label, values) in _CHANGES.items():
            delays = [_answer_s(page, title, label, value) for value in values]
            found[f"From a change of {change} to the sites"] = median(delays)
        page.close()
    return found


def _dashboard(release: Path) -> Iterator[Row]:
    with driving.chromium() as browser:
        for measure, repeats, most in ((_arrivals_s, 7, 0.6), (_changes_s, 1, 0.4)):
            pairs = [[measure(browser, one) for one in (ROOT, release)] for _ in range(repeats)]
            for work in pairs[0][0]:
                yield _row(work, [(ours[work], theirs[work]) for ours, theirs in pairs], most)


def run(
    parts: tuple[Callable[[Path], Iterator[Row]], ...] = (_whole_runs, _on_the_server, _dashboard),
) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder) / "release"
        release.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        for part in parts:
            yield from part(release)
