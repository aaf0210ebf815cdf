"""From an extract to a place that one can drive to, in Chromium."""

import io

import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import expect

from core.outputs.maps.cartography import rgb
from core.outputs.style import RED
from tests.ground_builders import from_lonlat, ground_pipeline
from tests.pages.browser import (
    chromium,
    click,
    download,
    new_user,
    open_page,
    settle,
    site_at,
    upload,
)


def designed(browser, address, folder):
    pipeline = ground_pipeline(add=2)
    files = {file.name: file.data for role in vars(pipeline.files).values() for file in role}
    for name, content in (files | {"settings.toml": pipeline.settings.to_toml().encode()}).items():
        (folder / name).write_bytes(content)
    page, outside = new_user(browser, address)
    upload(page, *(folder / name for name in files))
    page.get_by_test_id("stFileUploader").first.locator("input").set_input_files(
        folder / "settings.toml"
    )
    expect(page.get_by_text("Opened")).to_be_visible()
    open_page(page, "Design")
    click(page, "Place the gauges")
    expect(page.locator(".basin-map circle.site")).to_have_count(2)
    return page, outside


def share_of(colour, content):
    pixels = np.asarray(Image.open(io.BytesIO(content)).convert("RGB"), int)
    return (np.abs(pixels - colour).max(axis=2) < 12).mean(axis=1)


def test_the_proposed_rules_the_closer_map_and_its_picture(address, tmp_path):
    with chromium() as browser:
        page, outside = designed(browser, address, tmp_path)
        click(page, "Where to build")
        expect(page.get_by_role("spinbutton", name="Steepest slope")).to_be_empty()
        page.keyboard.press("Escape")
        page.locator(".st-key-rules-beside_map button").first.click()
        expect(page.get_by_text("Sites keep to land that is no steeper than 19°")).to_be_visible()
        expect(page.locator(".map-legend")).to_contain_text("Usable land")
        sites = pd.read_csv(io.BytesIO(download(page, "Download CSV")))
        assert np.abs(from_lonlat(sites)[:, 1] - 2).max() <= 0.3

        page.mouse.click(*site_at(page, 1))
        expect(page.locator(".st-key-card")).to_contain_text("of a main road (K 7)")
        expect(page.locator(".basin-map [data-label^=Contours]")).to_have_count(0)
        for _ in range(3):
            click(page, "Zoom in")
        expect(page.locator(".basin-map [data-label^=Contours]")).to_have_count(1)
        click(page, "The whole basin")
        in_rows = share_of(rgb(RED), download(page, "Save picture"))
        sheet = 2 * round(page.locator(".basin-map svg").bounding_box()["height"])
        assert in_rows[:sheet].any(), "the sites"
        assert in_rows[sheet:].any(), "their mark in the legend"

        click(page, "Tilt")
        expect(page.get_by_text("This browser has no WebGL")).to_be_visible()
        expect(page.locator(".basin-map circle.site")).to_have_count(2)
    assert not outside


def test_the_tilted_view_has_the_terrain_and_asks_nobody_else(address, tmp_path):
    with chromium(full=True) as browser:
        page, outside = designed(browser, address, tmp_path)
        click(page, "Tilt")
        chart = page.get_by_test_id("stDeckGlJsonChart")
        lowland = rgb("#DCE3CF")
        for _ in range(60):
            if share_of(lowland, picture := chart.screenshot()).mean() > 0.03:
                break
            settle(page)
        assert share_of(lowland, picture).mean() > 0.03
        assert share_of(rgb(RED), picture).any()
        click(page, "Flat map")
        expect(page.locator(".basin-map circle.site")).to_have_count(2)
    assert not outside
