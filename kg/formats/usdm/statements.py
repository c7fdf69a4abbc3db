"""A design as statements and back. Each USDM object is a node, and each id that it holds is a link as well."""

import json
from collections import Counter
from typing import Any, NamedTuple

from kg.errors import InputError
from kg.formats.usdm.classes import BiomedicalConcept, Code, UsdmObject, Wrapper
from kg.formats.usdm.model import CLASSES, ROOT, Attribute
from kg.formats.usdm.trialkg_data import AsRead, ConceptData, DesignData, LibraryLink, LinkKind, Pins
from kg.formats.usdm.usdm import blank, kind_of, objects
from kg.rdf.names import PREFIXES, expand, iri, ncit, segment
from kg.rdf.records import ORDINAL, PART_OF, TYPE, Descriptions, list_statements, literal, read_list
from kg.store.releases import Release

USDM = PREFIXES["usdm"]
DESIGN = expand("tkg:Design")
_BOOLEAN, _INTEGER = expand("xsd:boolean"), expand("xsd:integer")
_AS_READ = {expand(f"tkg:{name}") for name in ("omits", "isNull", "unknownAttribute")}


class Link(NamedTuple):
    series: str
    predicate: str
    path: str


LINKS: dict[LinkKind, Link] = {
    "specialization": Link("specializations", "follows", "sdtm"),
    "concept": Link("concepts", "records", "bc"),
}
"""What a design's concept is linked to: a package of CDISC's by its date, or a sponsor's item by its version."""


def linked_release(kind: LinkKind, link: LibraryLink) -> Release:
    if link.version:
        return Release("sponsor", f"{kind}.{link.id}", link.version)
    return Release("library", LINKS[kind].series, link.date)


def design_iri(study: str) -> str:
    return iri("study", study, "design")


def predicate(kind: str, attribute: Attribute) -> str:
    """A property is of text or of objects, never both."""
    return USDM + ("codeValue" if (kind, attribute.name) == ("Code", "code") else attribute.name)


def node_iris(document: Wrapper) -> dict[int, str]:
    """By the identity of each object. Of several with one id, links go to the first."""
    root = design_iri(document.trialkg.study)
    seen: Counter[str] = Counter()
    iris = {}
    for part in objects(document):
        step = segment(part.id) if part.id else f"~{kind_of(part)}"
        seen[step] += 1
        iris[id(part)] = f"{root}/{step}" + (f"~{seen[step]}" if seen[step] > 1 else "")
    return iris | {id(document): root}


def to_statements(document: Wrapper) -> list[str]:
    iris, root = node_iris(document), design_iri(document.trialkg.study)
    lines = [f"<{root}> <{TYPE}> <{DESIGN}>"]
    for part in objects(document):
        node, kind = iris[id(part)], kind_of(part)
        if kind != ROOT:
            lines += (f"<{node}> <{TYPE}> <{USDM}{kind}>", f"<{node}> <{PART_OF}> <{root}>")
        for attribute in CLASSES[kind].values():
            value = getattr(part, attribute.name)
            if value is None or value == []:
                continue
            name, members = predicate(kind, attribute), value if attribute.many else [value]
            if not attribute.is_scalar:
                lines += (f"<{node}> <{name}> <{iris[id(member)]}>" for member in members)
                ordered = enumerate(members if attribute.many else (), 1)
                lines += (f'<{iris[id(member)]}> <{ORDINAL}> "{n}"^^<{_INTEGER}>' for n, member in ordered)
            elif isinstance(value, bool):
                lines.append(f'<{node}> <{name}> "{json.dumps(value)}"^^<{_BOOLEAN}>')
            else:  # numbers are text too, as the store would normalise them
                lines += list_statements(node, name, list(map(str, members)), root)
            if link := attribute.link:
                lines += (f"<{node}> <{USDM}{link}> <{root}/{segment(member)}>" for member in members if member)
        lines += _own_statements(part, node, root)
    return lines


def _own_statements(part: UsdmObject, node: str, root: str) -> list[str]:
    """TrialKG's own data about the object."""
    lines: list[str] = []
    for name, values in _own_values(part).items():
        if isinstance(values, list) and values:
            lines += list_statements(node, _own(name), values, root)
        elif isinstance(values, str) and values:
            lines.append(f"<{node}> <{_own(name)}> {literal(values)}")
    if isinstance(part, Code) and (meaning := ncit(part.code)):
        lines.append(f"<{node}> <{_own('meaning')}> <{meaning}>")
    if isinstance(part, BiomedicalConcept):
        for kind, link in part.trialkg.links.items():
            lines.append(f"<{node}> <{_own(LINKS[kind].predicate)}> <{iri(LINKS[kind].path, link.id)}>")
            lines.append(f"<{node}> <{_own(f'{kind}Release')}> <{linked_release(kind, link).graph}>")
    return lines


def _own(name: str) -> str:
    return PREFIXES["tkg"] + name


def _own_values(part: UsdmObject) -> dict[str, str | list[str] | None]:
    """By the name of the property."""
    values: dict[str, str | list[str] | None] = {}
    if any(as_read := part.as_read):
        values["omits"], values["isNull"] = list(as_read.omitted), list(as_read.nulls)
        values["unknownAttribute"] = list(map(json.dumps, as_read.unknown))
    if isinstance(part, BiomedicalConcept):
        for kind, link in part.trialkg.links.items():
            values |= {f"{kind}Id": link.id, f"{kind}Date": link.date, f"{kind}Version": link.version}
    elif isinstance(part, Wrapper):
        data = part.trialkg
        values |= {
            "studyId": data.study,
            "sourceFormat": data.source_format,
            "guideVersion": data.pins.ig,
            "terminologyVersion": data.pins.ct,
            "libraryDate": data.pins.library,
            "collectionGuideVersion": data.pins.cdash,
            "pinnedVersion": data.sponsor_pins,
            "fingerprint": data.fingerprint,
            "decision": data.decisions,
            "removedEndpoint": data.removed_endpoints,
        }
    return values


def from_descriptions(node: str, described: Descriptions) -> Wrapper:
    try:
        document = _object(node, described)
    except (KeyError, ValueError, RecursionError) as fault:
        raise InputError(f"<{node}> is not a whole design: {fault}") from fault
    if not isinstance(document, Wrapper):
        raise InputError(f"<{node}> is not a whole design: it is a {kind_of(document)}")
    return document


def _object(node: str, described: Descriptions) -> UsdmObject:
    properties = described[node]
    kind = ROOT if DESIGN in properties[TYPE] else properties[TYPE][0].removeprefix(USDM)
    part = blank(kind)
    for attribute in CLASSES[kind].values():
        name = predicate(kind, attribute)
        if values := properties.get(name):
            members: list[Any]
            if not attribute.is_scalar:
                ordered = (
                    sorted(values, key=lambda child: int(described[child][ORDINAL][0])) if attribute.many else values
                )
                members = [_object(child, described) for child in ordered]
            elif attribute.types[0] == "text":
                members = read_list(node, name, described) if attribute.many else values
            else:
                members = list(map(json.loads, values))
            if len(members) > 1 and not attribute.many:
                raise ValueError(f"<{node}> has several values of {attribute.name}")
            setattr(part, attribute.name, members if attribute.many else members[0])
    _read_own(part, node, described)
    return part


def _read_own(part: UsdmObject, node: str, described: Descriptions) -> None:
    properties = described[node]

    def text(name: str) -> str | None:
        return next(iter(properties.get(_own(name), ())), None)

    def texts(name: str) -> list[str]:
        return read_list(node, _own(name), described) if _own(name) in properties else []

    def link(kind: LinkKind) -> LibraryLink | None:
        id = text(f"{kind}Id")
        return LibraryLink(id, text(f"{kind}Date") or "", text(f"{kind}Version")) if id else None

    if not _AS_READ.isdisjoint(properties):
        unknown = dict(map(json.loads, texts("unknownAttribute")))
        part.as_read = AsRead(tuple(texts("omits")), tuple(texts("isNull")), tuple(unknown.items()))
    if isinstance(part, BiomedicalConcept):
        part.trialkg = ConceptData(link("specialization"), link("concept"))
    elif isinstance(part, Wrapper):
        part.trialkg = DesignData(
            study=text("studyId") or "",
            source_format=text("sourceFormat") or "",
            pins=Pins(
                text("guideVersion"), text("terminologyVersion"), text("libraryDate"), text("collectionGuideVersion")
            ),
            sponsor_pins=texts("pinnedVersion"),
            fingerprint=text("fingerprint"),
            decisions=texts("decision"),
            removed_endpoints=texts("removedEndpoint"),
        )
