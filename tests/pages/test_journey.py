"""The main job in Chromium, from uploads to the CSV."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from core.outputs.cartography import NEW, rgb
from tests.builders import command
from tests.pages.browser import (
    chromium,
    click,
    download,
    enter,
    new_user,
    open_page,
    server,
    settle,
    upload,
)


def new_site_pixels(page):
    settle(page)
    page.wait_for_timeout(1500)
    picture = Image.open(io.BytesIO(page.get_by_test_id("stDeckGlJsonChart").first.screenshot()))
    return int(
        (np.abs(np.asarray(picture.convert("RGB"), int) - rgb(NEW.fill)).sum(axis=2) < 12).sum()
    )


def test_from_uploads_to_the_commands_csv(shared, tmp_path):
    data = shared / "data" / "upper-main"
    basin, stations, series = data / "basin.geojson", data / "stations.csv", data / "series.csv.gz"
    with server(tmp_path) as address, chromium() as browser:
        page, outside = new_user(browser, address)
        for label, path in (
            ("Basin", basin),
            ("Station list", stations),
            ("Gauge records", series),
        ):
            upload(page, label, path)
        expect(page.get_by_text("15 gauges with records")).to_be_visible()

        open_page(page, "Extremes")
        expect(page.get_by_text("in about 8.8 hours a year")).to_be_visible()
        enter(page, "Quantile", 0.997)
        expect(page.get_by_text("in about 26 hours a year")).to_be_visible()

        open_page(page, "Dependence")
        before = page.get_by_text("When one place has heavy rain").inner_text()
        enter(page, "Range", 20)
        expect(page.get_by_text("When one place has heavy rain")).not_to_have_text(before)

        open_page(page, "Design")
        click(page, "Place the gauges")
        expect(page.get_by_text("Today's 8 gauges and 7 neighbours see")).to_be_visible()
        expect(page.get_by_text("In a blind test")).to_be_visible()
        ten = new_site_pixels(page)
        assert ten > 10 * 150
        for _ in range(5):
            page.get_by_role("slider", name="New sites on the map").press("ArrowLeft")
            settle(page)
        assert 0.4 * ten < new_site_pixels(page) < 0.6 * ten
        downloaded = download(page, "Download CSV")
        assert not outside

    (tmp_path / "tuned.toml").write_text(
        "[margins]\nquantile = 0.997\n[dependence]\nrange_km = 20\n"
    )
    files = ["--basin", basin, "--stations", stations, "--series", series]
    files += ["--preset", "flood-warning"]
    assert (
        command("design", *files, "--settings", tmp_path / "tuned.toml", "--out", tmp_path / "out")
        == 0
    )
    assert downloaded == (tmp_path / "out" / "stations.csv").read_bytes()
    assert len(downloaded.splitlines()) == 11
