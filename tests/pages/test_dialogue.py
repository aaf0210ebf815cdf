"""Files that no guess reads are brought to their right reading in Chromium."""

import pandas as pd
from playwright.sync_api import expect

from tests.builders import showers
from tests.pages.browser import chromium, click, download, enter, new_user, settle, upload

HOURS = pd.date_range("2021-03-01", periods=300, freq="h")


def rows(form, separator, rain):
    return [f"{time:{form}}{separator}{mm}" for time, mm in zip(HOURS, rain, strict=True)]


def written(path, *lines, encoding="utf-8"):
    path.write_text("\n".join(lines) + "\n", encoding)
    return path


def choose(page, label, text):
    settle(page)
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(text)
    box.press("Enter")
    settle(page)


def shows_total(page, gauge, rain):
    expect(page.get_by_text(f"{gauge}: {rain.sum():,.0f} mm in")).to_be_visible()


def test_an_unknown_layout_and_its_next_delivery(address, tmp_path):
    def delivery(month):
        lines = rows("%H:%M %d/%m/%Y", "~", showers(300, month))
        return written(tmp_path / f"works_{month}.txt", "Office of Works", "when~Mill", *lines)

    with chromium() as browser:
        page, _ = new_user(browser, address)
        upload(page, delivery(3))
        choose(page, "Role of works", "Gauge records")
        expect(page.get_by_role("spinbutton", name="Header in line")).to_be_visible()
        choose(page, "Separator", "~")
        enter(page, "Header in line", 2)
        choose(page, "Form of the times", "14:00 31/01/2024")
        shows_total(page, "Mill", showers(300, 3))
        click(page, "Carry answers over")
        (answers := tmp_path / "answers.toml").write_bytes(download(page, "Save this study's"))

        page, _ = new_user(browser, address)
        upload(page, delivery(4))
        choose(page, "Role of works", "Gauge records")
        page.get_by_test_id("stFileUploader").first.locator("input").set_input_files(answers)
        shows_total(page, "Mill", showers(300, 4))


def test_bad_rows_are_listed_and_left_out(address, tmp_path):
    rain = showers(300)
    lines = rows("%Y-%m-%d %H:%M", ",", rain)
    lines[40:40] = ["2021-02-29 10:00,7.5", "funnel cleaned,"]
    with chromium() as browser:
        page, _ = new_user(browser, address)
        upload(page, written(tmp_path / "rain.csv", "time,Mill", *lines))
        expect(page.get_by_test_id("stExpander")).to_contain_text("2 rows cannot be read")
        settle(page)
        page.get_by_text("Leave out what is unreadable", exact=True).click()
        shows_total(page, "Mill", rain)


def test_the_encoding_and_the_rows_of_one_part(address, tmp_path):
    rain = showers(300)
    finer = [f"{time},0.1" for time in pd.date_range("2021-03-14", periods=200, freq="10min")]
    lines = ["时间,北京", *rows("%Y-%m-%d %H:%M:%S", ",", rain), *finer]
    with chromium() as browser:
        page, _ = new_user(browser, address)
        upload(page, written(tmp_path / "rain.csv", *lines, encoding="gb18030"))
        choose(page, "Encoding", "Chinese, simplified")
        enter(page, "Last row", 301)
        shows_total(page, "北京", rain)
