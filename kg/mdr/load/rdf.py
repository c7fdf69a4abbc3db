"""RDF in any syntax: TrialKG's own export goes back to its releases, NCI's OWL is CT, the rest is kept as it is."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import pyoxigraph as ox

from kg.derive.analysis.records import ReportingEvent
from kg.derive.lineage.records import Lineage
from kg.derive.mapping.records import Mapping
from kg.errors import InputError
from kg.files.documents import parse_json
from kg.files.limits import MAX_DEPTH, too_deep
from kg.files.markup import check_xml_depth, parse_xml
from kg.files.sources import Source
from kg.formats.definexml.records import DefineDocument
from kg.formats.usdm import statements
from kg.notes import listing
from kg.rdf.names import ACCESS, AUDIT, BASE, CATALOGUE, PREFIXES, expand, iri
from kg.rdf.records import PART_OF, RELEASE, describe, from_descriptions, statement
from kg.standards.cosmos.records import Concept, CrfSpecialization, Specialization
from kg.standards.ct.owl import CODELIST_NAME, read_owl
from kg.standards.ct.records import Codelist, Terminology
from kg.standards.ig.records import Guide, GuideDataset, ObservationClass
from kg.standards.load_options import LoadOptions
from kg.store.releases import FORMS, Entry, Release, item_id
from kg.store.results import RDF_FORMATS

SUFFIXES = {f".{name}": syntax for name, syntax in RDF_FORMATS.items()}
_ITEMS = (
    Concept,
    Specialization,
    CrfSpecialization,
    Codelist,
    Terminology,
    Guide,
    GuideDataset,
    ObservationClass,
    DefineDocument,
    Mapping,
    ReportingEvent,
    Lineage,
)
_RECORDS = {expand(record.CLASSES[0]): record for record in _ITEMS}
_RESERVED = tuple(PREFIXES[name] for name in ("tkg", "skos", "rdf", "usdm", "ars"))
_UNLOADED = "Not loaded"
_DEEP_TRIPLE = re.compile(rf"\)>>(?:\s*+\)>>){{{MAX_DEPTH}}}")  # a triple term nests in its object alone
_TERM = r"(<[^<>\s]*>|_:\S+)"


def syntax_of(start: str, suffix: str) -> ox.RdfFormat | None:
    """The syntax of a file that is not XML, by its suffix or else by how it starts."""
    if suffix in SUFFIXES and SUFFIXES[suffix] != ox.RdfFormat.RDF_XML:
        return SUFFIXES[suffix]
    start = re.sub(r"\A(\s*#.*\n)+\s*", "", start)
    if re.match(rf'{_TERM}\s+{_TERM}\s+({_TERM}|".*"\S*)\s+{_TERM}\s*\.', start):
        return ox.RdfFormat.N_QUADS
    if suffix in SUFFIXES or re.match(rf"(?i)@prefix|@base|prefix\s+\S*:\s*<|base\s*<|{_TERM}\s+(<|a\s|\{{)", start):
        return ox.RdfFormat.TRIG  # which takes in Turtle and N-Triples
    return None


def read_rdf(text: str, syntax: ox.RdfFormat, source: Source, reading: LoadOptions) -> tuple[str, list[Entry]]:
    graphs: dict[str | None, list[ox.Triple]] = {}
    for quad in _parse(text, syntax, source):
        name = quad.graph_name
        graphs.setdefault(None if isinstance(name, ox.DefaultGraph) else name.value, []).append(quad.triple)
    if any(triple.predicate.value == CODELIST_NAME for triple in graphs.get(None, ())):
        return "owl", read_owl(describe(graphs[None]), source.label, source.name, reading)
    origins: dict[tuple[str, str], tuple[str, str]] = {}
    if CATALOGUE in graphs:  # a whole store: its current view follows from its history
        graphs.pop(None, None)
    for own in [one for one in graphs if one and one.startswith((CATALOGUE, AUDIT, ACCESS))]:
        triples = graphs.pop(own)
        if own.startswith(CATALOGUE):
            origins |= dict(_origins(triples))
        else:
            reading.notes.add(_UNLOADED, f"{source.label}: users and the audit trail come back by `kg restore` alone.")
    entries = [entry for graph, triples in graphs.items() for entry in _entries(graph, triples, source)]
    if ids := [item_id(entry.item) for entry in entries if entry.release.kind == "sponsor"]:
        text = f"{source.label}: the sponsor's {listing(ids)}, as a load would go around approval."
        reading.notes.add(_UNLOADED, f"{text} Use `kg restore`, or `kg sponsor get` and `save`.")
        entries = [entry for entry in entries if entry.release.kind != "sponsor"]
    return "rdf", [replace(entry, origin=origins.get((entry.release.graph, entry.item))) for entry in entries]


def _parse(text: str, syntax: ox.RdfFormat, source: Source) -> Iterator[ox.Quad]:
    if syntax == ox.RdfFormat.RDF_XML:
        # Ontology editors abbreviate namespaces with entities. One that holds another can grow without bound.
        if re.search(r"""<!ENTITY\s+(%|\S+\s+(SYSTEM|PUBLIC|"[^"]*&|'[^']*&|["'][^"']{500}))""", text):
            raise InputError("declares an external, nested or long entity, which is not expanded", source.label)
        text = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)  # the text is decoded already
        check_xml_depth(text, source.label)
    elif syntax == ox.RdfFormat.JSON_LD:
        parse_json(text, source.label)
    elif _DEEP_TRIPLE.search(text):
        raise too_deep(source.label)
    salt = hashlib.sha256(text.encode()).hexdigest()[:16]
    names: dict[str, ox.NamedNode] = {}

    def named(term: Any) -> Any:
        """Blank nodes get IRIs that are the same each time the file is read."""
        if isinstance(term, ox.Triple):
            return ox.Triple(*map(named, term))
        if not isinstance(term, ox.BlankNode):
            return term
        if term.value not in names:
            names[term.value] = ox.NamedNode(f"{BASE}.well-known/genid/{salt}-{len(names)}")
        return names[term.value]

    try:
        for quad in ox.parse(text, syntax, base_iri=iri("file", source.name)):
            yield ox.Quad(*map(named, quad))
    except SyntaxError as fault:
        cause = re.sub(r"^Parser error [^:]*: ", "", fault.msg)
        place = f"line {fault.lineno}" if fault.lineno else _xml_fault_line(text, syntax)
        raise InputError(f"not valid {syntax.name}: {cause}", source.label, place) from fault


def _xml_fault_line(text: str, syntax: ox.RdfFormat) -> str | None:
    """Oxigraph's RDF/XML errors have no position."""
    try:
        if syntax == ox.RdfFormat.RDF_XML:
            parse_xml(text.encode(), "")
    except InputError as fault:
        return fault.place
    return None


def _origins(catalogue: list[ox.Triple]) -> Iterator[tuple[tuple[str, str], tuple[str, str]]]:
    wanted = [expand(name) for name in ("tkg:registeredIn", "tkg:registers", "prov:hadPrimarySource", "tkg:sourceForm")]
    for said in describe(catalogue).values():
        if all(name in said for name in wanted):
            release, item, file, form = (said[name][0] for name in wanted)
            if form in FORMS:
                yield (release, item), (item_id(file), form)


def _release_of_rest(graph: str | None, source: Source) -> Release:
    """Statements that belong to no item go into a release named after their graph, else after their file."""
    release = Release.of_graph(graph or "")
    if release and release.kind == "rdf":
        return release
    return Release("rdf", graph if graph and not release else PurePosixPath(source.name).stem.replace(":", "_"), "")


def _entries(graph: str | None, triples: list[ox.Triple], source: Source) -> Iterator[Entry]:
    def text_of(term: Any) -> str:
        return str(getattr(term, "value", ""))

    releases = {
        text_of(triple.subject): release
        for triple in triples
        if triple.predicate.value == RELEASE and (release := Release.of_graph(text_of(triple.object)))
    }
    owners = {text_of(t.subject): text_of(t.object) for t in triples if t.predicate.value == PART_OF}
    items: dict[str, list[ox.Triple]] = {item: [] for item in releases}
    rest = []
    for triple in triples:
        subject = text_of(triple.subject)
        ours = subject.startswith(BASE) and triple.predicate.value.startswith(_RESERVED)
        if ours and (item := owners.get(subject, subject)) in items:
            items[item].append(triple)
        elif ours and not subject.startswith((f"{BASE}.well-known/", f"{BASE}file/", PREFIXES["tkg"])):
            cause = f"<{triple.predicate.value}> would change an item that the file does not hold whole"
            raise InputError(cause, source.label, f"<{subject}>")
        else:
            rest.append(triple)
    for item, of_item in items.items():
        if releases[item].kind != "sponsor":
            _check_whole(item, of_item, source.label)
        yield Entry.of_statements(releases[item], item, map(statement, of_item), source.label, f"<{item}>")
    if rest:
        release = _release_of_rest(graph, source)
        yield Entry.of_statements(release, release.graph, map(statement, rest), source.label)


def _check_whole(item: str, triples: list[ox.Triple], file: str) -> None:
    descriptions = describe(triples)
    records = [_RECORDS[kind] for kind in descriptions[item].get(expand("rdf:type"), ()) if kind in _RECORDS]
    try:
        if statements.DESIGN in descriptions[item].get(expand("rdf:type"), ()):
            statements.from_descriptions(item, descriptions)
            return
        if len(records) != 1:
            raise InputError(f"<{item}> has a release but not the class of one kind of item")
        from_descriptions(records[0], item, descriptions)
    except InputError as fault:
        raise InputError(fault.cause, file) from fault
