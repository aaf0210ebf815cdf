"""Changes that follow each other quickly, in Chromium, while earlier designs are still at work."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.storage.study_file import SavedStudy, to_file
from tests.builders import reference
from tests.pages.browser import chromium, click, download, new_user, open_page, settle

# What the server sends can be held back, as on a slow line. What the browser sends goes at once.
SLOW_LINE = """
const listen = WebSocket.prototype.addEventListener;
window.line = {isHeld: false, waiting: []};
WebSocket.prototype.addEventListener = function (kind, take, ...more) {
    const pass = (event) => line.isHeld ? line.waiting.push(() => take(event)) : take(event);
    listen.call(this, kind, kind === "message" ? pass : take, ...more);
};
"""
HOLD = "line.isHeld = true"
RELEASE = "line.isHeld = false; line.waiting.splice(0).forEach((pass) => pass())"


@pytest.fixture
def page(address, tmp_path):
    """The design of the valley, for its default level of 20 mm."""
    saved = tmp_path / "valley.gaugeplan"
    saved.write_bytes(to_file(reference("valley")[0].saved(SavedStudy())))
    with chromium() as browser:
        page, _ = new_user(browser, address)
        page.add_init_script(SLOW_LINE)
        page.reload()
        page.get_by_test_id("stFileUploader").first.locator("input").set_input_files(saved)
        captions = page.get_by_test_id("stCaptionContainer")
        expect(captions.filter(has_text="basin.geojson").first).to_be_visible()
        open_page(page, "Design")
        click(page, "Place the gauges")
        expect(page.locator("h4")).to_contain_text("20 mm")
        yield page


def ask_for(page, level_mm):
    box = page.get_by_role("spinbutton", name="Rain (mm)")
    box.fill(str(level_mm))
    box.press("Enter")


def finished(page):
    expect(page.get_by_text("can see more than")).to_be_visible()
    expect(page.get_by_text("Provisional")).to_have_count(0)
    settle(page)


def test_quick_changes_end_in_the_last_one_and_fix_nothing_else(page):
    for level_mm in (24, 28, 32):
        ask_for(page, level_mm)
        expect(page.locator("h4")).to_contain_text(f"{level_mm} mm")
    finished(page)
    expect(page.get_by_text("Rain (mm): fixed")).to_be_visible()
    assert set(pd.read_csv(io.BytesIO(download(page, "Download CSV"))).level_mm) == {32}


def test_values_that_the_browser_has_not_yet_been_shown_are_not_the_users(page):
    """The return period follows the level, and so does the alarm, in a popover that is closed."""
    finished(page)
    click(page, "Alarm and neighbours")
    expect(page.get_by_role("spinbutton", name="Alarm at a gauge")).to_be_visible()
    page.keyboard.press("Escape")
    page.evaluate(HOLD)
    for level_mm in (24, 28):
        ask_for(page, level_mm)
        page.wait_for_timeout(3000)
    assert page.evaluate("line.waiting.length") > 0
    page.evaluate(RELEASE)
    expect(page.locator("h4")).to_contain_text("28 mm")
    ask_for(page, 32)
    expect(page.locator("h4")).to_contain_text("32 mm")
    finished(page)
    click(page, "Alarm and neighbours")
    expect(page.get_by_role("spinbutton", name="Alarm at a gauge")).to_have_value("32")
    expect(page.get_by_text("(mm): fixed")).to_have_text(["Rain (mm): fixed"])
    expect(page.get_by_text("(years): fixed")).to_have_count(0)
