"""The map over an operator's tile server, in Chromium."""

import http.server
import io
import json
import shutil
import threading
import time

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect
from pyproj import Transformer

from tests.builders import REFERENCE
from tests.pages.browser import chromium, click, download, new_user, server, upload

VALLEY, GREEN, RED, LAST_ZOOM = REFERENCE / "valley", (0, 255, 0), (255, 0, 0), 10


def tile(z, x, y):
    """Green, with a red spot at each gauge."""
    stations = pd.read_csv(VALLEY / "stations.csv")
    metres = Transformer.from_crs(4326, 3857, always_xy=True).transform(stations.lon, stations.lat)
    shares = 0.5 + np.column_stack(metres) * (1, -1) / (2 * np.pi * 6378137)
    middles = np.indices((256, 256)).T[:, :, None] + 0.5
    is_near = (np.linalg.norm(middles - 256 * (shares * 2**z - (x, y)), axis=3) < 8).any(axis=2)
    picture = Image.fromarray(np.where(is_near[..., None], RED, GREEN).astype(np.uint8))
    picture.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


@pytest.fixture
def tile_server():
    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/style.json":
                source = {"type": "raster", "tiles": [own + "/{z}/{x}/{y}"], "maxzoom": LAST_ZOOM}
                layer = {"id": "a", "type": "raster", "source": "a"}
                body = json.dumps({"version": 8, "sources": {"a": source}, "layers": [layer]})
                body = body.encode()
            else:
                z, x, y = map(int, self.path.partition("?")[0].split("/")[1:])
                body = tile(z, x, y) if z <= LAST_ZOOM else b""
            self.send_response(200 if body else 404)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(body)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        own = f"http://127.0.0.1:{tiles.server_port}"
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        yield own
        tiles.shutdown()


def pixels(part):
    picture = part.screenshot(style=".basin-map svg * { visibility: hidden; }")
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"))


def eventually(check):
    deadline = time.monotonic() + 60
    while not check():
        assert time.monotonic() < deadline, "the tiles were never drawn as they should be"


def spots_are_under_the_gauges(page):
    sheet = page.locator(".basin-map svg")
    gauges = sheet.locator("circle").evaluate_all(
        "all => all.map(one => [one.cx.baseVal.value, one.cy.baseVal.value])"
    )
    is_red = (pixels(sheet) == RED).all(axis=2).T
    gauges = [at for at in gauges if min(*at, *np.subtract(is_red.shape, at)) > 25]
    red = np.argwhere(is_red)
    spots = [red[np.linalg.norm(red - gauge, axis=1) < 45] for gauge in gauges]
    return len(gauges) >= 2 and all(
        len(spot) and np.abs(spot.mean(axis=0) + 0.5 - gauge).max() < 2
        for spot, gauge in zip(spots, gauges, strict=True)
    )


def test_tiles_lie_under_our_own_map_also_beyond_their_last_zoom(tmp_path, tile_server):
    env = {"GAUGEPLAN_TILES": tile_server + "/{z}/{x}/{y}?{s}", "GAUGEPLAN_TILES_CREDIT": "<i>Ours"}
    with server(tmp_path, env=env) as address, chromium() as browser:
        page, outside = new_user(browser, address)
        upload(page, VALLEY / "basin.geojson", VALLEY / "stations.csv")
        expect(page.locator(".basin-map text.gauge")).to_have_count(4)
        eventually(lambda: spots_are_under_the_gauges(page))
        expect(page.locator(".basin-map .credit")).to_contain_text("<i>Ours")
        saved = np.asarray(Image.open(io.BytesIO(download(page, "Save picture"))).convert("RGB"))
        assert (saved == GREEN).all(axis=2).mean() > 0.5
        click(page, "Zoom in")
        eventually(lambda: spots_are_under_the_gauges(page))
    assert {url[-1] for url in outside} == set("abc")
    assert any(url.startswith(f"{tile_server}/{LAST_ZOOM + 1}/") for url in outside)
    assert all(url.startswith(tile_server) for url in outside)


def test_a_maplibre_style_and_a_backdrop(tmp_path, tile_server):
    rivers = shutil.copy(REFERENCE / "six-cells" / "basin.geojson", tmp_path / "rivers.geojson")
    with (
        server(tmp_path, env={"GAUGEPLAN_TILES": tile_server + "/style.json"}) as address,
        chromium(full=True) as browser,
    ):
        page, outside = new_user(browser, address)
        upload(page, VALLEY / "basin.geojson")
        click(page, "Rivers or roads")
        upload(page, rivers, label="Backdrop")
        page.keyboard.press("Escape")
        expect(page.locator(".map-legend")).to_contain_text("Backdrop")
        chart = page.get_by_test_id("stDeckGlJsonChart")
        eventually(lambda: (pixels(chart) == GREEN).all(axis=2).mean() > 0.5)
    assert all(url.startswith(tile_server) for url in outside)
