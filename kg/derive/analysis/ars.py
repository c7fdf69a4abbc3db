"""A reporting event from ARS 1.0 as JSON or YAML, and back to JSON. Results in a file are never read."""

import copy
from dataclasses import MISSING, fields
from typing import Any, TypeVar

from kg.derive.analysis import records
from kg.derive.analysis.records import OrderedSubSection, OutputDisplay, Part, ReportingEvent
from kg.errors import InputError, suggestion
from kg.files.documents import Node, parse_json, parse_yaml
from kg.files.sources import Source
from kg.files.values import to_flag, to_integer
from kg.notes import Notes, count
from kg.rdf.records import camel_case, declared_fields, describe_text, from_descriptions, to_statements

P = TypeVar("P", bound=Part)
_PARENT = "parentDisplayId"
_AS_TYPED = ("text", "code")  # their indents mean something


def is_event(node: Node) -> bool:
    return "mainListOfContents" in node or node.content.get("@type") == "ReportingEvent"


def event_at(source: Source, notes: Notes) -> ReportingEvent:
    text = source.text()
    nodes = (parse_json if text.lstrip().startswith("{") else parse_yaml)(text, source.label)
    if len(nodes) != 1 or not is_event(nodes[0]):
        raise InputError("is not one ARS reporting event: it has no mainListOfContents", source.label)
    return read_event(nodes[0], "-", notes)


def as_stored(event: ReportingEvent) -> ReportingEvent:
    """By way of its statements, so that a file and a loaded event cannot give different results."""
    return from_descriptions(ReportingEvent, event.iri, describe_text(to_statements(event, event.iri)))


def read_event(node: Node, study: str, notes: Notes) -> ReportingEvent:
    reader = _Reader()
    event = reader.read(ReportingEvent, node, 1, 0, study=study)
    displays = {one.display.id: one.display for output in event.outputs for one in output.displays}
    for id in list(reader.parents):
        reader.inherit(id, displays, ())
    if reader.results:
        notes.add("Analyses", f"{node.file} holds {count(reader.results, 'result')}. They are not read.")
    return event


class _Reader:
    def __init__(self) -> None:
        self.results = 0
        self.parents: dict[str, tuple[str, Node]] = {}

    def read(self, record: type[P], node: Node, position: int, depth: int, **values: Any) -> P:
        """`order` and `level` follow from where a part stands, if the file leaves them out."""
        declared = {name: kind for name, kind in declared_fields(record).items() if name not in values}
        depth += "level" in declared
        for name, (kind, part) in declared.items():
            key = camel_case(name)
            if _is_needed(record, name) and node.content.get(key) in (None, ""):
                raise node.fault(f"{key} is needed here")
            is_nested = kind in ("part", "parts")
            values[name] = self._nested(node, key, kind, part, depth) if is_nested else _plain_value(node, name, kind)
        for name, implied in {"order": position, "level": depth}.items():
            if name in declared and values[name] is None:
                values[name] = implied
        if record is records.Analysis:
            self.results += len(node.children("results"))
        if record is OutputDisplay and (parent := node.text(_PARENT)):
            self.parents[values["id"]] = parent, node
        for key in (key for key in node.unread() if not key.startswith("@")):
            hint = suggestion(key, map(camel_case, declared))
            raise node.fault(f"{record.__name__} has no such attribute in ARS 1.0.{hint}", key)
        return record(**values, place=node.place())

    def _nested(self, node: Node, key: str, kind: str, part: Any, depth: int) -> Any:
        if kind == "parts":
            return [self.read(part, child, position, depth) for position, child in enumerate(node.children(key), 1)]
        if part is records.Term and isinstance(node.content.get(key), str):
            return records.Term(controlled_term=node.text(key), place=node.place(key))
        child = node.child(key)
        return self.read(part, child, 1, depth) if node.content.get(key) is not None else None

    def inherit(self, id: str, displays: dict[str, OutputDisplay], below: tuple[str, ...]) -> None:
        """A display takes from its parent the kinds of section that it lacks, as ARS's references to their texts."""
        parent, node = self.parents[id]
        if parent not in displays or parent in (id, *below):
            cause = (
                "is its own ancestor"
                if parent in displays
                else f"there is no such display.{suggestion(parent, displays)}"
            )
            raise node.fault(cause, _PARENT)
        if parent in self.parents:
            self.inherit(parent, displays, (id, *below))
        own = {section.section_type for section in displays[id].display_sections}
        for section in (copy.copy(one) for one in displays[parent].display_sections if one.section_type not in own):
            section.ordered_sub_sections = [
                OrderedSubSection(order=one.order, sub_section_id=one.sub_section.id)
                if one.sub_section
                else copy.copy(one)
                for one in section.ordered_sub_sections
            ]
            displays[id].display_sections.append(section)


def _plain_value(node: Node, name: str, kind: str) -> Any:
    key = camel_case(name)
    if kind == "texts":
        return _members(node, key)
    if kind == "text":
        text = node.text(key)
        return node.content[key] if text and name in _AS_TYPED else text
    return node.value(key, to_flag if kind == "flag" else to_integer)


def _is_needed(record: type[Part], name: str) -> bool:
    return any(one.name == name and one.default is MISSING and one.default_factory is MISSING for one in fields(record))


def _members(node: Node, key: str) -> list[str]:
    """An empty text is a value: it is what a condition tests a missing one with."""
    texts, given = node.texts(key), node.content.get(key)
    if key == "pageNumbers":
        return [str(node.converted(key, lambda text=text: to_integer(text))) for text in texts]  # type: ignore[misc]
    members = given if isinstance(given, list) else [given] * (given is not None)
    return texts + [""] * (key == "value" and len(members) > len(texts))


def to_json(part: Part) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, (kind, _) in declared_fields(type(part)).items():
        value = getattr(part, name)
        if value is not None and value != [] and name != "study":
            value = list(map(to_json, value)) if kind == "parts" else to_json(value) if kind == "part" else value
            content[camel_case(name)] = list(map(int, value)) if name == "page_numbers" else value
    first = {name: content[name] for name in ("id", "name") if name in content}
    return first | content | ({"@type": "ReportingEvent"} if isinstance(part, ReportingEvent) else {})
