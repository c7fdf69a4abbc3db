"""The manual says what the product does."""

import re

import click
import pytest
from support.helpers import ROOT, write

from kg.cli import kg as command
from kg.manual.pages import pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITHOUT_COMMAND_LINES = ("commands.md", "development.md", "keywords.md", "python.md", "rules.md")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def test_generated_pages_are_current():
    for name, text in pages().items():
        assert (ROOT / name).read_text("utf-8") == text, "run: python -m kg.manual"


def test_every_option_has_help():
    commands = [command]
    for one in commands:
        commands += getattr(one, "commands", {}).values()
        assert one.help
        assert all(parameter.help for parameter in one.params if isinstance(parameter, click.Option)), one.name


def anchors_of(page):
    """The anchors that GitHub gives a page's headings."""
    prose = re.sub(r"(?ms)^```.*?^```$", "", page.read_text("utf-8"))
    headings = (re.sub(r"\]\(.*?\)", "", heading) for heading in re.findall(r"(?m)^#+ (.*)", prose))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_anchors_name_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8")):
        assert anchor in anchors_of(page.parent / target if target else page), f"{target}#{anchor}"


def test_the_table_of_contents_names_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)", (ROOT / "docs" / "README.md").read_text("utf-8")))
    assert {page.name for page in (ROOT / "docs").glob("*.md")} - linked == {"README.md"}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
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


@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in WITHOUT_COMMAND_LINES], ids=name_of)
def test_the_commands_shown_have_those_options(page):
    lines = re.findall(r"(?m)(?:^|^\$ |`)kg ([a-z][^`#\n]*)", page.read_text("utf-8"))
    for words in map(str.split, lines):
        shown = command
        while words and words[0] != "..." and isinstance(shown, click.Group):
            shown = shown.commands[words.pop(0)]
        options = {name for parameter in shown.params for name in (*parameter.opts, *parameter.secondary_opts)}
        assert {word for word in words if word.startswith("-")} <= options
    assert lines


def test_the_mapping_example_is_sound(own, tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "building.md").read_text("utf-8"), re.DOTALL)
    own("validate", write(tmp_path / "a.yaml", example[1]), "--fail-on", "warning")
