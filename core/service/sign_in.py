"""Which sign-in the operator has set up. Where that is in doubt, nobody is let in."""

import codecs
import tomllib
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from .. import log
from ..messages import GaugeplanError
from .operator import setting

_OIDC_KEYS = {"redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url"}


def sign_in_method(secrets_files: Iterable[str], has_auth: bool) -> str | None:
    """One of "proxy", "oidc" and None. `has_auth`: whether Streamlit has found an [auth] section.

    Streamlit takes secrets that it cannot read for none at all, which would open the app to all.
    """
    chosen = setting("SIGN_IN")
    if chosen == "proxy":
        return chosen
    if chosen not in (None, "oidc"):
        raise closed(f'GAUGEPLAN_SIGN_IN is "{chosen}", and must be "proxy" or "oidc".')
    if has_auth:
        return "oidc"
    for path in map(Path, secrets_files):
        if problem := _problem_of(path):
            raise closed(f"{path} {problem}. Mend or remove it, and restart.")
    if chosen:
        raise closed("GAUGEPLAN_SIGN_IN is oidc, but there are no secrets with an [auth] section.")
    return None


def closed(why: str) -> GaugeplanError:
    """The cause goes to the log alone, since whoever sees the page is not signed in."""
    _log_once(why)
    return GaugeplanError(
        "Sign-in is not set up rightly, so Gaugeplan is closed. The operator finds the cause in "
        "the log."
    )


@cache
def _log_once(why: str) -> None:
    log.trouble("closed", why=why)


def _problem_of(path: Path) -> str | None:
    """None only if the file is absent, or plainly serves another Streamlit app."""
    if path.is_dir() and path.suffix != ".toml":
        return "holds secrets, but none for [auth]" if any(path.iterdir()) else None
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return "is a link that leads nowhere" if path.is_symlink() else None
    except OSError as error:  # Docker mounts a folder where the file to mount is missing.
        return f"cannot be read ({error.strerror})"
    if content.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "starts with a byte-order mark, and must be saved as plain UTF-8"
    try:
        secrets = tomllib.loads(content.decode())
    except UnicodeDecodeError:
        return "is not in UTF-8"
    except tomllib.TOMLDecodeError as error:
        return f"is not valid TOML: {error}"
    if not secrets or _is_meant_for_sign_in(secrets):
        return "gives Streamlit no [auth] section"
    return None


def _is_meant_for_sign_in(table: dict[str, Any]) -> bool:
    names = [name.lower() for name in table]
    inner = [value for value in table.values() if isinstance(value, dict)]
    return bool(
        _OIDC_KEYS.intersection(names)
        or get_close_matches("auth", names, cutoff=0.7)
        or any(map(_is_meant_for_sign_in, inner))
    )
