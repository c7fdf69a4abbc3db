"""Records to statements and back. A record's fields name their predicates, so both ways follow from one declaration.

A statement is a line of N-Triples without its full stop. An item is a record with an IRI of its own; the records
inside it are its parts, which are named under it and point back with `tkg:partOf`.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

import pyoxigraph as ox

from kg.errors import InputError
from kg.rdf.names import expand, segment

_Kind = Literal["text", "integer", "flag", "date", "moment", "texts", "iris", "part", "parts"]
Links = Iterable[tuple[str, str | None]]
Descriptions = dict[str, dict[str, list[str]]]
"""Subject, then predicate, then the objects' values."""

TYPE, PART_OF, ORDINAL, RELEASE = map(expand, ("rdf:type", "tkg:partOf", "tkg:ordinal", "tkg:release"))
_LIST_ORDER, _MEMBER = expand("tkg:listOrder"), expand("rdf:_")
_DATATYPES = {
    kind: expand(f"xsd:{name}")
    for kind, name in {"integer": "integer", "flag": "boolean", "date": "date", "moment": "dateTime"}.items()
}


@dataclass(frozen=True)
class _Property:
    predicate: str
    kind: _Kind
    part: "type[Record] | None" = None


def _declare(predicate: str, kind: _Kind, part: "type[Record] | None" = None, **default: Any) -> Any:
    return field(metadata={"property": _Property(expand(predicate), kind, part)}, **default)


def key(predicate: str) -> Any:
    """Text that the record cannot be without."""
    return _declare(predicate, "text")


def text(predicate: str) -> Any:
    return _declare(predicate, "text", default=None)


def integer(predicate: str) -> Any:
    return _declare(predicate, "integer", default=None)


def flag(predicate: str) -> Any:
    return _declare(predicate, "flag", default=None)


def date(predicate: str) -> Any:
    return _declare(predicate, "date", default=None)


def moment(predicate: str) -> Any:
    return _declare(predicate, "moment", default=None)


def iris(predicate: str) -> Any:
    """Links, in no order."""
    return _declare(predicate, "iris", default_factory=list)


def texts(predicate: str) -> Any:
    """A list: a statement for each member, and an rdf:Seq unless sorting the members gives the list back."""
    return _declare(predicate, "texts", default_factory=list)


def part(predicate: str, record: "type[Record]") -> Any:
    return _declare(predicate, "part", record, default=None)


def parts(predicate: str, record: "type[Record]") -> Any:
    return _declare(predicate, "parts", record, default_factory=list)


@dataclass(kw_only=True)
class Record:
    """With a `NAMESPACE`, a field that names no predicate has the one of its own name there."""

    CLASSES: ClassVar[tuple[str, ...]]
    NAMESPACE: ClassVar[str | None] = None

    def step(self, position: int) -> str:
        """The path from the record above to this one."""
        return str(position)

    def links(self, above: "tuple[Any, ...]") -> Links:
        """The IRIs that the fields stand for. `above` holds the records around this one, the item first."""
        return ()

    def computed(self, above: "tuple[Any, ...]") -> Links:
        """Texts that follow from the fields, stated so that queries need not work them out."""
        return ()


@dataclass(kw_only=True)
class Extra(Record):
    """A field or column that the standard's format does not have, such as a curator's change history."""

    CLASSES = ("tkg:ExtraField",)
    name: str = key("tkg:name")
    value: str = key("tkg:extraValue")

    def step(self, position: int) -> str:
        return f"~extra/{position}"


def extras(values: dict[str, str]) -> list[Extra]:
    return [Extra(name=name, value=value) for name, value in sorted(values.items())]


R = TypeVar("R", bound=Record)


@cache
def _properties(record: Any) -> list[tuple[str, _Property]]:
    hints = get_type_hints(record) if record.NAMESPACE else {}
    found = (
        (
            f.name,
            f.metadata["property"] if "property" in f.metadata else hints and _implied(record, f.name, hints[f.name]),
        )
        for f in dataclasses.fields(record)
    )
    return [(name, declared) for name, declared in found if declared]


def _implied(record: type[Record], name: str, hint: Any) -> _Property:
    own, is_list = (get_args(hint) or (hint,))[0], get_origin(hint) is list
    kinds: dict[type, _Kind] = {str: "texts" if is_list else "text", int: "integer", bool: "flag"}
    predicate = expand(f"{record.NAMESPACE}:{camel_case(name)}")
    return (
        _Property(predicate, kinds[own]) if own in kinds else _Property(predicate, "parts" if is_list else "part", own)
    )


def camel_case(name: str) -> str:
    first, *others = name.split("_")
    return first + "".join(map(str.capitalize, others))


def declared_fields(record: type[Record]) -> dict[str, tuple[str, Any]]:
    """Each field's kind, and the record of its parts."""
    return {name: (found.kind, found.part) for name, found in _properties(cast(Any, record))}


def literal(value: str) -> str:
    if value.isascii() and value.isprintable() and '"' not in value and "\\" not in value:
        return f'"{value}"'
    return str(ox.Literal(value))


def statement(triple: Iterable[Any]) -> str:
    return " ".join(f"<<( {term} )>>" if isinstance(term, ox.Triple) else str(term) for term in triple)


def n_triples(texts: Iterable[str], graph: str | None = None) -> str:
    """Texts of statements as a document; N-Quads where a graph is named."""
    end = f" <{graph}> .\n" if graph else " .\n"
    return "".join(text.replace("\n", end) + end for text in texts if text)


def to_statements(record: Record, subject: str) -> list[str]:
    found: list[str] = []
    _write(record, subject, subject, (), found)
    return found


def _write(record: Record, subject: str, item: str, above: tuple[Record, ...], found: list[str]) -> None:
    say = found.append
    for name in record.CLASSES:
        say(f"<{subject}> <{TYPE}> <{expand(name)}>")
    for attribute, declared in _properties(cast(Any, type(record))):
        value = getattr(record, attribute)
        if value is None:
            continue
        kind, start = declared.kind, f"<{subject}> <{declared.predicate}>"
        if kind == "text":
            say(f"{start} {literal(value)}")
        elif kind == "texts":
            found += list_statements(subject, declared.predicate, value, item)
        elif kind == "iris":
            found += (f"{start} <{target}>" for target in value)
        elif declared.part:
            for position, (inner, child) in enumerate(_named(subject, record, attribute, kind), 1):
                say(f"{start} <{inner}>")
                say(f"<{inner}> <{PART_OF}> <{item}>")
                if kind == "parts":
                    say(f'<{inner}> <{ORDINAL}> "{position}"^^<{_DATATYPES["integer"]}>')
                _write(child, inner, item, (*above, record), found)
        else:
            lexical = str(value).lower() if kind == "flag" else value
            say(f'{start} "{lexical}"^^<{_DATATYPES[kind]}>')
    for predicate, target in record.links(above):
        if target:
            say(f"<{subject}> <{expand(predicate)}> <{target}>")
    for predicate, derived in record.computed(above):
        if derived:
            say(f"<{subject}> <{expand(predicate)}> {literal(derived)}")


def _named(subject: str, record: Record, attribute: str, kind: str) -> Iterator[tuple[str, Record]]:
    taken, value = set[str](), getattr(record, attribute)
    subject += f"/{camel_case(attribute)}" if record.NAMESPACE else ""  # two fields may hold records of one class
    for position, child in enumerate(value if kind == "parts" else [value], 1):
        step = child.step(position)
        yield f"{subject}/{step}~{position}" if step in taken else f"{subject}/{step}", child
        taken.add(step)


def nodes(record: Record, subject: str, above: tuple[Any, ...] = ()) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """The IRI of the record and of each of its parts, with the records from the item down to that one."""
    line = (*above, record)
    yield subject, line
    for attribute, declared in _properties(cast(Any, type(record))):
        if declared.part and getattr(record, attribute):
            for inner, child in _named(subject, record, attribute, declared.kind):
                yield from nodes(child, inner, line)


def _sorted(members: Iterable[str]) -> list[str]:
    return sorted(set(members), key=lambda member: (member.casefold(), member))


def _order_iri(subject: str, predicate: str) -> str:
    return f"{subject}/~order/{segment(predicate.rpartition('#')[2])}"


def list_statements(subject: str, predicate: str, members: list[str], item: str) -> Iterator[str]:
    yield from (f"<{subject}> <{predicate}> {literal(member)}" for member in members)
    if len(members) < 2 or members == _sorted(members):
        return
    order = _order_iri(subject, predicate)
    yield f"<{subject}> <{_LIST_ORDER}> <{order}>"
    yield f"<{order}> <{PART_OF}> <{item}>"
    for position, member in enumerate(members, 1):
        yield f"<{order}> <{_MEMBER}{position}> {literal(member)}"


def from_descriptions(record: type[R], subject: str, descriptions: Descriptions) -> R:
    """The record at `subject`. Statements that no record could have made are an error, never a guess."""
    said = descriptions.get(subject, {})
    values: dict[str, Any] = {}
    try:
        for attribute, declared in _properties(cast(Any, record)):
            objects = said.get(declared.predicate)
            if not objects:
                continue
            kind = declared.kind
            if kind == "texts":
                values[attribute] = read_list(subject, declared.predicate, descriptions)
            elif kind == "iris":
                values[attribute] = sorted(objects)
            elif kind == "parts" and declared.part:
                ordered = sorted(objects, key=lambda child: int(descriptions[child][ORDINAL][0]))
                values[attribute] = [from_descriptions(declared.part, child, descriptions) for child in ordered]
            elif len(objects) > 1:
                raise InputError(f"<{subject}> has {len(objects)} values of <{declared.predicate}>; it takes one")
            elif declared.part:
                values[attribute] = from_descriptions(declared.part, objects[0], descriptions)
            elif kind == "integer":
                values[attribute] = int(objects[0])
            else:
                values[attribute] = objects[0] in ("true", "1") if kind == "flag" else objects[0]
        return record(**values)
    except (KeyError, TypeError, ValueError) as fault:
        raise InputError(f"<{subject}> is not a complete {record.CLASSES[0]}: {fault}") from fault


def read_list(subject: str, predicate: str, descriptions: Descriptions) -> list[str]:
    members, order = descriptions[subject][predicate], descriptions.get(_order_iri(subject, predicate))
    if not order:
        return _sorted(members)
    positions = sorted((int(p.removeprefix(_MEMBER)), o[0]) for p, o in order.items() if p.startswith(_MEMBER))
    ordered = [member for _, member in positions if member in members]
    return ordered + _sorted(set(members) - set(ordered))


def describe_text(texts: Iterable[str]) -> Descriptions:
    return describe(quad.triple for quad in ox.parse(n_triples(texts), ox.RdfFormat.N_TRIPLES, lenient=True))


def describe(triples: Iterable[Any]) -> Descriptions:
    """Groups anything that unpacks to a subject, a predicate and an object."""
    return describe_values((subject.value, predicate.value, value.value) for subject, predicate, value in triples)


def describe_values(triples: Iterable[tuple[str, str, str]]) -> Descriptions:
    descriptions: Descriptions = {}
    for subject, predicate, value in triples:
        descriptions.setdefault(subject, {}).setdefault(predicate, []).append(value)
    return descriptions
