"""The main job in Chromium, from dropped files to the CSV, and moving a site."""

import io
import math
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

from tests.builders import command
from tests.pages.browser import (
    chromium,
    click,
    download,
    enter,
    new_user,
    open_page,
    settle,
    site_at,
    upload,
)


def overlapping_labels(page):
    boxes = [label.bounding_box() for label in page.locator(".basin-map .labels text").all()]
    assert len(boxes) > 20
    # A label's box includes its halo of 1.5 pixels.
    shapes = [shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in boxes]
    return [pair for pair in combinations(shapes, 2) if pair[0].buffer(-3).intersects(pair[1])]


def in_both_themes(page):
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        expect(page.get_by_test_id("stApp")).to_have_css("color-scheme", theme)
        yield theme


def drop_files(page, folder, shown):
    upload(page, *(folder / name for name in ("series.csv.gz", "basin.geojson", "stations.csv")))
    for _ in in_both_themes(page):
        expect(page.get_by_text(shown)).to_be_visible()


def place_the_gauges(page):
    open_page(page, "Design")
    click(page, "Place the gauges")
    expect(page.get_by_text("In a blind test")).to_be_visible()
    for _ in in_both_themes(page):
        for part in ("h4", ".basin-map", "text=Download CSV"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)


def free_place_near(page, rank, count):
    """A third of the way to another site, and on no site's mark."""
    marks = [np.array(site_at(page, one)) for one in range(1, count + 1)]
    own = marks[rank - 1]
    places = sorted((own + (mark - own) / 3 for mark in marks), key=lambda at: math.dist(at, own))
    return next(at for at in places if min(math.dist(at, mark) for mark in marks) > 20).tolist()


def move_a_site(page, before):
    """By clicks that no hover comes before. The design then has the figure that the card gave."""
    card = page.locator(".st-key-card")
    sites = pd.read_csv(io.BytesIO(before), keep_default_na=False)
    for theme in in_both_themes(page):
        settle(page)
        beside = free_place_near(page, 2, len(sites))
        page.touchscreen.tap(*site_at(page, 2))
        expect(card).to_contain_text(re.compile(f"Site 2.*{sites.nearest_place[1]}"))
        expect(page.locator(".basin-map [data-label^=Leeway]")).to_have_count(1)
        page.touchscreen.tap(*beside)
        expect(card).to_contain_text("Moving site 2 here")
        if theme == "dark":
            card.get_by_role("button", name="Close").click()
            expect(card).to_have_count(0)
    promised = float(re.search(r"seen: .* → ([\d.]+)%", card.inner_text())[1])
    click(page, "Move it here")
    expect(page.get_by_text("with the pinned ones among them")).to_be_visible()
    moved = pd.read_csv(io.BytesIO(download(page, "Download CSV")))
    assert 100 * moved.detection.iloc[-1] == pytest.approx(promised, abs=0.06)
    assert (moved.lon != sites.lon).tolist() == [rank == 2 for rank in sites["rank"]]


def test_from_uploads_to_the_commands_csv(shared, tmp_path, address):
    data = shared / "data" / "upper-main"
    basin, stations, series = data / "basin.geojson", data / "stations.csv", data / "series.csv.gz"
    with chromium() as browser:
        page, outside = new_user(browser, address, has_touch=True)
        drop_files(page, data, "15 gauges with records")

        open_page(page, "Extremes")
        expect(page.get_by_text("in about 8.8 hours a year")).to_be_visible()
        enter(page, "Quantile", 0.997)
        expect(page.get_by_text("in about 26 hours a year")).to_be_visible()

        open_page(page, "Dependence")
        before = page.get_by_text("When one place has heavy rain").inner_text()
        enter(page, "Range", 20)
        expect(page.get_by_text("When one place has heavy rain")).not_to_have_text(before)

        place_the_gauges(page)
        expect(page.get_by_text("Today's 8 gauges and 7 neighbours see")).to_be_visible()
        sites = page.locator(".basin-map circle.site")
        expect(sites).to_have_count(10)
        expect(page.locator(".basin-map text", has_text="Bamberg")).to_be_visible()
        assert not overlapping_labels(page)
        page.get_by_role("slider", name="New sites on the map").press("ArrowLeft")
        expect(sites).to_have_count(9)
        click(page, "Play")
        expect(sites).to_have_count(10)
        downloaded = download(page, "Download CSV")
        move_a_site(page, downloaded)
        assert not outside

    (tmp_path / "tuned.toml").write_text(
        "[margins]\nquantile = 0.997\n[dependence]\nrange_km = 20\n[checks]\nreplay = false\n"
    )
    files = ["--basin", basin, "--stations", stations, "--series", series]
    files += ["--preset", "flood-warning"]
    assert (
        command("design", *files, "--settings", tmp_path / "tuned.toml", "--out", tmp_path / "out")
        == 0
    )
    assert downloaded == (tmp_path / "out" / "stations.csv").read_bytes()
    assert len(downloaded.splitlines()) == 11


@pytest.mark.parametrize("name", ["colorado", "example"])
def test_from_uploads_to_a_moved_site(shared, tmp_path, address, name):
    data = tmp_path / name if name == "example" else shared / "data" / name
    if name == "example":
        assert command("example", "--out", data) == 0
    with chromium() as browser:
        page, outside = new_user(browser, address, has_touch=True)
        drop_files(page, data, "gauges with records")
        place_the_gauges(page)
        move_a_site(page, download(page, "Download CSV"))
        assert not outside
