"""CT as NCI's OWL, in the vocabulary of CDISC and PhUSE (mms: and cts:)."""

from typing import Any

from kg.errors import InputError
from kg.files.fields import split_list
from kg.rdf.names import expand
from kg.rdf.records import TYPE, Descriptions
from kg.standards.ct.records import Codelist, Term
from kg.standards.ct.releases import release_entries
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry

_CTS, _MMS = "http://rdf.cdisc.org/ct/schema#", "http://rdf.cdisc.org/mms#"
CODELIST_NAME = f"{_CTS}codelistName"


def read_owl(descriptions: Descriptions, file: str, file_name: str, reading: LoadOptions) -> list[Entry]:
    def value(subject: str, name: str) -> str | None:
        values = set(descriptions[subject].get(_CTS + name, ()))
        if len(values) > 1:
            raise InputError(f"has {len(values)} values of cts:{name}", file, f"<{subject}>")
        return values.pop().strip() or None if values else None

    def coded(subject: str) -> dict[str, Any]:
        code, submission_value = value(subject, "nciCode"), value(subject, "cdiscSubmissionValue")
        if not code or not submission_value:
            raise InputError(f"has no cts:{'cdiscSubmissionValue' if code else 'nciCode'}", file, f"<{subject}>")
        return {
            "code": code,
            "submission_value": submission_value,
            "synonyms": split_list(";".join(descriptions[subject].get(f"{_CTS}cdiscSynonyms", ()))),
            "definition": value(subject, "cdiscDefinition"),
            "preferred_term": value(subject, "nciPreferredTerm"),
        }

    codelists: dict[str, Codelist] = {}
    for subject in (subject for subject, said in descriptions.items() if CODELIST_NAME in said):
        stated = value(subject, "isExtensibleCodelist")
        extensible = None if stated is None else stated.lower() in ("true", "1", "yes")
        codelists[subject] = Codelist(**coded(subject), name=value(subject, "codelistName"), extensible=extensible)
    clues = []
    for subject, said in descriptions.items():
        for parent in said.get(f"{_MMS}inValueDomain", ()):
            if parent not in codelists:
                raise InputError(f"its codelist <{parent}> is not described", file, f"<{subject}>")
            codelists[parent].terms.append(Term(**coded(subject)))
        if expand("owl:Ontology") in said.get(TYPE, ()):
            clues += [*said.get(expand("owl:versionIRI"), ()), *said.get(expand("owl:versionInfo"), ()), subject]
    for codelist in codelists.values():  # RDF has no order
        codelist.terms.sort(key=lambda term: (term.submission_value.casefold(), term.submission_value))
    placed = [(codelist, f"<{subject}>") for subject, codelist in codelists.items()]
    return release_entries(placed, [*clues, file_name], file, reading)
