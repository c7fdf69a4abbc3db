"""CT as the CDISC Library's JSON."""

from collections.abc import Sequence
from typing import Any

from kg.files.documents import Node
from kg.files.values import to_flag
from kg.rdf.records import extras
from kg.standards.ct.records import Coded, Codelist, Term, Terminology
from kg.standards.ct.releases import release_entries
from kg.standards.dates import to_date
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry


def is_package(node: Node) -> bool:
    codelists = node.content.get("codelists")
    return isinstance(codelists, list) and any(isinstance(c, dict) and "conceptId" in c for c in codelists[:3])


def read_package(node: Node, file_name: str, reading: LoadOptions) -> list[Entry]:
    codelists = []
    for child in node.children("codelists"):
        terms = [Term(**_coded(term)) for term in child.children("terms")]
        name, extensible = child.text("name"), child.value("extensible", to_flag)
        codelists.append((Codelist(**_coded(child), name=name, extensible=extensible, terms=terms), child.place()))
    links = node.child("_links")
    clues = [links.child("self").text("href"), node.text("name"), node.text("effectiveDate"), file_name]
    return release_entries(
        codelists,
        [clue for clue in clues if clue],
        node.file,
        reading,
        label=node.text("label"),
        description=node.text("description"),
        steward=node.text("source"),
        status=node.text("registrationStatus"),
        effective_date=node.value("effectiveDate", to_date),
        prior_version=links.child("priorVersion").text("href"),
    )


def _coded(node: Node) -> dict[str, Any]:
    node.child("_links")
    return {
        "code": node.required("conceptId"),
        "submission_value": node.required("submissionValue"),
        "synonyms": node.texts("synonyms"),
        "definition": node.text("definition"),
        "preferred_term": node.text("preferredTerm"),
        "extras": extras(node.unread()),
    }


def package_href(name: str, version: str) -> str:
    return f"/mdr/ct/packages/{name.lower()}ct-{version}"


def to_package(terminology: Terminology, codelists: Sequence[Codelist]) -> dict[str, Any]:
    links = {"priorVersion": terminology.prior_version, "self": package_href(terminology.name, terminology.version)}
    return _present(
        _links={name: {"href": href, "type": "Terminology"} for name, href in links.items() if href},
        codelists=[to_codelist(codelist) for codelist in codelists],
        description=terminology.description,
        effectiveDate=terminology.effective_date or terminology.version,
        label=terminology.label,
        name=f"{terminology.name} CT {terminology.version}",
        registrationStatus=terminology.status,
        source=terminology.steward,
        version=terminology.version,
    )


def to_codelist(codelist: Codelist) -> dict[str, Any]:
    extensible = None if codelist.extensible is None else str(codelist.extensible).lower()
    terms = [to_term(term) for term in codelist.terms]
    return to_term(codelist) | _present(extensible=extensible, name=codelist.name, terms=terms)


def to_term(coded: Coded) -> dict[str, Any]:
    return {extra.name: extra.value for extra in coded.extras} | _present(
        conceptId=coded.code,
        definition=coded.definition,
        preferredTerm=coded.preferred_term,
        submissionValue=coded.submission_value,
        synonyms=coded.synonyms,
    )


def _present(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}
