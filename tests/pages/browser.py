"""A real server and a real Chromium, both on this machine."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.builders import ROOT

expect.set_options(timeout=90_000)
_QUIET = ["--disable-background-networking", "--disable-component-update"]
_FULL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
_LEAN = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--js-flags=--no-maglev --no-opt --no-enable-lazy-source-positions --min-semi-space-size=32",
]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def listening(arguments, port, log, **more):
    """Run a server until the block ends."""
    with log.open("a") as stream:
        process = subprocess.Popen(arguments, stdout=stream, stderr=stream, **more)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, log.read_text()
            time.sleep(0.1)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def server(folder, command=(sys.executable, "-m", "core"), *, cwd=ROOT, env=None, port=None):
    port, log = port or free_port(), folder / "server.log"
    with listening(
        [*command, "serve", "--port", str(port)], port, log, cwd=cwd, env=os.environ | (env or {})
    ):
        yield f"http://127.0.0.1:{port}"
    assert "Traceback" not in log.read_text(), log.read_text()


@contextmanager
def chromium(full=False):
    """Without WebGL and the optimising compilers, unless `full`. They cost a short visit time."""
    found = map(shutil.which, ("chromium-headless-shell", "chromium", "google-chrome"))
    path = os.environ.get("GAUGEPLAN_CHROMIUM") or next(filter(None, found), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        flags = [*_QUIET, *(_FULL if full else _LEAN)]
        yield playwright.chromium.launch(executable_path=path, args=flags)


def new_user(browser, address, **context):
    """A page of its own, and the list of its requests to any other address."""
    screen = {"viewport": {"width": 1366, "height": 768}, "reduced_motion": "reduce"}
    page = browser.new_context(**screen, **context).new_page()
    page.set_default_timeout(90_000)
    outside, own = [], ("data:", "blob:", "/".join(address.split("/")[:3]))
    page.on("request", lambda request: request.url.startswith(own) or outside.append(request.url))
    page.goto(address)
    return page, outside


def settle(page):
    page.wait_for_timeout(400)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def open_page(page, title):
    settle(page)
    page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
    expect(page).to_have_title(title)
    settle(page)


def upload(page, *paths, label="Drop all your files here"):
    settle(page)
    page.get_by_test_id("stFileUploader").filter(has_text=label).first.locator(
        "input"
    ).set_input_files(paths)
    for path in paths:
        shown = page.get_by_test_id("stCaptionContainer").filter(has_text=path.name)
        expect(shown.first).to_be_visible()


def site_at(page, rank):
    """Where a new site is in the window."""
    box = page.locator(".basin-map circle.site").nth(rank - 1).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def enter(page, label, value):
    box = page.get_by_role("spinbutton", name=label)
    box.fill(str(value))
    box.press("Enter")
    settle(page)


def click(page, name):
    settle(page)
    page.get_by_role("button", name=name).first.click()


def download(page, name):
    with page.expect_download() as pending:
        click(page, name)
    return pending.value.path().read_bytes()
