"""Items by the kind, id and name that people know them by."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from kg.rdf.names import BASE
from kg.rdf.records import Descriptions, Record, from_descriptions
from kg.standards.cosmos.records import Concept, CrfSpecialization, Specialization
from kg.standards.ct.records import Codelist, Term
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.store.views import View

_RECORDS: dict[str, type[Record]] = {
    "concept": Concept,
    "specialization": Specialization,
    "crf": CrfSpecialization,
    "codelist": Codelist,
    "dataset": GuideDataset,
    "variable": GuideVariable,
    "term": Term,
}
KINDS = (*_RECORDS, "sponsor")
_KIND_BY_PATH = {
    ("bc", 2): "concept",
    ("sdtm", 2): "specialization",
    ("crf", 2): "crf",
    ("codelist", 2): "codelist",
    ("codelist", 3): "term",
    ("guide", 3): "dataset",
    ("guide", 4): "variable",
    ("sponsor", 3): "sponsor",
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
    if not node.startswith(BASE):
        return None
    return None if "/~" in node else _KIND_BY_PATH.get((node.removeprefix(BASE).partition("/")[0], node.count("/") - 3))


def item_of(node: str) -> str:
    """The item that a term or a guide's variable is a part of; any other node itself."""
    return node.rpartition("/")[0] if kind_of(node) in ("term", "variable") else node


def record_at(node: str, said: Descriptions) -> Any:
    kind = kind_of(node)
    return from_descriptions(_RECORDS[str(kind)], node, said) if kind in _RECORDS and node in said else None


def references(view: View, nodes: Iterable[str]) -> list[Reference]:
    kinds = {node: kind for node in nodes if (kind := kind_of(node))}
    lists = {item_of(node) for node, kind in kinds.items() if kind == "term"}
    names = {node: texts for node, *texts in view.rows("names", node=[*kinds, *lists])}
    return [reference(node, names) for node in kinds]


def reference(node: str, names: Mapping[str, Sequence[str | None]]) -> Reference:
    """`names` has each node's label, preferred term and submission value."""
    label, preferred, value = names[node]
    kind, steps = str(kind_of(node)), steps_of(node)
    id, name = steps[1], label or preferred or ""
    if kind == "codelist":
        name = f"{name} ({value})" if value else name
    elif kind == "term":
        id = f"{names[item_of(node)][2] or steps[1]}.{steps[2]}"
    elif kind in ("dataset", "variable"):
        id = ".".join(steps[2:]) if steps[1] == "SDTMIG" else f"{steps[1]}:{'.'.join(steps[2:])}"
    elif kind == "sponsor":
        id = ":".join(steps[1:])
    return Reference(kind, id, name, node)
