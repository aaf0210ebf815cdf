"""The scripts and pictures that ship with the pages."""

from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


@cache
def asset(name: str) -> str:
    return (ROOT / "assets" / name).read_text(encoding="utf-8")
