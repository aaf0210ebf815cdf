"""`gaugeplan studies`, copies for colleagues and the quota."""

import json

import pytest

from core import service
from core.inputs import File
from core.messages import GaugeplanError
from core.outputs.files.summary import summary
from core.service import OpenStudy, User, operator
from core.storage.store import study_id
from tests.builders import command
from tests.storage.test_releases import FIRST, SIGNED, UNSIGNED, released_volume

ONE, TWO = User("one", "One"), User("provider:2", "Two", "two@example.org")


@pytest.fixture
def store(data_volume):
    store = released_volume(data_volume)
    for user in (ONE, TWO):
        service.welcome_user(user)
    return store


def printed_key(capsys):
    return capsys.readouterr().out.split("study=")[1].strip()


def test_the_list_names_owner_size_and_age_but_no_key(store, capsys):
    assert command("studies", "--json") == 0
    listed = {one["id"]: one for one in json.loads(capsys.readouterr().out)}
    keys = ((FIRST, ""), (UNSIGNED, ""), (SIGNED, "one"))
    first, unsigned, signed = (listed[study_id(*key)[:12]] for key in keys)
    assert (first["owner"], unsigned["owner"], signed["owner"]) == (None, "", "one")
    assert (first["format"], unsigned["name"], signed["days_unused"]) == (1, "Made-up valley", 0)
    on_disk = sum(path.stat().st_size for path in store.root.rglob("*") if path.is_file())
    assert sum(one["bytes"] for one in listed.values()) == on_disk
    (store.root / study_id(FIRST, "") / "study.json").write_text("{")
    assert command("studies") == 0
    table = capsys.readouterr().out
    assert all(words in table for words in ("(damaged)", "(no sign-in)", "Signed in"))
    assert not any(token in table for token, _ in keys)


def test_an_exported_study_is_imported_whole(store, tmp_path, capsys):
    export = ("studies", "export", study_id(UNSIGNED, "")[:12], "--out", tmp_path / "a.gaugeplan")
    assert command(*export) == 0
    assert command(*export) == 2
    assert command("studies", "import", tmp_path / "a.gaugeplan") == 2
    assert command("studies", "import", tmp_path / "a.gaugeplan", "--to", TWO.email) == 0
    token = printed_key(capsys)
    assert [one.token for one in service.studies_of(TWO.visitor, TWO.id)] == [token]
    before, after = store.load(UNSIGNED, ""), store.load(token, TWO.id)
    assert after.files == before.files
    assert summary(after.outcome) == summary(before.outcome)


def test_a_study_that_is_handed_over_leaves_its_open_tab_for_good(store, capsys):
    study = service.hold(service.find(SIGNED, "one"))
    assert command("studies", "hand-over", study.id[:12], "--to", "Two") == 0
    assert store.load(printed_key(capsys), TWO.id).outcome
    study.change("design", add=1)
    study.save()
    assert service.find(SIGNED, "one") is None
    assert service.studies_of(ONE.visitor, "one") == []
    assert len(store.ids()) == 3


def test_a_study_whose_address_is_lost_gets_a_new_one(store, capsys):
    assert command("studies", "hand-over", study_id(FIRST, "")[:12], "--no-sign-in") == 0
    assert store.load(printed_key(capsys), "").designs


def test_only_a_study_that_is_named_beyond_doubt_is_deleted(store):
    whole = study_id(FIRST, "")
    for vague in ("", whole[:2], "..", "*"):
        assert command("studies", "delete", vague, "--yes") == 2
    assert command("studies", "delete", whole[:12], "--yes") == 0
    assert len(store.ids()) == 2
    assert whole not in store.ids()


def test_a_copy_is_the_colleagues_own_and_counts_for_their_quota(store, monkeypatch):
    study = service.find(SIGNED, "one")
    service.give_copy(study, TWO)
    monkeypatch.setenv("GAUGEPLAN_QUOTA_GB", "1e-6")
    with pytest.raises(GaugeplanError, match="quota"):
        service.give_copy(study, TWO)
    study.delete()
    (copy,) = service.studies_of(TWO.visitor, TWO.id)
    assert copy.name == "Signed in, from One"
    assert service.find(copy.token, TWO.id).is_current
    assert service.find(copy.token, "one") is None


@pytest.mark.parametrize("owner", ["", "one"])
def test_the_quota_refuses_further_files_but_not_further_work(monkeypatch, caplog, owner):
    monkeypatch.setenv("GAUGEPLAN_QUOTA_GB", "0.001")
    first, second = OpenStudy(owner=owner), OpenStudy(owner=owner)
    stranger = OpenStudy(owner="two")
    for study in (stranger, first, second):
        study.receive([File("rain.csv", bytes(600_000))])
        service.remember_study(User(study.owner).visitor, study.owner, study.token, study.name)
    assert stranger.save_error is first.save_error is None
    assert "quota of 0.001 GB" in second.save_error
    assert "over the quota" in caplog.text
    first.change("design", add=2)
    first.save()
    assert operator.store().load(first.token, owner).settings.design.add == 2
    first.delete()
    second.save()
    assert second.save_error is None
