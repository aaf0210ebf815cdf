import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from playwright.sync_api import expect

from core.version import VERSION
from tests.builders import GIVEN, REFERENCE, ROOT
from tests.pages.browser import chromium, server


def test_requirements_pin_exactly_what_the_project_needs():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = {
        canonicalize_name(r.name): r for r in (Requirement(x) for x in lines if x[:1].isalpha())
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    waiting, needed = [Requirement(text) for text in project["dependencies"]], set()
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        (pin,) = pins[name].specifier
        assert pin.operator == "=="
        assert pin.version in wanted.specifier
        if (name, *wanted.extras) not in needed:
            needed.add((name, *wanted.extras))
            for inner in map(Requirement, requires(name) or []):
                if not inner.marker or any(
                    inner.marker.evaluate({"extra": e}) for e in ("", *wanted.extras)
                ):
                    waiting.append(inner)
    if sys.version_info[:2] == (3, 11) and sys.platform == "linux":
        assert {name for name, *_ in needed} == set(pins)


def test_the_images_label_is_the_releases_number():
    assert f"\nARG VERSION={VERSION}\n" in (ROOT / "Dockerfile").read_text()


@pytest.mark.slow
def test_a_wheel_designs_and_serves_outside_the_checkout(tmp_path):
    source = shutil.copytree(
        ROOT,
        tmp_path / "source",
        ignore=shutil.ignore_patterns(".venv", ".git", "build", ".*cache"),
    )
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob(f"gaugeplan-{VERSION}-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        shipped = set(wheel.namelist())
    for folder in ("core", "pages", "assets"):
        for path in (ROOT / folder).rglob("*.*"):
            assert "__pycache__" in path.parts or f"gaugeplan/{path.relative_to(ROOT)}" in shipped
    installed = [sys.executable, "-m", "gaugeplan.core"]
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    (tmp_path / "given.toml").write_text(GIVEN.to_toml())
    design = [
        "design",
        "--basin",
        REFERENCE / "valley" / "basin.geojson",
        "--settings",
        "given.toml",
        "--out",
        "out",
    ]
    subprocess.run([*installed, *design], cwd=tmp_path, env=env, check=True)
    assert (tmp_path / "out" / "stations.csv").exists()
    with server(tmp_path, installed, cwd=tmp_path, env=env) as address, chromium() as browser:
        page = browser.new_page()
        page.goto(address)
        expect(page.get_by_role("button", name="Load the example")).to_be_visible()


def test_make_refuses_an_old_python_and_replaces_its_environment(tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    old, new = tmp_path / ".venv" / "bin" / "python", tmp_path / "new"
    old.write_text('#!/bin/sh\n[ "$1" = --version ] && echo Python 3.8.10\nexit 1\n')
    new.write_text('#!/bin/sh\necho "$@" >> asked\n')
    shutil.copy(new, old.with_name("pip"))
    for path in (old, new, old.with_name("pip")):
        path.chmod(0o755)

    def make(python):
        arguments = ["make", ".venv/installed", f"PYTHON={python}"]
        return subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)

    assert "needs Python 3.11 or newer" in make(old).stderr
    assert not (tmp_path / "asked").exists()
    assert make(new).returncode == 0
    assert "-m venv --clear .venv" in (tmp_path / "asked").read_text()
