"""A design as statements and back. Each USDM object is a node, and each id that it holds is a link as well."""

import json
from collections import Counter
from typing import Any, NamedTuple

from kg.errors import InputError
from kg.formats.usdm.model import CLASSES, ROOT, Attribute, Json
from kg.formats.usdm.usdm import blank, kind_of, objects
from kg.rdf.names import PREFIXES, expand, iri, ncit, segment
from kg.rdf.records import ORDINAL, PART_OF, TYPE, Descriptions, list_statements, literal, read_list
from kg.store.releases import Release

USDM = PREFIXES["usdm"]
DESIGN = expand("tkg:Design")
_BOOLEAN, _INTEGER = expand("xsd:boolean"), expand("xsd:integer")
_OWN = {
    "_study": "tkg:studyId",
    "_format": "tkg:sourceFormat",
    "_ig": "tkg:guideVersion",
    "_cdash": "tkg:collectionGuideVersion",
    "_ct": "tkg:terminologyVersion",
    "_library": "tkg:libraryDate",
    "_fingerprint": "tkg:fingerprint",
    "_specialization": "tkg:specializationId",
    "_specialization_date": "tkg:specializationDate",
    "_concept": "tkg:conceptId",
    "_concept_date": "tkg:conceptDate",
    "_specialization_version": "tkg:specializationVersion",
    "_concept_version": "tkg:conceptVersion",
}
_OWN_LISTS = {
    "_decisions": "tkg:decision",
    "_sponsor": "tkg:pinnedVersion",
    "_removed": "tkg:removedEndpoint",
    "_omitted": "tkg:omits",
    "_nulls": "tkg:isNull",
    "_extra": "tkg:unknownAttribute",
}


class Link(NamedTuple):
    series: str
    predicate: str
    path: str


LINKS = {"specialization": Link("specializations", "follows", "sdtm"), "concept": Link("concepts", "records", "bc")}
"""What a design's concept is linked to: a package of CDISC's by its date, or a sponsor's item by its version."""


def linked_release(one: Json, name: str) -> Release:
    if version := one.get(f"_{name}_version"):
        return Release("sponsor", f"{name}.{one[f'_{name}']}", version)
    return Release("library", LINKS[name].series, one[f"_{name}_date"])


def design_iri(study: str) -> str:
    return iri("study", study, "design")


def predicate(kind: str, attribute: Attribute) -> str:
    """A property is of text or of objects, never both."""
    return USDM + ("codeValue" if (kind, attribute.name) == ("Code", "code") else attribute.name)


def node_iris(document: Json) -> dict[int, str]:
    """By the identity of each object. Of several with one id, links go to the first."""
    root = design_iri(document["_study"])
    seen: Counter[str] = Counter()
    found = {}
    for one in objects(document):
        step = segment(one["id"]) if one.get("id") else f"~{kind_of(one)}"
        seen[step] += 1
        found[id(one)] = f"{root}/{step}" + (f"~{seen[step]}" if seen[step] > 1 else "")
    return found | {id(document): root}


def to_statements(document: Json) -> list[str]:
    iris, root = node_iris(document), design_iri(document["_study"])
    lines = [f"<{root}> <{TYPE}> <{DESIGN}>"]
    for one in objects(document):
        node, kind = iris[id(one)], kind_of(one)
        if kind != ROOT:
            lines += (f"<{node}> <{TYPE}> <{USDM}{kind}>", f"<{node}> <{PART_OF}> <{root}>")
        for attribute in CLASSES[kind].values():
            value = one[attribute.name]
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
        lines += _own_statements(one, node, root)
    return lines


def _own_statements(one: Json, node: str, root: str) -> list[str]:
    lines = []
    for name in (name for name in one if name[0] == "_" and one[name]):
        if name in _OWN:
            lines.append(f"<{node}> <{expand(_OWN[name])}> {literal(one[name])}")
        elif name in _OWN_LISTS:
            members = list(map(json.dumps, one[name].items())) if name == "_extra" else one[name]
            lines += list_statements(node, expand(_OWN_LISTS[name]), members, root)
    links = {"tkg:meaning": ncit(one["code"])} if kind_of(one) == "Code" else {}
    for name, (_, link, path) in LINKS.items():
        if one.get(f"_{name}"):
            links[f"tkg:{link}"] = iri(path, one[f"_{name}"])
            links[f"tkg:{name}Release"] = linked_release(one, name).graph
    return lines + [f"<{node}> <{expand(name)}> <{target}>" for name, target in links.items() if target]


def from_descriptions(node: str, said: Descriptions) -> Json:
    try:
        return _object(node, said)
    except (KeyError, ValueError, RecursionError) as fault:
        raise InputError(f"<{node}> is not a whole design: {fault}") from fault


def _object(node: str, said: Descriptions) -> Json:
    own = said[node]
    kind = ROOT if DESIGN in own[TYPE] else own[TYPE][0].removeprefix(USDM)
    one = blank(kind)
    for attribute in CLASSES[kind].values():
        name = predicate(kind, attribute)
        if values := own.get(name):
            members: list[Any]
            if not attribute.is_scalar:
                ordered = sorted(values, key=lambda child: int(said[child][ORDINAL][0])) if attribute.many else values
                members = [_object(child, said) for child in ordered]
            elif attribute.types[0] == "text":
                members = read_list(node, name, said) if attribute.many else values
            else:
                members = list(map(json.loads, values))
            if len(members) > 1 and not attribute.many:
                raise ValueError(f"<{node}> has several values of {attribute.name}")
            one[attribute.name] = members if attribute.many else members[0]
    for field, name in _OWN_NAMES:
        if name in own:
            one[field] = own[name][0] if field in _OWN else read_list(node, name, said)
    if "_extra" in one:
        one["_extra"] = dict(map(json.loads, one["_extra"]))
    return one


_OWN_NAMES = [(field, expand(name)) for field, name in (_OWN | _OWN_LISTS).items()]
