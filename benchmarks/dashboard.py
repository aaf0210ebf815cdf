"""How the pages feel in Chromium, for one user and for five at once."""

import tempfile
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from core.storage.shelf import Shelf, new_token
from core.storage.study_file import Saved

from .harness import DATA, Row, stages_of

driving: Any = import_module("tests.dashboard.browser")
_WATCH = """(read) => {
    const get = new Function("return " + read), before = JSON.stringify(get());
    window.changed = new Promise((resolve) => document.addEventListener("keydown", () => {
        const start = performance.now(), timer = setInterval(() => {
            if (JSON.stringify(get()) === before) return;
            clearInterval(timer);
            resolve(performance.now() - start);
        }, 5);
    }, {once: true, capture: true}));
}"""
_CURVES = 'document.querySelector(".js-plotly-plot").data.at(-1)'
_HEADLINE = 'document.querySelector("h4")?.textContent'


def _delay_s(page: Any, read: str, press: Callable[[], None]) -> float:
    """From the key to the change on the page, timed inside the browser."""
    page.evaluate(_WATCH, read)
    press()
    delay = page.evaluate("window.changed") / 1000
    driving.settle(page)
    page.wait_for_timeout(2500)
    return float(delay)


def _one_user(page: Any) -> Iterator[Row]:
    driving.open_page(page, "Dependence")
    page.get_by_text("Draw two more").wait_for()
    page.wait_for_timeout(3000)
    alpha = page.get_by_role("slider", name="Smoothness")
    took = median(_delay_s(page, _CURVES, lambda: alpha.press("ArrowRight")) for _ in range(5))
    yield Row("A variogram control redraws", f"{took:.2f} s", "about 0.3 s", took <= 0.36)
    driving.open_page(page, "Design")
    driving.click(page, "Place the gauges")
    page.get_by_text("can see more than").wait_for()
    page.wait_for_timeout(3000)
    step, number = (
        page.get_by_role("slider", name="New sites on the map"),
        page.get_by_role("spinbutton", name="New sites"),
    )
    took = median(_delay_s(page, _CURVES, lambda: step.press("ArrowLeft")) for _ in range(5))
    yield Row("The step slider redraws", f"{took:.2f} s", "about 0.3 s", took <= 0.36)
    delays = []
    for sites in (12, 8, 15):
        number.fill(str(sites))
        delays.append(_delay_s(page, _HEADLINE, lambda: number.press("Enter")))
    yield Row(
        "Another number of sites is answered",
        f"{median(delays):.2f} s",
        "about 1 s",
        median(delays) <= 1.2,
    )


def _five_users(browser: Any, links: list[str]) -> Row:
    """A sixth user tunes meanwhile. The five leave, as their browsers would run elsewhere."""
    pages = [driving.new_user(browser, link)[0] for link in links]
    for page in pages:
        page.get_by_role("button", name="Place the gauges").wait_for()
    *users, reader = pages
    start = time.perf_counter()
    for page in users:
        page.get_by_role("button", name="Place the gauges").dispatch_event("click")
    for page in users:
        page.get_by_test_id("stProgress").wait_for()
        page.goto("about:blank")
    delays = []
    for level in range(16, 26):
        box = reader.get_by_role("spinbutton", name="Level")
        box.fill(str(level))
        reader.evaluate(
            _WATCH, 'document.querySelector("[data-testid=stCaptionContainer]")?.textContent'
        )
        box.press("Enter")
        delays.append(reader.evaluate("window.changed") / 1000)
        reader.wait_for_timeout(500)
    for page, link in zip(users, links, strict=False):
        page.goto(link)
        page.get_by_text("can see more than").wait_for()
        page.close()
    measured = (
        f"all five seen finished within {time.perf_counter() - start:.0f} s; slowest answer "
        f"{max(delays):.1f} s"
    )
    return Row(
        "Five designs at once, while a sixth user works",
        measured,
        "pages within 2 s",
        max(delays) <= 2,
    )


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        tokens = [new_token() for _ in range(7)]
        for token in tokens:
            Shelf(Path(folder) / "studies").save(token, "", Saved(stages_of(DATA / "upper-main")))
        with (
            driving.server(Path(folder), env={"GAUGEPLAN_DATA": folder}) as address,
            driving.chromium() as browser,
        ):
            links = [f"{address}/design?study={token}" for token in tokens]
            page = driving.new_user(browser, links.pop())[0]
            yield from _one_user(page)
            page.close()
            yield _five_users(browser, links)
