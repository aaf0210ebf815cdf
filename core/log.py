"""The operator's log: one line for each event, on standard error."""

import json
import logging
import re
import secrets
import time
from functools import cache

_logger = logging.getLogger("gaugeplan")
_KEY = re.compile(r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-f])")
_ONE_WORD = re.compile(r"[\w.@:/+-]+")


class _WithoutKeys(logging.Formatter):
    """A file's name or a fault's text could hold the key of a study or of a browser."""

    converter = staticmethod(time.gmtime)

    def format(self, record: logging.LogRecord) -> str:
        return _KEY.sub("[key]", super().format(record))


@cache
def start() -> None:
    """Write the log from now on. Python's `Study` and `gaugeplan design` keep none."""
    handler = logging.StreamHandler()
    handler.setFormatter(_WithoutKeys("%(asctime)s %(levelname)s %(message)s", "%FT%TZ"))
    _logger.addHandler(handler)
    _logger.setLevel(logging.INFO)


def line(name: str, /, **facts: object) -> str:
    r"""An event as text. Empty facts are left out, and no user's text can start a new line.

    >>> print(line("upload", user="", file="a\nb.csv", bytes=12))
    upload file="a\nb.csv" bytes=12
    """
    texts = {key: str(value) for key, value in facts.items() if value not in ("", None)}
    pairs = [
        f"{key}={text if _ONE_WORD.fullmatch(text) else _quoted(text)}"
        for key, text in texts.items()
    ]
    return " ".join([name, *pairs])


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def event(name: str, /, **facts: object) -> None:
    _logger.info(line(name, **facts))


def trouble(name: str, /, **facts: object) -> None:
    """Something that the operator should mend."""
    _logger.warning(line(name, **facts))


def own_fault(error: BaseException, where: str) -> str:
    """Log a fault with its traceback, and return what to tell the user."""
    reference = secrets.token_hex(3).upper()
    if "interpreter shutdown" not in str(error):  # A stopping server refuses new threads.
        _logger.error(line("fault", reference=reference, what=f"{where} failed"), exc_info=error)
    return (
        f"Gaugeplan ran into a fault of its own ({type(error).__name__}). Your work is kept: "
        f"undo the last change, and give the operator the reference {reference}."
    )
