import time

from core import service
from core.service import OpenStudy


def test_recent_studies_are_a_visitors_own_and_go_with_the_study():
    studies = [OpenStudy(owner="one") for _ in range(2)]
    for study, name in zip(studies, "AB", strict=True):
        study.change("export", study_name=name)
        study.save()
        service.remember_study("user:one", study)
    assert [one.name for one in service.recent_studies("user:one", "one")] == ["B", "A"]
    assert service.recent_studies("user:two", "two") == []
    studies[1].delete()
    assert [one.token for one in service.recent_studies("user:one", "one")] == [studies[0].token]


def test_a_sign_in_ends_only_if_the_operator_limits_it(monkeypatch):
    hours_ago = [time.time() - 3600 * hours for hours in (7, 9)]
    assert not any(map(service.sign_in_has_ended, [*hours_ago, None]))
    monkeypatch.setenv("GAUGEPLAN_SIGN_IN_HOURS", "8")
    assert list(map(service.sign_in_has_ended, [*hours_ago, None])) == [False, True, True]
