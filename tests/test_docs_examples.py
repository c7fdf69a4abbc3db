"""The worked examples of the manual print what their pages show.

A page's examples run in order, in a folder that has `seeds` and a store with the starter library.

| A block that opens with    | Is                                                                             |
| `console`                  | Commands after `$ `, each followed by its output. `# exit status 1` if not 0   |
| `csv file=answers.csv`     | A file that the reader saves                                                   |
| `csv output=out/vs.csv`    | A file that a command has written                                              |

A line `...` stands for lines that are left out, and `...` within a line for any text. With KG_REWRITE_DOCS=1 the tests
write the present output into the pages. Read the diff: where lines are left out, the most similar ones are picked.
"""

import os
import re
import shlex
import shutil
from difflib import SequenceMatcher
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.helpers import ROOT, write

from kg.cli import kg as command

DOCS = ROOT / "docs"
REWRITE = os.environ.get("KG_REWRITE_DOCS") == "1"
BLOCK = re.compile(r"^```(?P<language>\w*)(?: (?P<role>file|output)=(?P<path>\S+))?\n(?P<body>.*?)^```$", re.M | re.S)
LEFT_OUT = "..."

FROM_EMPTY_STORE = ["tutorial", "loading"]
FROM_STARTER = [
    *("access", "building", "checks", "define", "designs", "forms", "graph", "limits", "shared-store", "sponsor"),
    *("studies", "validation", "where-clauses"),
]
WITH_A_TEST_OF_THEIR_OWN = ["analyses", "server"]


def line_pattern(shown):
    return ".*".join(map(re.escape, shown.split(LEFT_OUT)))


def is_excerpt(shown, printed):
    pattern = "".join(r"(?:.*\n)*?" if line == LEFT_OUT else line_pattern(line) + r"\n" for line in shown)
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in printed)) is not None


def updated_excerpt(shown, printed):
    """The printed lines that correspond to the shown ones: all of them, if the page leaves none out."""
    if not any(LEFT_OUT in line for line in shown):
        return printed
    excerpt, start = [], 0
    for line in shown:
        if line == LEFT_OUT or start == len(printed):
            continue
        remaining = range(start, len(printed))
        position = next((n for n in remaining if re.fullmatch(line_pattern(line), printed[n])), None)
        if position is None:
            position = max(remaining, key=lambda n: SequenceMatcher(None, line, printed[n]).ratio())
            line = printed[position]
        excerpt += [LEFT_OUT, line] if position > start else [line]
        start = position + 1
    return [*excerpt, LEFT_OUT] if start < len(printed) else excerpt


def checked(shown, output, source):
    printed = [line.rstrip() for line in output.splitlines()]
    if is_excerpt(shown, printed):
        return shown
    assert REWRITE, f"{source} now gives this. KG_REWRITE_DOCS=1 updates the page.\n{output}"
    return updated_excerpt(shown, printed)


class Terminal:
    """Runs a page's commands in the working directory, as its reader would."""

    def __init__(self, server=None):
        self.server, self.token, self.transcript = server, None, ""

    def run(self, line):
        program, *arguments = shlex.split(line, comments=True)
        if program == "curl":
            return self.server.get(arguments[0].removeprefix("http://127.0.0.1:8000")).raise_for_status().text
        if [program, *arguments] == ["export", "KG_TOKEN=tkg_..."]:
            self.token = re.findall(r"tkg_\S+", self.transcript)[-1]
            return ""
        assert program == "kg", line
        environment = {"KG_STORE": None, "KG_TOKEN": self.token}
        result = CliRunner().invoke(command, arguments, env=environment, catch_exceptions=False)
        assert result.exit_code == (1 if line.endswith("# exit status 1") else 0), f"{line}\n{result.output}"
        self.transcript += result.output
        return result.output

    def follow_block(self, block):
        """The block as it should read."""
        if block["role"] == "file":
            write(Path(block["path"]), block["body"])
            return block[0]
        if block["role"] == "output":
            lines = checked(block["body"].splitlines(), Path(block["path"]).read_text("utf-8-sig"), block["path"])
        elif block["language"] == "console":
            assert block["body"].startswith("$ "), block[0]
            lines = []
            for step in re.split(r"(?m)^\$ ", block["body"])[1:]:
                line, *shown = step.splitlines()
                lines += [f"$ {line}", *checked(shown, self.run(line), line)]
        else:
            return block[0]
        return "\n".join([block[0].partition("\n")[0], *lines, "```"])

    def follow(self, name):
        page = DOCS / f"{name}.md"
        text = page.read_text("utf-8")
        assert "```console\n" in text
        updated = BLOCK.sub(self.follow_block, text)
        if updated != text:
            write(page, updated)
        assert "not used" not in self.transcript


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "seeds", tmp_path / "seeds")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorial_can_be_followed(folder):
    Terminal().follow("tutorial")
    assert "VSORRES in the standard unit." in (folder / "define.html").read_text("utf-8")
    assert "acrf.pdf" in (folder / "abc" / "define.html").read_text("utf-8")


def test_the_example_of_loading(folder):
    Terminal().follow("loading")


@pytest.mark.parametrize("name", FROM_STARTER)
def test_examples_on_the_starter_library(starter, folder, name):
    starter.copy(folder / ".kg")
    Terminal().follow(name)


def test_the_examples_of_analyses(demo, folder):
    shutil.copytree(demo, folder / "demo")
    Terminal().follow("analyses")


def test_the_example_of_the_server(server, folder):
    Terminal(server).follow("server")


def test_every_page_with_a_console_block_is_run():
    pages = {page.stem for page in DOCS.glob("*.md") if "```console\n" in page.read_text("utf-8")}
    assert pages == {*FROM_EMPTY_STORE, *FROM_STARTER, *WITH_A_TEST_OF_THEIR_OWN}


@pytest.mark.parametrize(
    ("shown", "updated"),
    [
        (["Wrote 2 datasets."], ["Notes:", "  A note.", "Wrote 3 datasets."]),
        (["...", "Wrote 2 datasets."], ["...", "Wrote 3 datasets."]),
        (["Note:", "...", "Wrote ... datasets."], ["Notes:", "...", "Wrote ... datasets."]),
        (["  A note.", "..."], ["...", "  A note.", "..."]),
    ],
)
def test_output_that_has_changed_is_noticed_and_updated(shown, updated):
    printed = ["Notes:", "  A note.", "Wrote 3 datasets."]
    assert not is_excerpt(shown, printed)
    assert updated_excerpt(shown, printed) == updated
    assert is_excerpt(updated, printed)
