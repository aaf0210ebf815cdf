import pytest

from core.messages import GaugeplanError
from core.service import sign_in_method

AUTH = '[auth]\nredirect_uri = "http://127.0.0.1/oauth2callback"\ncookie_secret = "hush"\n'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (AUTH.encode("utf-8-sig"), "byte-order mark"),
        (AUTH.encode("utf-16"), "byte-order mark"),
        (f"# Zürich\n{AUTH}".encode("cp1252"), "not in UTF-8"),
        (AUTH.replace('"hush"', "hush").encode(), "line 3"),
        (AUTH.replace("[auth]", "[auht]").encode(), "no [auth] section"),
        (AUTH.replace("[auth]", "").encode(), "no [auth] section"),
        (b"[Auth]\n", "no [auth] section"),
        (b"", "no [auth] section"),
    ],
)
def test_faulty_secrets_close_the_app_and_only_the_log_says_why(tmp_path, caplog, content, cause):
    (tmp_path / "secrets.toml").write_bytes(content)
    with pytest.raises(GaugeplanError, match="Gaugeplan is closed") as refusal:
        sign_in_method([tmp_path / "secrets.toml"], has_auth=False)
    assert str(tmp_path) not in str(refusal.value)
    assert cause in caplog.text
    assert "hush" not in caplog.text


def test_a_mount_without_its_file_closes_the_app(tmp_path):
    (tmp_path / "secrets.toml").mkdir()
    (tmp_path / "link.toml").symlink_to(tmp_path / "gone")
    for name in ("secrets.toml", "link.toml"):
        with pytest.raises(GaugeplanError, match="closed"):
            sign_in_method([tmp_path / name], has_auth=False)


def test_no_secrets_or_those_of_another_app_mean_no_sign_in(tmp_path, monkeypatch):
    (tmp_path / "other.toml").write_text('[connections.shop]\nurl = "sqlite://"\n')
    files = [tmp_path / "absent.toml", tmp_path / "other.toml"]
    assert sign_in_method(files, has_auth=False) is None
    assert sign_in_method(files, has_auth=True) == "oidc"
    for demanded in ("oidc", "odic"):
        monkeypatch.setenv("GAUGEPLAN_SIGN_IN", demanded)
        with pytest.raises(GaugeplanError, match="closed"):
            sign_in_method(files, has_auth=False)
