"""Codelists and terms."""

from dataclasses import dataclass
from typing import Any

from kg.rdf.names import ncit, segment
from kg.rdf.records import Extra, Links, Record, date, flag, key, parts, text, texts


@dataclass(kw_only=True)
class Coded(Record):
    """A row of NCI's table: a codelist or a term. `own` marks what a lookup has from the sponsor."""

    own: bool = False
    code: str = key("tkg:ncitCode")
    submission_value: str = key("tkg:submissionValue")
    synonyms: list[str] = texts("skos:altLabel")
    definition: str | None = text("skos:definition")
    preferred_term: str | None = text("tkg:preferredTerm")
    extras: list[Extra] = parts("tkg:extraField", Extra)


@dataclass(kw_only=True)
class Term(Coded):
    CLASSES = ("tkg:Term",)

    def step(self, position: int) -> str:
        return segment(self.submission_value)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:valueMeaning", ncit(self.code)


@dataclass(kw_only=True)
class Codelist(Coded):
    CLASSES = ("tkg:Codelist",)
    name: str | None = text("skos:prefLabel")
    extensible: bool | None = flag("tkg:isExtensible")
    terms: list[Term] = parts("tkg:permissibleValue", Term)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:conceptualDomain", ncit(self.code)


@dataclass(kw_only=True)
class Terminology(Record):
    """What a release says of itself."""

    CLASSES = ("tkg:Terminology",)
    name: str = key("tkg:name")
    version: str = key("tkg:version")
    label: str | None = text("skos:prefLabel")
    description: str | None = text("tkg:description")
    steward: str | None = text("tkg:steward")
    status: str | None = text("tkg:registrationStatus")
    effective_date: str | None = date("tkg:effectiveDate")
    prior_version: str | None = text("tkg:priorVersion")
