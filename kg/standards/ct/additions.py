"""The sponsor's own codelists and the terms that it adds to CDISC's, laid over a CT release."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from kg.rdf.names import codelist_iri, iri, segment, term_iri
from kg.rdf.records import Links, Record, key, parts, text
from kg.standards.ct.lookup import Lookup
from kg.standards.ct.records import Codelist, Term
from kg.store.registration_status import why_absent
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.store.sponsor_items import SponsorItem


@dataclass(kw_only=True)
class SponsorTerm(Record):
    CLASSES = ("tkg:SponsorTerm",)
    value: str = key("tkg:submissionValue")
    decode: str | None = text("skos:prefLabel")
    code: str | None = text("tkg:ncitCode")
    definition: str | None = text("skos:definition")

    def step(self, position: int) -> str:
        return segment(self.value)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:adds", term_iri(above[0].list_id, self.value)


@dataclass(kw_only=True)
class SponsorTerms(SponsorItem):
    terms: list[SponsorTerm] = parts("tkg:sponsorTerm", SponsorTerm)

    @property
    def list_id(self) -> str | None:
        """What stands for the list's code."""
        return self.id

    def as_terms(self) -> Iterator[Term]:
        for one in self.terms:
            said = {"preferred_term": one.decode, "definition": one.definition}
            yield Term(code=one.code or "", submission_value=one.value, own=True, **said)  # type: ignore[arg-type]


@dataclass(kw_only=True)
class OwnCodelist(SponsorTerms):
    """Its id is its submission value. A specialization names it by that, with the code CNEW."""

    CLASSES = ("tkg:SponsorCodelist",)
    KIND = "codelist"

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:adds", codelist_iri(self.id)


@dataclass(kw_only=True)
class AddedTerms(SponsorTerms):
    """Its id is the submission value of the codelist that it extends."""

    CLASSES = ("tkg:AddedTerms",)
    KIND = "terms"
    code: str | None = text("tkg:extendedCode")

    @property
    def list_id(self) -> str | None:
        return self.code

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:extends", codelist_iri(self.code)


class SponsorLookup(Lookup):
    """A term that the release has is the release's, even where the sponsor added it before that."""

    def __init__(self, store: Snapshot, release: Release) -> None:
        super().__init__(store.view_of(release), release)
        self._store = store
        self._lists: dict[str | None, Codelist] = {}
        self._added: dict[str | None, dict[str, Term]] = {}
        for item in store.sponsor_records(OwnCodelist, AddedTerms):
            self._added.setdefault(item.list_id, {}).update((term.submission_value, term) for term in item.as_terms())
            if isinstance(item, OwnCodelist):
                own = Codelist(code=item.id, submission_value=item.id, name=item.name, extensible=False, own=True)
                self._lists[item.id] = own

    def codelist(self, code: str | None) -> Codelist | None:
        return self._lists.get(code) or super().codelist(code)

    def named(self, short_name: str | None) -> Codelist | None:
        return self._lists.get(short_name) or super().named(short_name)

    def absence(self, short_name: str) -> str:
        return why_absent(self._store, iri("sponsor", OwnCodelist.KIND, short_name))

    def terms(self, code: str) -> list[Term]:
        published = super().terms(code)
        if code not in self._added:
            return published
        values = {term.submission_value for term in published}
        return [*published, *(term for value, term in self._added[code].items() if value not in values)]

    def find(self, code: str, values: Iterable[str]) -> dict[str, Term]:
        values, added = list(values), self._added.get(code, {})
        published = super().find(code, values)
        return {value: term for value in values if (term := published.get(value) or added.get(value))}
