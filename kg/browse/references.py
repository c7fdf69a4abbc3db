"""Items by the kind, id and name that people know them by."""

from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import unquote

from kg.graph.names import BASE, iri
from kg.store.views import View

KINDS = ("concept", "specialization", "crf", "codelist", "dataset", "variable", "term")
_KIND_BY_PATH = {
    ("bc", 2): "concept",
    ("sdtm", 2): "specialization",
    ("crf", 2): "crf",
    ("codelist", 2): "codelist",
    ("codelist", 3): "term",
    ("guide", 3): "dataset",
    ("guide", 4): "variable",
}


@dataclass(frozen=True)
class Reference:
    kind: str
    id: str
    name: str
    iri: str


def steps_of(node: str) -> list[str]:
    return [unquote(step) for step in node.removeprefix(BASE).split("/")]


def kind_of(node: str) -> str | None:
    """None for the parts that have no page of their own."""
    return None if "/~" in node else _KIND_BY_PATH.get((node.removeprefix(BASE).partition("/")[0], node.count("/") - 3))


def references(view: View, nodes: Iterable[str]) -> list[Reference]:
    kinds = {node: kind for node in nodes if (kind := kind_of(node))}
    lists = {iri(*steps_of(node)[:2]) for node, kind in kinds.items() if kind == "term"}
    names = {node: texts for node, *texts in view.rows("names", node=[*kinds, *lists])}
    found = []
    for node, kind in kinds.items():
        label, preferred, value = names[node]
        steps = steps_of(node)
        id, name = steps[1], label or preferred or ""
        if kind == "codelist":
            name = f"{name} ({value})" if value else name
        elif kind == "term":
            id = f"{names[iri(*steps[:2])][2] or steps[1]}.{steps[2]}"
        elif kind in ("dataset", "variable"):
            id = ".".join(steps[2:]) if steps[1] == "SDTMIG" else f"{steps[1]}:{'.'.join(steps[2:])}"
        found.append(Reference(kind, id, name, node))
    return found
