"""The commands, settings and Python of the README and the reference, run as they are printed."""

import json
import re
import shlex
import sys
import tomllib

import pytest
import typer.main

import core
from core.cli import app
from core.outputs.wording.sentences import headline, second_line
from core.pipeline import design
from core.settings import Settings, parse_settings
from tests.builders import ROOT, command, pipeline_of, with_settings

README, REFERENCE = ((ROOT / name).read_text() for name in ("README.md", "docs/reference.md"))
WARNING = {"preset": "flood-warning"}


def block(text, language):
    return re.search(f"```{language}\n(.*?)```", text, re.S)[1]


def commands(text):
    """The indented lines that begin with `gaugeplan`, each joined with its continuation."""
    lines = re.findall(r"^    gaugeplan (.*(?:\n {5,}.*)*)", text, re.M)
    return [" ".join(line.replace("\\", "").split()) for line in lines]


@pytest.mark.slow
def test_the_readmes_commands_and_the_references_python_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert [command(*shlex.split(line)) for line in commands(README)] == [0, 0]
    assert (
        json.loads((tmp_path / "result/summary.json").read_text())["headline"]
        in capsys.readouterr().out
    )

    monkeypatch.chdir(tmp_path / "valley")
    monkeypatch.setitem(sys.modules, "gaugeplan.core", core)
    names = {}
    exec(block(REFERENCE, "python"), names)
    assert len(names["result"].stations) == 5
    assert (tmp_path / "valley/result/weights.csv").is_file()


@pytest.mark.slow
def test_the_guide_quotes_the_headline_of_its_case(shared):
    outcome = design(with_settings(pipeline_of(shared / "data/upper-main"), "design", **WARNING))
    guide = (ROOT / "docs/guide.md").read_text()
    quoted = " ".join(re.findall("^> (.*)", guide, re.M))
    assert quoted == f"{headline(outcome)} {second_line(outcome)}"


def test_the_reference_names_the_flags_that_there_are():
    known = typer.main.get_command(app).commands
    for line in commands(REFERENCE):
        flags = {flag for one in known[line.split()[0]].params for flag in one.opts}
        assert set(re.findall(r"--[a-z-]+", line)) <= flags
    for one in known["design"].params:
        assert one.opts[0] in REFERENCE


def test_each_setting_of_the_reference_is_taken_and_none_is_missing():
    """Some exclude each other, so each is tried alone."""
    printed = tomllib.loads(block(REFERENCE, "toml"))
    for section, values in printed.items():
        for key, value in values.items():
            alone = Settings().changed(section, **{key: value})
            assert parse_settings(alone.to_toml().encode(), "settings.toml") == alone
        assert set(type(getattr(Settings(), section)).model_fields) - set(values) <= {"sill"}
    assert set(Settings.model_fields) - set(printed) == {"reading", "files"}


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{one.name}" for one in ROOT.glob("docs/*.md"))]
)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text())
    for name, anchor in links:
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.is_file()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings
            ]
