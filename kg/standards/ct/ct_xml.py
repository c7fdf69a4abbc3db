"""CT as NCI's CT-XML: ODM 1.3 with the nciodm extension."""

from typing import Any

from kg.files.markup import Element, fault_at
from kg.files.values import to_flag
from kg.standards.ct.records import Codelist, Term
from kg.standards.ct.releases import release_entries
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry

_NCI = "{http://ncicb.nci.nih.gov/xml/odm/EVS/CDISC}"


def is_ct_xml(root: Element) -> bool:
    return any(codelist.get(f"{_NCI}ExtCodeID") for codelist in root.iterfind("{*}Study/*/{*}CodeList"))


def read_ct_xml(root: Element, file: str, file_name: str, reading: LoadOptions) -> list[Entry]:
    codelists = [(_codelist(element, file), f"line {element.sourceline}") for element in root.iter("{*}CodeList")]
    clues = [root.get("FileOID"), _text(root, ".//{*}StudyName"), root.get("SourceSystemVersion"), file_name]
    return release_entries(
        codelists,
        [clue for clue in clues if clue],
        file,
        reading,
        label=_text(root, ".//{*}StudyName"),
        description=_text(root, ".//{*}StudyDescription"),
        steward=root.get("Originator"),
    )


def _codelist(element: Element, file: str) -> Codelist:
    stated = element.get(f"{_NCI}CodeListExtensible")
    try:
        extensible = to_flag(stated) if stated else None
    except ValueError as fault:
        raise fault_at(element, file, f"CodeListExtensible: {fault}") from fault
    terms = [
        Term(**_coded(item, item.get("CodedValue"), f"{_NCI}CDISCDefinition", file))
        for item in element.iterchildren("{*}EnumeratedItem", "{*}CodeListItem")
    ]
    coded = _coded(element, _text(element, f"{_NCI}CDISCSubmissionValue"), "{*}Description/{*}TranslatedText", file)
    return Codelist(**coded, name=element.get("Name"), extensible=extensible, terms=terms)


def _coded(element: Element, value: str | None, definition: str, file: str) -> dict[str, Any]:
    code = element.get(f"{_NCI}ExtCodeID")
    if not code or not value:
        raise fault_at(element, file, f"a codelist or term has no {'submission value' if code else 'ExtCodeID'}")
    return {
        "code": code.strip(),
        "submission_value": value.strip(),
        "synonyms": [text for s in element.iterchildren(f"{_NCI}CDISCSynonym") if (text := (s.text or "").strip())],
        "definition": _text(element, definition),
        "preferred_term": _text(element, f"{_NCI}PreferredTerm"),
    }


def _text(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None
