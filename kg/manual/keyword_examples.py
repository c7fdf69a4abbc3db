"""Reads docs/examples/keywords.yaml: the manual's explanation and examples of each mapping keyword."""

from dataclasses import dataclass
from pathlib import Path

from kg.files.documents import Node, parse_yaml

_FILE = Path(__file__).parents[2] / "docs" / "examples" / "keywords.yaml"
Table = list[list[str]]
"""The header, then the records."""


@dataclass(frozen=True)
class Example:
    """The last column of `records` is what the line `mapping` gives. `datasets` are the others that it reads."""

    mapping: str
    records: Table
    datasets: dict[str, Table]
    conversions: str | None


@dataclass(frozen=True)
class KeywordEntry:
    name: str
    about: str
    parameters: dict[str, str]
    examples: list[Example]


@dataclass(frozen=True)
class KeywordManual:
    """`parameters` explains those that mean the same in many keywords. `groups` is by title."""

    parameters: dict[str, str]
    groups: dict[str, list[KeywordEntry]]

    @property
    def entries(self) -> list[KeywordEntry]:
        return [entry for entries in self.groups.values() for entry in entries]


def read_keyword_manual() -> KeywordManual:
    (root,) = parse_yaml(_FILE.read_text("utf-8"), _FILE.name)
    groups = {}
    for group in root.children("groups"):
        keywords = group.child("keywords")
        groups[group.required("title")] = [_entry(name, keywords.child(name)) for name in keywords.content]
    return KeywordManual(_texts(root.child("parameters")), groups)


def _entry(name: str, node: Node) -> KeywordEntry:
    examples = [_example(example) for example in node.children("examples")]
    return KeywordEntry(name, node.required("about"), _texts(node.child("parameters")), examples)


def _example(node: Node) -> Example:
    datasets = {name: _table(text) for name, text in node.child("datasets").content.items()}
    return Example(node.required("mapping"), _table(node.content["records"]), datasets, node.text("conversions"))


def _texts(node: Node) -> dict[str, str]:
    return {key: node.required(key) for key in node.content}


def _table(text: str) -> Table:
    return [[cell.strip() for cell in line.split("|")] for line in text.splitlines()]
