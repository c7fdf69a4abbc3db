"""Fills in the codes that follow from names, so that a curator need not type them. Nothing stated is changed."""

from collections.abc import Iterable
from dataclasses import dataclass

from kg.mdr.curation.history import Histories
from kg.mdr.curation.kinds import Content
from kg.notes import Notes
from kg.rdf.names import NEW_CODE
from kg.standards.cosmos.records import CrfSpecialization, Element, Specialization
from kg.standards.ct.additions import AddedTerms, OwnCodelist
from kg.standards.ct.lookup import Lookup, choose_release
from kg.standards.ig.additions import SponsorVariable, SponsorVariables
from kg.store.snapshot import Snapshot


def newest_terminology(store: Snapshot) -> Lookup | None:
    release = choose_release(store, None, None, Notes())
    return Lookup(store.view_of(release), release) if release else None


def complete(histories: Histories, contents: Iterable[Content]) -> None:
    contents = list(contents)
    own = {one.id for one in histories.values() if one.kind.name == "codelist"}
    filler = _Filler(newest_terminology(histories.store), own | {c.id for c in contents if isinstance(c, OwnCodelist)})
    for content in contents:
        if isinstance(content, AddedTerms) and not content.code and filler.terminology:
            content.code = found.code if (found := filler.terminology.named(content.id)) else None
        elif isinstance(content, Specialization | SponsorVariables):
            for variable in content.variables:
                filler.fill(variable)
        elif isinstance(content, CrfSpecialization):
            for item in content.items:
                filler.fill(item)


@dataclass
class _Filler:
    terminology: Lookup | None
    own: set[str]

    def fill(self, element: Element | SponsorVariable) -> None:
        lookup, code, name = self.terminology, element.codelist_code, element.codelist_name
        if name in self.own and not code:
            element.codelist_code = NEW_CODE
        elif lookup and not (code and name) and (published := lookup.codelist(code) or lookup.named(name)):
            element.codelist_code, element.codelist_name = code or published.code, name or published.submission_value
        if isinstance(element, Element) and lookup and element.codelist_code and element.assigned_value:
            term = lookup.find(element.codelist_code, [element.assigned_value]).get(element.assigned_value)
            element.assigned_code = element.assigned_code or (term.code if term else None)
