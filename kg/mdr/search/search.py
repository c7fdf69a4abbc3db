"""Finds items by name, synonym, code or submission value, the best match first."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from kg.errors import InputError
from kg.mdr.search.references import KINDS, kind_of, references
from kg.rdf.names import BASE, expand
from kg.store.views import View

_OWN_NAMES = frozenset(map(expand, ("tkg:identifier", "skos:prefLabel", "tkg:submissionValue", "tkg:name")))
_THROUGH_PARTS = frozenset(map(expand, ("tkg:code", "tkg:assignedValue")))

Text = tuple[str, str, bool]
"""An item, a text that it is found by, and whether that is its own id or name."""


@dataclass(frozen=True)
class Hit:
    kind: str
    id: str
    name: str
    iri: str
    matched: str


def search(view: View, text: str, kinds: Collection[str], limit: int) -> tuple[list[Hit], int]:
    """The best `limit` hits, and how many there are in all."""
    words = text.lower().split()
    if not words:
        raise InputError("give some text to search for")
    ranked = rank(searchable(view.rows("search", word=max(words, key=len))), words)
    matches = [(node, matched) for node, matched in ranked if not kinds or kind_of(node) in kinds]
    return hits(view, matches[:limit]), len(matches)


def hits(view: View, matches: list[tuple[str, str]]) -> list[Hit]:
    matched = dict(matches)
    return [Hit(r.kind, r.id, r.name, r.iri, matched[r.iri]) for r in references(view, matched)]


def searchable(rows: Iterable[list[str]]) -> Iterator[Text]:
    """A LOINC code, an assigned value, or a sponsor's term or variable finds the item that it is part of."""
    for node, property, text in rows:
        if property in _THROUGH_PARTS:
            node = BASE + "/".join(node.removeprefix(BASE).split("/")[:2])
        elif node.startswith(f"{BASE}sponsor/") and not kind_of(node) and "/~" not in node:
            yield node.rpartition("/")[0], text, False
        if kind_of(node):
            yield node, text, property in _OWN_NAMES


def rank(texts: Iterable[Text], words: list[str]) -> list[tuple[str, str]]:
    """Each item that has all `words` in one of its texts, with the text that matches best."""
    phrase = " ".join(words)
    starts = [re.compile(rf"(?<!\w){re.escape(word)}") for word in words]
    best: dict[str, tuple[int, int, bool, int, str]] = {}
    for node, text, own in texts:
        lower = text.lower()
        if all(word in lower for word in words):
            at_starts = all(start.search(lower) for start in starts)
            closeness = 0 if lower == phrase else 1 if lower.startswith(phrase) else 2 if at_starts else 3
            score = closeness, KINDS.index(str(kind_of(node))), not own, len(text), text
            best[node] = min(best.get(node, score), score)
    return [(node, score[-1]) for node, score in sorted(best.items(), key=lambda pair: (pair[1], pair[0]))]
