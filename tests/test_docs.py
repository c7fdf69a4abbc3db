"""The manual says what the product does."""

import re
import shutil

import click
import pytest
from support.helpers import ROOT, write

from kg.cli import kg as command
from kg.cli.reference import pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_generated_pages_are_current():
    for name, text in pages().items():
        assert (ROOT / name).read_text("utf-8") == text, "run: python -m kg.cli.reference"


def test_every_option_has_help():
    commands = [command]
    for one in commands:
        commands += getattr(one, "commands", {}).values()
        assert one.help
        assert all(parameter.help for parameter in one.params if isinstance(parameter, click.Option)), one.name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_queries_answer(starter, page):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for query in re.findall(r"```sparql\n(.*?)```", text, re.DOTALL):
        assert starter.select(query), query


def test_the_sponsors_examples_can_be_approved(own, tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "sponsor.md").read_text("utf-8"), re.DOTALL)
    own("sponsor", "save", write(tmp_path / "a.yaml", example[1]), "-m", "Example")
    assert "Approved 5 items" in own("sponsor", "approve", "--all", "-m", "Example").stderr


def test_the_overrides_example_applies(starter, tmp_path):
    example = re.search(r"```\n(dataset,variable.*?)```", (ROOT / "docs" / "define.md").read_text("utf-8"), re.DOTALL)
    define = starter.define("--domain", "VS", "--overrides", write(tmp_path / "a.csv", example[1]))
    assert "not used" not in define.notes
    assert set(define.all("//def:PDFPageRef/@PageRefs")) == {"12 13 14"}


def test_the_tutorial_can_be_followed(kg, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "seeds", tmp_path / "seeds")
    monkeypatch.chdir(tmp_path)
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL):
        if kind == "console":
            assert not any("not used" in kg(*line.split()[1:]).stderr for line in text.splitlines())
        else:
            write(tmp_path / {"csv": "answers.csv", "yaml": "study.yaml"}[kind], text)
    assert "VSORRES in the standard unit." in (tmp_path / "define.html").read_text("utf-8")
    assert "acrf.pdf" in (tmp_path / "abc" / "define.html").read_text("utf-8")


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs" / "how-to.md"], ids=lambda page: page.name)
def test_the_commands_shown_have_those_options(page):
    lines = re.findall(r"(?m)(?:^|`)kg ([a-z][^`#\n]*)", page.read_text("utf-8"))
    for words in map(str.split, lines):
        one = command
        while words and isinstance(one, click.Group):
            one = one.commands[words.pop(0)]
        assert {word for word in words if word.startswith("-")} <= {name for own in one.params for name in own.opts}
    assert lines


def test_the_mapping_example_is_sound(own, tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "building.md").read_text("utf-8"), re.DOTALL)
    own("validate", write(tmp_path / "a.yaml", example[1]), "--fail-on", "warning")
