"""One item, laid out for a reader: its facts, its parts, what uses it and its versions."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from kg.errors import InputError
from kg.files.output import Cell, Sheet
from kg.formats.usdm.syntax_templates import Template
from kg.mdr.search.references import item_of, kind_of, record_at, references
from kg.notes import Notes
from kg.rdf.names import BASE, guide_iri, iri
from kg.rdf.records import describe, from_descriptions
from kg.standards.cosmos.documents import to_document
from kg.standards.cosmos.formats import FORMATS
from kg.standards.cosmos.named_selections import NamedSelection
from kg.standards.cosmos.records import Concept, CrfSpecialization, Element, Item, Specialization
from kg.standards.cosmos.where import clause_of
from kg.standards.ct.additions import AddedTerms, OwnCodelist
from kg.standards.ct.documents import to_codelist, to_term
from kg.standards.ct.records import Coded, Codelist
from kg.standards.ig.additions import AddedVariables, OwnDomain
from kg.standards.ig.records import GuideVariable
from kg.store.catalogue import read_registrations
from kg.store.releases import FINAL
from kg.store.snapshot import Snapshot
from kg.store.sponsor_items import SponsorItem
from kg.store.views import View

_SPONSORS = {one.KIND: one for one in (OwnCodelist, AddedTerms, OwnDomain, AddedVariables, Template, NamedSelection)}


@dataclass
class Card:
    kind: str
    id: str
    name: str
    iri: str
    content: dict[str, Any]
    facts: dict[str, str]
    tables: list[Sheet] = field(default_factory=list)


def find_cards(store: Snapshot, id: str, as_of: str | None) -> list[Card]:
    store.require_content()
    view = store.view(as_of)
    for spelling in dict.fromkeys((id, id.upper())):
        nodes = dict.fromkeys(_candidates(view, spelling))
        if cards := [card for node in nodes if (card := _card(store, view, node))]:
            return cards
    is_own = any(one.kind == "sponsor" and one.name.partition(".")[2] == id for one in store.releases)
    advice = f"`kg sponsor show {id}` shows the sponsor's." if is_own else f"`kg search {id}` may find it."
    raise InputError(f"nothing has the id {id!r}{f' as of {as_of}' if as_of else ''}. {advice}")


def _candidates(view: View, id: str) -> Iterator[str]:
    if id.startswith(BASE):
        yield id
        return
    yield from (iri(path, id) for path in ("bc", "sdtm", "crf", "codelist"))
    yield from (iri("codelist", row[0]) for row in view.rows("codelists", short_name=id))
    guide, _, rest = id.rpartition(":")
    yield guide_iri(guide or "SDTMIG", rest)
    head, dot, tail = rest.rpartition(".")
    yield guide_iri(guide or "SDTMIG", *((head, tail) if dot else (rest[:2], rest)))
    head, dot, tail = id.partition(".")
    for code in [head, *(row[0] for row in view.rows("codelists", short_name=head))] if dot else ():
        yield iri("codelist", code, tail)
    yield from (row[0] for row in view.rows("terms-by-code", code=id))
    yield from (iri("sponsor", kind, id) for kind in _SPONSORS)


def _card(store: Snapshot, view: View, node: str) -> Card | None:
    item = item_of(node)
    said = describe(view.solutions("item-statements", item=item))
    record = record_at(node, said)
    if node in said and kind_of(node) == "sponsor":
        record = from_descriptions(_SPONSORS[node.split("/")[-2]], node, said)
    if not record:
        return None
    (reference,) = references(view, [node])
    content, facts, tables = laid_out(record)
    versions = sorted(
        (found.release for found in read_registrations(store.catalogue, item=item) if found.status in ("", FINAL)),
        key=lambda r: r.order,
    )
    facts["Versions"] = [release.version if release.kind == "library" else str(release) for release in versions]
    if users := references(view, [user for _, user in sorted(view.rows("used-by", target=node))]):
        tables.append(Sheet("Used by", ("Kind", "Id", "Name"), [[user.kind, user.id, user.name] for user in users]))
    texts = {name: text for name, value in facts.items() if (text := _text(value))}
    return Card(reference.kind, reference.id, reference.name, node, content, texts, [t for t in tables if t.rows])


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value or "")


def laid_out(record: Any) -> tuple[dict[str, Any], dict[str, object], list[Sheet]]:
    """A record as its standard's JSON, as facts for a reader, and its parts as tables."""
    facts: dict[str, object]
    if isinstance(record, Item):
        facts, table = _library_item(record)
        return to_document(record, FORMATS[record.SERIES]), facts | {"Package": record.package_date}, [table]
    if isinstance(record, SponsorItem):
        content = asdict(record)
        parts = content.get("terms") or content.get("variables") or []
        names = [name for name in (parts[0] if parts else ()) if any(part[name] for part in parts)]
        table = Sheet(
            "Parts", [name.replace("_", " ").capitalize() for name in names], [[p[n] for n in names] for p in parts]
        )
        unlisted = ("id", "name", "attributes", "terms", "variables")
        return content, {k.replace("_", " ").capitalize(): v for k, v in content.items() if k not in unlisted}, [table]
    if isinstance(record, Coded):
        facts = {"Code": record.code, "Submission value": record.submission_value, "Synonyms": record.synonyms}
        facts |= {"Definition": record.definition, "Preferred term": record.preferred_term}
        if not isinstance(record, Codelist):
            return to_term(record), facts, []
        rows = [[term.submission_value, term.code, term.preferred_term] for term in record.terms]
        table = Sheet("Terms", ("Value", "Code", "Preferred term"), rows)
        return to_codelist(record), facts | {"Extensible": record.extensible}, [table]
    if isinstance(record, GuideVariable):
        facts = {"Type": record.data_type, "Role": record.role, "Core": record.core, "Values": _domain(record)}
        return asdict(record), facts | {"Question": record.question, "Notes": record.description}, []
    rows = [[v.name, v.label, v.data_type, v.role, v.core, _domain(v)] for v in record.variables]
    facts = {"Class": record.class_name, "Structure": record.structure, "Description": record.description}
    return asdict(record), facts, [Sheet("Variables", ("Name", "Label", "Type", "Role", "Core", "Values"), rows)]


def _domain(variable: GuideVariable) -> str:
    return variable.described_value_domain or _text(variable.codelist_codes or variable.values)


def _library_item(item: Item) -> tuple[dict[str, object], Sheet]:
    rows: Sequence[Sequence[Cell]]
    if isinstance(item, Concept):
        rows = [[d.id, d.short_name, d.data_type, _text(d.examples)] for d in item.data_element_concepts]
        return {
            "Definition": item.definition,
            "Parent": item.parent_id,
            "Categories": item.categories,
            "Synonyms": item.synonyms,
            "Result scales": item.result_scales,
            "Codings": [f"{coding.system_name or coding.system} {coding.code}" for coding in item.codings],
        }, Sheet("Data element concepts", ("Id", "Name", "Type", "Examples"), rows)
    assert isinstance(item, Specialization | CrfSpecialization)
    span = (
        item.start_version and f"{item.start_version} {f'to {item.end_version}' if item.end_version else 'and later'}"
    )
    facts: dict[str, object] = {"Domain": item.domain, "Concept": item.concept_id}
    if isinstance(item, CrfSpecialization):
        rows = [[i.name, i.question or i.prompt, _type(i), _text(i.values), i.annotation] for i in item.items]
        facts |= {item.standard or "Standard": span, "Specialization": item.specialization_id}
        facts |= {"Option": item.implementation_option, "Scenario": item.scenario}
        return facts, Sheet("Items", ("Name", "Question", "Type", "Values", "SDTM"), rows)
    rows = [
        [
            v.name + (" (NSV)" if v.non_standard else ""),
            v.role,
            "target" if v.vlm_target else v.comparator,
            _type(v),
            "/".join(filter(None, (v.origin_type, v.origin_source))),
            v.codelist_name,
            _text(v.values),
        ]
        for v in item.variables
    ]
    table = Sheet("Variables", ("Name", "Role", "VLM", "Type", "Origin", "Codelist", "Values"), rows)
    return facts | {"SDTMIG": span, "Where": str(clause_of(item, Notes()))}, table


def _type(element: Element) -> str:
    return " ".join(str(part) for part in (element.data_type, element.length) if part)
