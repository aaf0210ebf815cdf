"""Who finds which study, and when it expires."""

import os
import shutil
import time

import pytest

from core import service
from core.service import OpenStudy, expiry, lists, operator, tidying
from core.storage.study_file import SavedStudy
from core.times import DAY_S
from tests.builders import command
from tests.storage.test_releases import BROWSER, SIGNED, UNSIGNED, released_volume


def listed_study(visitor, owner, name):
    study = OpenStudy.of(SavedStudy(), owner)
    study.change("export", study_name=name)
    study.save()
    service.remember_study(visitor, owner, study.token, name)
    return study


def names(visitor, owner=""):
    return [one.name for one in service.studies_of(visitor, owner)]


def all_of(volume):
    return b"".join(
        bytes(path) + (path.read_bytes() if path.is_file() else b"") for path in volume.rglob("*")
    )


@pytest.fixture
def days_pass(monkeypatch):
    """The server's clock moves on. A running server tidies twice a day here."""

    def move(days, *, is_running=True):
        for _ in range(2 * days):
            monkeypatch.setattr(time, "time", (time.time() + DAY_S / 2).__float__)
            if is_running:
                expiry.expire()

    monkeypatch.setenv("GAUGEPLAN_RETENTION_DAYS", "10")
    return move


def test_a_visitor_finds_all_of_their_studies_and_no_others():
    studies = [listed_study("user:one", "one", str(number)) for number in range(15)]
    for number, study in enumerate(studies):
        os.utime(operator.store().root / study.id / "study.json", (0, 1e9 + number))
    assert names("user:one", "one") == [str(number) for number in reversed(range(15))]
    assert names("user:two", "two") == []
    studies[3].delete()
    tidying.tidy()
    assert len(names("user:one", "one")) == len(lists.owners()) == 14


def test_the_volume_gives_away_no_key(data_volume):
    released_volume(data_volume)
    new = listed_study(BROWSER, "", "New")
    assert new.token.encode() not in all_of(data_volume)
    assert names(BROWSER) == ["New", "Made-up valley"]
    (secret,) = (path.name for path in lists.unsealed())
    assert command("studies", "seal") == 0
    for key in (UNSIGNED, secret, BROWSER.split(":")[1]):
        assert key.encode() not in all_of(data_volume)
    assert [one.token for one in service.studies_of(BROWSER, "")] == [new.token, UNSIGNED]


def test_the_owner_of_an_earlier_study_is_known_once_they_sign_in(data_volume):
    released_volume(data_volume)
    assert service.User("one", "One") not in lists.owners().values()
    service.welcome_user(service.User("one", "One"))
    assert service.User("one", "One") in lists.owners().values()
    shutil.rmtree(data_volume / "recent")
    assert [one.token for one in service.studies_of("user:one", "one")] == [SIGNED]


def test_a_new_reduction_alone_does_not_end_the_way_back(data_volume):
    store, study = released_volume(data_volume), service.find(UNSIGNED, "")
    study.pipeline.memory["radar"] = ("anew", study.pipeline.memory["radar"][1])
    study.save()
    assert store.load(UNSIGNED, "").format == 2
    study.change("design", add=1)
    study.save()
    assert store.load(UNSIGNED, "").radar[0] == "anew"


def test_a_study_is_announced_and_then_expires(days_pass, caplog):
    caplog.set_level("INFO", "gaugeplan")
    study = listed_study(BROWSER, "", "Old")
    days_pass(4)
    assert not service.studies_of(BROWSER, "")[0].expires_soon
    days_pass(5)
    assert service.studies_of(BROWSER, "")[0].expires_soon
    days_pass(2)
    assert operator.store().ids() == []
    assert f"expiry study={study.id[:12]}" in caplog.text
    tidying.tidy()
    assert not list(operator.store().root.with_name("lists").iterdir())


def test_a_backup_restored_with_its_old_file_times_is_kept(data_volume, days_pass):
    listed_study(BROWSER, "", "Restored")
    for path in data_volume.rglob("*"):
        os.utime(path, (0, time.time() - 400 * DAY_S))
    days_pass(9)
    assert names(BROWSER) == ["Restored"]


def test_after_a_pause_or_a_restored_snapshot_users_get_their_warning_first(days_pass):
    listed_study(BROWSER, "", "Paused")
    days_pass(1)
    days_pass(30, is_running=False)
    days_pass(4)
    assert service.studies_of(BROWSER, "")[0].expires_soon
    days_pass(2)
    assert names(BROWSER) == []


def test_a_sign_in_ends_only_if_the_operator_limits_it(monkeypatch):
    hours_ago = [time.time() - 3600 * hours for hours in (7, 9)]
    assert not any(map(service.sign_in_has_ended, [*hours_ago, None]))
    monkeypatch.setenv("GAUGEPLAN_SIGN_IN_HOURS", "8")
    assert list(map(service.sign_in_has_ended, [*hours_ago, None])) == [False, True, True]
