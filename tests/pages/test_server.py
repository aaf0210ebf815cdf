"""Gaugeplan as an office runs it, in Chromium: restarts, several users, a proxy and sign-in."""

import io
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from core.inputs import File
from core.pipeline import Pipeline
from core.storage.store import Store, new_token
from core.storage.study_file import SavedStudy, from_file, to_file
from core.version import VERSION
from pages.components.frame.navigation import QUESTIONS
from tests.builders import GIVEN, REFERENCE, ROOT, command, folder_files, text_file
from tests.pages.browser import (
    chromium,
    click,
    download,
    free_port,
    listening,
    new_user,
    open_page,
    server,
    settle,
    site_at,
    upload,
)
from tests.pages.test_background import RAIN
from tests.storage.test_releases import UNSIGNED, released_volume

ODD_NAME = "<b>[a](b) :smile: -> =1+1"


def open_valley(page, tmp_path, settings=GIVEN):
    files = folder_files(REFERENCE / "valley")
    listed = files.stations[0].data.decode() + f"{ODD_NAME},47.1,8.6\n"
    pipeline = Pipeline(
        replace(files, stations=(text_file(listed, "stations.csv"),)), settings=settings
    )
    (tmp_path / "valley.gaugeplan").write_bytes(to_file(pipeline.saved(SavedStudy())))
    click(page, "Open")
    page.get_by_test_id("stFileUploader").filter(has_text="A saved study").locator(
        "input"
    ).set_input_files(tmp_path / "valley.gaugeplan")
    expect(page.get_by_text("has 3 gauges in it")).to_be_visible()
    page.keyboard.press("Escape")


def design(page):
    open_page(page, "Design")
    click(page, "Place the gauges")
    expect(page.get_by_text("can see more than")).to_be_visible()


def test_a_deep_link_to_each_page_on_a_fresh_server(tmp_path):
    """One tab visits them all at one port, and so compiles Streamlit's scripts only once."""
    port = free_port()
    with chromium() as browser:
        page, _ = new_user(browser, "about:blank")
        for title, question in (QUESTIONS | {"Data": "Find out where"}).items():
            with server(tmp_path, port=port) as address:
                page.goto(f"{address}/{title.lower()}")
                expect(page.get_by_text(question)).to_be_visible()
                expect(page.get_by_test_id("stTopNavLink")).to_have_count(len(QUESTIONS))


def test_the_example_in_three_clicks_and_no_request_leaves_the_machine(address):
    with chromium() as browser:
        page, outside = new_user(browser, address)
        click(page, "Load the example")
        expect(page.get_by_text("The basin covers")).to_be_visible()
        design(page)
        click(page, "Report and other files")
        assert b"Recommendation" in download(page, "Report (HTML)")
        page.keyboard.press("Escape")
        for title, words in (
            ("Extremes", "Heavy rain begins"),
            ("Dependence", "Two simulated"),
            ("Method", "Simulate again"),
            ("Checks", "agrees with"),
        ):
            open_page(page, title)
            expect(page.get_by_text(words)).to_be_visible()
        assert command("health", "--port", address.split(":")[-1]) == 0
    assert not outside


def test_pin_cancel_reload_restart_and_a_second_user(tmp_path, data_volume):
    port = free_port()
    with chromium() as browser:
        with server(tmp_path, port=port) as address:
            page, _ = new_user(browser, address)
            open_valley(page, tmp_path)
            expect(page.get_by_test_id("stAlert").filter(has_text="swapped")).to_contain_text(
                ODD_NAME.replace(":s", ":\u2060s").replace("->", "-\u2060>")
            )
            design(page)
            page.get_by_text("Pin a site").click()
            settle(page)
            x, y = site_at(page, 1)
            page.mouse.click(x, y)
            expect(page.get_by_text("with the pinned ones among them")).to_be_visible()
            table = download(page, "Download CSV")
            assert pd.read_csv(io.BytesIO(table)).pinned.tolist() == [True, False, False]

            other, _ = new_user(browser, f"{address}/design")
            expect(other.get_by_text("There is no basin yet")).to_be_visible()
            open_page(other, "Data")
            expect(other.get_by_role("button", name="Load the example")).to_be_visible()
            expect(other.get_by_text("Your studies")).to_have_count(0)
            open_valley(other, tmp_path, GIVEN.changed("design", cell_km=1, shapes=2_000_000))
            open_page(other, "Design")
            click(other, "Place the gauges")
            expect(other.get_by_test_id("stProgress")).to_be_visible()
            other.get_by_role("button", name="Cancel").click()
            expect(other.get_by_text("The last job was cancelled")).to_be_visible()
            expect(other.get_by_text("Today's")).to_have_count(0)
            other.close()

            page.goto(address)
            click(page, "Unnamed study of basin.geojson")
            open_page(page, "Design")
            page.reload()
            assert download(page, "Download CSV") == table
            link = page.url
            page.close()
        with server(tmp_path, port=port):
            page, _ = new_user(browser, link)
            assert download(page, "Download CSV") == table
            open_page(page, "Data")
            click(page, "This study")
            page.get_by_text("I want to delete it").click()
            click(page, "Delete it for good")
            expect(page.get_by_role("button", name="Load the example")).to_be_visible()
            page.goto(link)
            expect(page.get_by_text("This link holds no study")).to_be_visible()
    assert len(list((data_volume / "studies").iterdir())) == 1


def test_behind_nginx_under_a_sub_path_with_its_sign_in(tmp_path):
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    if not nginx:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    port, front = free_port(), free_port()
    (tmp_path / "users").write_text("one:{PLAIN}test\ntwo:{PLAIN}test\n")
    location = (ROOT / "docs" / "nginx.conf").read_text().replace("8501", str(port))
    location = location.replace("/etc/nginx/gaugeplan.htpasswd", str(tmp_path / "users"))
    scratch = "".join(
        f"{kind}_temp_path {tmp_path}/{kind};"
        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; error_log stderr; events {{}}\n"
        f"http {{ access_log off; {scratch} server {{ listen 127.0.0.1:{front};\n{location} }} }}"
    )
    env = {"STREAMLIT_SERVER_BASE_URL_PATH": "gaugeplan", "GAUGEPLAN_SIGN_IN": "proxy"}
    proxy = listening(
        [nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"], front, tmp_path / "nginx.log"
    )
    with server(tmp_path, env=env, port=port) as direct, proxy, chromium() as browser:
        page, outside = new_user(
            browser,
            f"http://127.0.0.1:{front}/gaugeplan/",
            http_credentials={"username": "one", "password": "test"},
        )
        upload(page, REFERENCE / "line" / "basin.geojson")
        open_valley(page, tmp_path)
        design(page)
        assert download(page, "Download CSV").startswith(b"rank,id,lon,lat")
        assert not outside
        other, _ = new_user(
            browser, page.url, http_credentials={"username": "two", "password": "test"}
        )
        expect(other.get_by_text("This link holds no study of yours")).to_be_visible()
        stranger, _ = new_user(browser, page.url.replace(f"http://127.0.0.1:{front}", direct))
        expect(stranger.get_by_text("You are not signed in")).to_be_visible()
        expect(stranger.get_by_text("Today's")).to_have_count(0)


def test_oidc_guards_pages_deep_links_and_downloads(tmp_path):
    port, issuer = free_port(), free_port()
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "secrets.toml").write_text(
        f'[auth]\nredirect_uri = "http://127.0.0.1:{port}/oauth2callback"\ncookie_secret = '
        f'"{"t" * 40}"\nclient_id = "test"\nclient_secret = "test"\nserver_metadata_url = '
        f'"http://127.0.0.1:{issuer}/.well-known/openid-configuration"\n'
    )
    env = {"PYTHONPATH": str(ROOT), "GAUGEPLAN_SIGN_IN_HOURS": "1"}
    provider = listening(
        [sys.executable, "-m", "oidc_provider_mock", "--port", str(issuer)],
        issuer,
        tmp_path / "oidc.log",
    )
    with (
        provider,
        server(tmp_path, cwd=tmp_path, env=env, port=port) as address,
        chromium() as browser,
    ):
        page, _ = new_user(browser, f"{address}/method")
        page.route(lambda url: not url.startswith("http://127.0.0.1"), lambda route: route.abort())
        expect(page.get_by_text("Sign in to use Gaugeplan")).to_be_visible()
        expect(page.get_by_text(QUESTIONS["Method"])).to_have_count(0)
        click(page, "Sign in")
        page.locator("input[name=sub]").fill("one")
        page.keyboard.press("Enter")
        expect(page.get_by_test_id("stTopNavLink").first).to_be_visible()
        open_page(page, "Data")
        open_valley(page, tmp_path)
        design(page)
        with page.expect_download() as pending:
            click(page, "Download CSV")
        assert pending.value.url.startswith("blob:")
        stranger, _ = new_user(browser, page.url)
        expect(stranger.get_by_text("Sign in to use Gaugeplan")).to_be_visible()
        expect(stranger.get_by_text("Today's")).to_have_count(0)


def test_secrets_with_a_byte_order_mark_close_the_app(tmp_path, data_volume):
    released_volume(data_volume)
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "secrets.toml").write_text("[auth]\nclient_id = 'a'", "utf-8-sig")
    port, log = free_port(), tmp_path / "server.log"
    serve = [sys.executable, "-m", "core", "serve", "--port", str(port)]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    with listening(serve, port, log, cwd=tmp_path, env=env), chromium() as browser:
        page, _ = new_user(browser, f"http://127.0.0.1:{port}/design?study={UNSIGNED}")
        expect(page.get_by_text("Gaugeplan is closed")).to_be_visible()
        expect(page.get_by_text(QUESTIONS["Design"])).to_have_count(0)
    assert "starts with a byte-order mark" in log.read_text()


def test_an_upload_outlasts_a_stop_in_the_middle_of_its_reading(tmp_path):
    """The first server never gets to the end of it."""
    rain, port = tmp_path / "rain.csv", free_port()
    rain.write_bytes(RAIN.data)
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, time\n"
        "if 'run' in sys.orig_argv:\n"
        "    import core.pipeline.reading as reading\n"
        "    reading.read_series = lambda *_: time.sleep(600)\n"
    )
    with chromium() as browser:
        with server(tmp_path, env={"PYTHONPATH": f"{tmp_path}:{ROOT}"}, port=port) as address:
            page, _ = new_user(browser, address)
            upload(page, REFERENCE / "valley" / "basin.geojson", rain)
            expect(page.get_by_test_id("stProgress")).to_contain_text("Reading the files")
            link = page.url
            page.close()
        with server(tmp_path, port=port):
            page, _ = new_user(browser, link)
            expect(
                page.get_by_test_id("stCaptionContainer").get_by_text("rain.csv")
            ).to_be_visible()


def test_a_colleague_gets_a_copy_and_the_log_tells_all_but_the_keys(tmp_path):
    with server(tmp_path, env={"GAUGEPLAN_SIGN_IN": "proxy"}) as address, chromium() as browser:
        colleague, _ = new_user(browser, address, extra_http_headers={"X-Forwarded-User": "two"})
        expect(colleague.get_by_text("Signed in as two")).to_be_visible()
        page, _ = new_user(browser, address, extra_http_headers={"X-Forwarded-User": "one"})
        open_valley(page, tmp_path)
        key = page.url.split("study=")[1]
        click(page, "This study")
        download(page, "Its settings")
        page.get_by_role("combobox", name="A copy for a colleague").click()
        page.get_by_role("option", name="two").click()
        click(page, "Give the copy")
        expect(page.get_by_text("two now has a copy")).to_be_visible()
        page.get_by_text("I want to delete it").click()
        click(page, "Delete it for good")
        expect(page.get_by_role("button", name="Load the example")).to_be_visible()
        colleague.reload()
        click(colleague, "from one")
        expect(colleague.get_by_text("has 3 gauges in it")).to_be_visible()
        page.get_by_test_id("stMainMenu").click()
        page.get_by_text("About").click()
        expect(page.get_by_text(f"Gaugeplan {VERSION}")).to_be_visible()
    log = (tmp_path / "server.log").read_text()
    events = re.findall(r"^\S+Z INFO (\S+) .*user=one", log, re.MULTILINE)
    once = ["sign-in", "upload", "download", "copy", "deletion"]
    assert [event for event in events if event != "job"] == once
    assert "job" in events
    assert key not in log


def test_a_study_in_many_parts_holds_the_design_that_was_just_kept(tmp_path, data_volume):
    """The server's limit on a message is lowered to under the study's size."""
    noise = File("rivers.bin", np.random.default_rng(0).bytes(25_000_000))
    files, token = replace(folder_files(REFERENCE / "valley"), backdrop=(noise,)), new_token()
    Store(data_volume / "studies").save(token, "one", SavedStudy(files, GIVEN))
    env = {"GAUGEPLAN_SIGN_IN": "proxy", "STREAMLIT_SERVER_MAX_MESSAGE_SIZE": "20"}
    with server(tmp_path, env=env) as address, chromium() as browser:
        user = {"extra_http_headers": {"X-Forwarded-User": "one"}}
        page, _ = new_user(browser, f"{address}/design?study={token}", **user)
        design(page)
        expect(page.get_by_test_id("stProgress")).to_have_count(0)
        page.get_by_label("Name for this design").fill("first")
        with page.expect_download() as pending:
            for name in ("Keep it", "Report and other files", "The whole study"):
                page.get_by_role("button", name=name).click()
        saved = from_file(File("study.gaugeplan", pending.value.path().read_bytes()))
    assert list(saved.designs) == ["first"]
    assert saved.files.backdrop == (noise,)


def test_the_server_stops_when_nobody_reads_its_output():
    port = str(free_port())
    serve = [sys.executable, "-m", "core", "serve", "--port", port]
    process = subprocess.Popen(serve, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    try:
        while command("health", "--port", port) != 0:
            assert process.poll() is None
            time.sleep(0.2)
        process.stdout.close()
        process.terminate()
        assert process.wait(30) == 0
    finally:
        process.kill()
