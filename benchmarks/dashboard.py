"""How the pages feel in Chromium, for one user and for five at once."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from core.storage.store import Store, new_token
from core.storage.study_file import SavedStudy

from .harness import DATA, Row, pipeline_of

driving: Any = import_module("tests.pages.browser")
_WATCH = """([read, event]) => {
    const get = new Function("return " + read), before = JSON.stringify(get());
    window.changed = new Promise((resolve, reject) => document.addEventListener(event, () => {
        setTimeout(() => reject(new Error(`No change from ${before}`)), 20000);
        const start = performance.now(), timer = setInterval(() => {
            if (JSON.stringify(get()) === before) return;
            clearInterval(timer);
            resolve(performance.now() - start);
        }, 5);
    }, {once: true, capture: true}));
}"""
_CURVES = 'document.querySelector(".js-plotly-plot").data'
_CARD = 'document.querySelector(".st-key-card")?.textContent'
_CAPTION = 'document.querySelector("[data-testid=stCaptionContainer]")?.textContent'
_HEADLINE = 'document.querySelector("h4")?.textContent'


def _delay_s(page: Any, read: str, press: Callable[[], None], event: str = "keydown") -> float:
    """From the key or click to the change on the page, timed inside the browser."""
    page.evaluate(_WATCH, [read, event])
    press()
    delay = page.evaluate("window.changed") / 1000
    driving.settle(page)
    page.wait_for_timeout(2500)
    return float(delay)


def _row(work: str, delays_s: list[float], target_s: float | None) -> Row:
    """A target of "about" so long is met by a time that rounds to it."""
    took = median(delays_s)
    measured = f"{took:.2f} s ({min(delays_s):.2f} to {max(delays_s):.2f})"
    if target_s is None:
        return Row(work, measured, "none", None)
    return Row(work, measured, f"about {target_s:g} s", round(took, 1) <= target_s)


def _slide(page: Any, name: str) -> list[float]:
    page.wait_for_timeout(3000)
    slider = page.get_by_role("slider", name=name)
    keys = ["ArrowLeft"] * 5 + ["ArrowRight"] * 4
    return [_delay_s(page, _CURVES, partial(slider.press, key)) for key in keys]


def _click(page: Any, places: list[tuple[float, float]]) -> list[float]:
    return [_delay_s(page, _CARD, partial(page.mouse.click, *at), "pointerup") for at in places]


def _one_user(page: Any, cells: str | None) -> Iterator[Row]:
    """The targets are for the default cells."""
    where = f", on {cells} cells" if cells else ""
    driving.open_page(page, "Dependence")
    page.get_by_text("Draw two more").wait_for()
    quick_s, answer_s = (None, None) if cells else (0.3, 1)
    yield _row(f"A variogram control redraws{where}", _slide(page, "Smoothness"), quick_s)
    driving.open_page(page, "Design")
    driving.click(page, "Place the gauges")
    page.get_by_text("can see more than").wait_for()
    yield _row(f"The step slider redraws{where}", _slide(page, "New sites on the map"), quick_s)
    sites_at = [driving.site_at(page, rank) for rank in range(1, 6)]
    yield _row(f"A picked site shows its card{where}", _click(page, sites_at), quick_s)
    box = page.locator(".basin-map svg").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    beside = [(x + 15 * number, y - 20) for number in range(5)]
    yield _row(f"Moving a site shows its cost{where}", _click(page, beside), 1)
    number = page.get_by_role("spinbutton", name="New sites")
    delays = []
    for sites in (12, 8, 15):
        number.fill(str(sites))
        delays.append(_delay_s(page, _HEADLINE, partial(number.press, "Enter")))
        page.get_by_text(f"No {sites} sites can see").wait_for()
    yield _row(f"Another number of sites is answered{where}", delays, answer_s)


def _first_page(folder: Path, browser: Any) -> Row:
    """The first visit to a server that has just started."""
    delays = []
    for _ in range(3):
        with driving.server(folder, env={"GAUGEPLAN_DATA": str(folder)}) as address:
            start = time.perf_counter()
            page = driving.new_user(browser, address)[0]
            page.get_by_role("button", name="Load the example").wait_for()
            delays.append(time.perf_counter() - start)
            page.close()
    return _row("The first page of a fresh server", delays, None)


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
        box = reader.get_by_role("spinbutton", name="Rain (mm)")
        box.fill(str(level))
        reader.evaluate(_WATCH, [_CAPTION, "keydown"])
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
        usual = pipeline_of(DATA / "upper-main")
        large = usual.with_(settings=usual.settings.changed("design", cell_km=0.37))
        tokens = [new_token() for _ in range(8)]
        for token, pipeline in zip(tokens, [*[usual] * 6, large, usual], strict=True):
            Store(Path(folder) / "studies").save(token, "", pipeline.saved(SavedStudy()))
        with (
            driving.server(Path(folder), env={"GAUGEPLAN_DATA": folder}) as address,
            driving.chromium(full=True) as browser,
        ):
            yield _first_page(Path(folder), browser)
            links = [f"{address}/design?study={token}" for token in tokens]
            for cells in (None, f"{len(large.cells()):,}"):
                page = driving.new_user(browser, links.pop())[0]
                yield from _one_user(page, cells)
                page.close()
            yield _five_users(browser, links)
