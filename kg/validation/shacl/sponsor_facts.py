"""The sponsor's additions, stated where the rules look for CDISC's, so that every rule holds for both."""

from collections.abc import Iterator, Mapping

from kg.formats.usdm.syntax_templates import built_in_templates
from kg.rdf.names import NEW_CODE, codelist_iri, expand, guide_iri, iri, term_iri
from kg.rdf.records import TYPE, describe_text, from_descriptions, literal
from kg.standards.ct.additions import AddedTerms, OwnCodelist, SponsorTerms
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.additions import AddedVariables, OwnDomain, SponsorVariables
from kg.store.registration_status import retirements
from kg.store.releases import Release, item_id
from kg.store.snapshot import Snapshot
from kg.store.sponsor_items import SponsorItem

_RECORDS = {iri("sponsor", one.KIND): one for one in (OwnCodelist, AddedTerms, OwnDomain, AddedVariables)}
_TRUE, _FALSE = (f'"{word}"^^<{expand("xsd:boolean")}>' for word in ("true", "false"))


def sponsor_facts(store: Snapshot, texts: Mapping[str, str], own: list[str], terminology: Release | None) -> str:
    """`texts` is the data so far by item, and `own` the sponsor's items among them."""
    lookup = Lookup(store.view_of(terminology), terminology) if terminology else None
    published = {found.item for found in store.registrations if found.release.kind == "library"}
    published |= {iri("sponsor", "template", id) for id in built_in_templates()}
    lines = [_say(item, "isAlsoPublished", _TRUE) for item in own if item in published]
    for item in (item for item in own if item.rpartition("/")[0] in _RECORDS):
        record: SponsorItem = from_descriptions(_RECORDS[item.rpartition("/")[0]], item, describe_text([texts[item]]))
        if isinstance(record, OwnCodelist) and lookup and lookup.named(record.id):
            lines.append(_say(item, "isAlsoPublished", _TRUE))
        if isinstance(record, SponsorTerms):
            lines += _terms(record, texts)
        elif isinstance(record, SponsorVariables):
            lines += _variables(record, texts)
    for item, found in retirements(store).items():
        if item == iri("bc", item_id(item)) and item not in texts:  # marked as COSMoS marks a retired concept
            lines += (line for line in store.statements([found]) if f"<{expand('tkg:identifier')}>" in line)
            lines.append(f"<{item}> <{expand('skos:prefLabel')}> {literal(f'{item_id(item)} [RETIRED]')}")
    return "\n".join(lines)


def _say(node: str | None, predicate: str, value: str) -> str:
    return f"<{node}> <{expand(f'tkg:{predicate}')}> {value}"


def _describes(text: str, node: str | None) -> bool:
    return f"\n<{node}> <{TYPE}>" in f"\n{text}"


def _terms(record: SponsorTerms, texts: Mapping[str, str]) -> Iterator[str]:
    codelist = codelist_iri(record.list_id)
    if isinstance(record, OwnCodelist):
        yield _say(codelist, "ncitCode", literal(NEW_CODE))
        yield _say(codelist, "submissionValue", literal(record.id))
        yield _say(codelist, "isExtensible", _FALSE)
    for term in record.terms if codelist else ():
        node = term_iri(record.list_id, term.value)
        if not _describes(texts.get(str(codelist), ""), node):
            yield _say(node, "ncitCode", literal(term.code or NEW_CODE))
            yield _say(node, "submissionValue", literal(term.value))
            yield _say(node, "partOf", f"<{codelist}>")


def _variables(record: SponsorVariables, texts: Mapping[str, str]) -> Iterator[str]:
    dataset = guide_iri("SDTMIG", record.id)
    if isinstance(record, OwnDomain):
        if dataset in texts:
            yield _say(record.iri, "isAlsoPublished", _TRUE)
            return
        yield f"<{dataset}> <{TYPE}> <{expand('tkg:GuideDataset')}>"
        yield _say(dataset, "name", literal(record.id))
        yield _say(dataset, "className", literal(record.class_name or ""))
    for variable in record.variables:
        node = guide_iri("SDTMIG", record.id, variable.name)
        if not _describes(texts.get(dataset, ""), node):
            yield _say(node, "name", literal(variable.name))
            yield _say(node, "isNonStandard", _TRUE)
            yield _say(node, "dataType", literal("Num" if variable.is_numeric else "Char"))
            yield from [_say(node, "codelistCode", literal(variable.codelist_code))] if variable.codelist_code else ()
