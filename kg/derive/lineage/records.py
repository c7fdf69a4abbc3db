"""What each thing of a study is made from, from the protocol to the displays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kg.errors import InputError, suggestion
from kg.rdf.names import iri, segment
from kg.rdf.records import Links, Record, key, parts, text, texts

KINDS = {  # from the start of the chain to its end
    "activity": "Activities",
    "concept": "Concepts",
    "field": "Form fields",
    "sdtm": "SDTM variables",
    "adam": "ADaM variables",
    "analysis": "Analyses",
    "display": "Displays",
    "endpoint": "Endpoints",
    "objective": "Objectives",
}


def lineage_iri(study: str) -> str:
    return iri("study", study, "lineage")


def _step(id: str) -> str:
    return "/".join(map(segment, id.split(":", 1)))


@dataclass(kw_only=True)
class Node(Record):
    """A name such as ADLB.AVAL[HBA1C] is of one test's rows. `lack` says why the study does not have it."""

    CLASSES = ("tkg:LineageNode",)
    kind: str = key("tkg:lineageKind")
    name: str = key("tkg:name")
    label: str | None = text("skos:prefLabel")
    detail: str | None = text("tkg:description")
    lack: str | None = text("tkg:lack")
    sources: list[str] = texts("tkg:sourceId")

    @property
    def id(self) -> str:
        return f"{self.kind}:{self.name}"

    def step(self, position: int) -> str:
        return _step(self.id)

    def links(self, above: tuple[Any, ...]) -> Links:
        return (("tkg:derivedFrom", f"{above[0].iri}/{_step(id)}") for id in self.sources)


@dataclass(kw_only=True)
class Lineage(Record):
    CLASSES = ("tkg:Lineage",)
    study: str = key("tkg:studyId")
    nodes: list[Node] = parts("tkg:lineageNode", Node)

    @property
    def iri(self) -> str:
        return lineage_iri(self.study)

    @cached_property
    def by_id(self) -> dict[str, Node]:
        return {one.id: one for one in self.nodes}

    def named(self, words: str) -> list[Node]:
        """By id, name or label; a variable or analysis stands for all its tests, and a field for it on each form."""
        wanted = words.strip().casefold()
        ways = (
            lambda one: (one.id, one.name, one.name.partition("[")[0], one.id.partition("[")[0]),
            lambda one: (one.label or "", one.name.partition("[")[0].rpartition(".")[2]),
        )
        for names in ways:
            if found := [one for one in self.nodes if wanted in map(str.casefold, names(one))]:
                return found
        hint = suggestion(words, (one.name for one in self.nodes)) or " `kg trace` with no name lists its displays."
        raise InputError(f"the study {self.study} has nothing called {words!r}.{hint}")

    def reached(self, start: Iterable[Node], forwards: bool) -> list[Node]:
        """What they are made from, or with `forwards` what is made from them."""
        steps: dict[str, list[str]] = {}
        for one in self.nodes:
            for source in one.sources:
                steps.setdefault(source if forwards else one.id, []).append(one.id if forwards else source)
        first = {one.id for one in start}
        found, waiting = set(first), list(first)
        while waiting:
            waiting += (new := set(steps.get(waiting.pop(), ())) - found)
            found |= new
        return [one for one in self.nodes if one.id in found - first]
