"""What a server keeps in memory of the current view, so that searching and linking take no query."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice

from kg.mdr.search.references import KINDS, Reference, item_of, kind_of, reference
from kg.mdr.search.search import Text, rank, searchable
from kg.rdf.names import expand, iri
from kg.store.views import View

MOST_MATCHES = 500
"""Of each kind. The shortest texts come first, so the best matches are among them."""

_NAMING = {
    expand(name): place for place, name in enumerate(("skos:prefLabel", "tkg:preferredTerm", "tkg:submissionValue"))
}


class _Texts:
    """Texts as one string, which `str.find` goes through faster than any loop."""

    def __init__(self, texts: list[Text]) -> None:
        self.texts = sorted(texts, key=lambda text: (len(text[1]), text[0]))
        self.lowered = [text.lower() for _, text, _ in self.texts]
        self.joined = "\0".join(self.lowered)
        self.ends = list(accumulate(len(text) + 1 for text in self.lowered))

    def having(self, words: list[str]) -> Iterator[Text]:
        longest, position = max(words, key=len), 0
        while (position := self.joined.find(longest, position)) >= 0:
            index = bisect_right(self.ends, position)
            if all(word in self.lowered[index] for word in words):
                yield self.texts[index]
            position = self.ends[index]


@dataclass(frozen=True)
class Results:
    """`facets` counts the matches by facet and value. `capped` says that there are more than were counted."""

    matches: list[tuple[Reference, str]]
    facets: dict[str, Counter[str]]
    capped: bool


class Index:
    def __init__(self, view: View) -> None:
        rows = list(view.rows("search"))
        self._names: dict[str, list[str | None]] = {}
        texts: dict[str | None, list[Text]] = {kind: [] for kind in KINDS}
        self.nodes: dict[str | None, list[str]] = {kind: [] for kind in KINDS}
        self.parts: dict[str, list[str]] = {}
        for text in searchable(rows):
            texts[kind_of(text[0])].append(text)
            self._names.setdefault(text[0], [None, None, None])
        for node, property, value in rows:
            if property in _NAMING and node in self._names:
                self._names[node][_NAMING[property]] = value
        for node in sorted(self._names, key=str.casefold):
            self.nodes[kind_of(node)].append(node)
            if item_of(node) != node:
                self.parts.setdefault(item_of(node), []).append(node)
        self._texts = [_Texts(found) for found in texts.values()]

        self.users: dict[str, list[str]] = {}
        for target, user in sorted(view.rows("used-by")):
            self.users.setdefault(target, []).append(user)
        self.added = {row[0]: row[1] for row in view.rows("sponsor-additions")}
        self.parents = {iri("bc", id): iri("bc", parent) for id, _, _, parent, _ in view.rows("concepts") if parent}
        self.facets: dict[str, dict[str, set[str]]] = {"domain": {}, "category": {}}
        for category, concept in view.rows("concept-categories"):
            self.facets["category"].setdefault(iri("bc", concept), set()).add(category)
        self.domains: dict[str, dict[str | None, list[str]]] = {}
        for id, domain, _, concept, *_ in view.rows("specializations"):
            node, above = iri("sdtm", id), iri("bc", concept) if concept else None
            self.domains.setdefault(domain, {}).setdefault(above, []).append(node)
            for one in filter(None, (node, above)):
                self.facets["domain"].setdefault(one, set()).add(domain)
            self.facets["category"][node] = self.facets["category"].get(above or "", set())

    def reference(self, node: str | None) -> Reference | None:
        """None for what is not loaded."""
        return reference(node, self._names) if node and node in self._names else None

    def references(self, nodes: list[str]) -> list[Reference]:
        return [found for node in nodes if (found := self.reference(node))]

    def search(self, text: str, chosen: dict[str, str], limit: int) -> Results:
        """`chosen` narrows by kind, domain or category."""
        words = text.replace("\0", " ").lower().split()
        found = [list(islice(texts.having(words), MOST_MATCHES)) for texts in self._texts] if words else []
        facets: dict[str, Counter[str]] = {name: Counter() for name in ("kind", *self.facets)}
        matches = []
        for node, matched in rank((text for texts in found for text in texts), words):
            values = {"kind": {str(kind_of(node))}} | {name: by.get(node, set()) for name, by in self.facets.items()}
            if all(value in values[name] for name, value in chosen.items()):
                matches.append((node, matched))
                for name, own in values.items():
                    facets[name].update(own)
        best = [(reference(node, self._names), matched) for node, matched in matches[:limit]]
        return Results(best, facets, any(len(texts) == MOST_MATCHES for texts in found))
