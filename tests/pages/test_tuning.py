"""Changes that follow each other quickly, in Chromium, while earlier designs are still at work."""

import io

import pandas as pd
from playwright.sync_api import expect

from core.storage.study_file import SavedStudy, to_file
from tests.builders import reference
from tests.pages.browser import chromium, click, download, new_user, open_page


def test_quick_changes_end_in_the_last_one_and_fix_nothing_else(address, tmp_path):
    saved = tmp_path / "valley.gaugeplan"
    saved.write_bytes(to_file(reference("valley")[0].saved(SavedStudy())))
    with chromium() as browser:
        page, _ = new_user(browser, address)
        page.get_by_test_id("stFileUploader").first.locator("input").set_input_files(saved)
        expect(page.get_by_text("basin.geojson").first).to_be_visible()
        open_page(page, "Design")
        click(page, "Place the gauges")
        expect(page.locator("h4")).to_contain_text("20 mm")
        level = page.get_by_role("spinbutton", name="Rain (mm)")
        for level_mm in (24, 28, 32):
            level.fill(str(level_mm))
            level.press("Enter")
            expect(page.locator("h4")).to_contain_text(f"{level_mm} mm")
        expect(page.get_by_text("can see more than")).to_be_visible()
        expect(page.get_by_text("Provisional")).to_have_count(0)
        expect(page.get_by_text("Rain (mm): fixed")).to_be_visible()
        assert set(pd.read_csv(io.BytesIO(download(page, "Download CSV"))).level_mm) == {32}
