"""JSON and YAML as nodes whose scalars are the text that was typed: `8.30`, `001` and `NO` stay as they are."""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from kg.errors import InputError
from kg.files.fields import Fields
from kg.files.limits import MAX_ALIASED_NODES, MAX_DEPTH, check_depth, too_deep

_LOADER = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader
_NUMBER_SIGN = re.compile(r" #[0-9]+\b")  # as in Cohort #1
_NULLS = frozenset(("", "~", "null"))  # not NULL, which is a submission value


class _YamlMapping(dict[str, Any]):
    __slots__ = ("lines",)
    lines: dict[str | None, int]


class Node(Fields):
    """One object of a document. It remembers which keys were asked for, so that none goes unnoticed."""

    def __init__(self, content: dict[str, Any], file: str, path: str = "") -> None:
        self.content, self.file, self._path = content, file, path
        self._asked: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def place(self, key: str | None = None) -> str:
        path = self._path_to(key) if key else self._path
        if isinstance(self.content, _YamlMapping):
            line = self.content.lines.get(key) or self.content.lines[None]
            return f"line {line} ({path})" if path else f"line {line}"
        return path or "top level"

    def text(self, key: str) -> str | None:
        return self._scalar(self._take(key), key)

    def texts(self, key: str) -> list[str]:
        return [text for member in self._members(key) if (text := self._scalar(member, key))]

    def child(self, key: str) -> "Node":
        """The object under `key`; an empty one when there is none."""
        return self._node(self._take(key) or {}, key, self._path_to(key))

    def children(self, key: str, short: str | None = None) -> list["Node"]:
        """With `short`, a member that is a single value stands for an object with that one key."""
        path = self._path_to(key)
        members = (self._spelled_out(member, key, short) for member in self._members(key))
        return [self._node(member, key, f"{path}[{index}]") for index, member in enumerate(members)]

    def _spelled_out(self, member: Any, key: str, short: str | None) -> Any:
        if not short or not isinstance(member, str):
            return member
        if not isinstance(self.content, _YamlMapping):
            return {short: member}
        whole = _YamlMapping({short: member})
        whole.lines = {None: self.content.lines.get(key) or self.content.lines[None]}
        return whole

    def unread(self) -> dict[str, str]:
        """The keys that nobody asked for, with their values as text."""
        return {
            key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for key, value in self.content.items()
            if key not in self._asked and value not in (None, "")
        }

    def _take(self, key: str) -> Any:
        self._asked.add(key)
        return self.content.get(key)

    def _path_to(self, key: str) -> str:
        return f"{self._path}.{key}" if self._path else key

    def _members(self, key: str) -> list[Any]:
        value = self._take(key)
        return value if isinstance(value, list) else [] if value in (None, "") else [value]

    def _node(self, value: Any, key: str, path: str) -> "Node":
        if not isinstance(value, dict):
            raise self.fault(f"expected named fields, found {_describe(value)}", key)
        return Node(value, self.file, path)

    def _scalar(self, value: Any, key: str) -> str | None:
        if isinstance(value, str):
            return value.strip() or None
        if isinstance(value, bool):
            return "true" if value else "false"
        if value is not None:
            raise self.fault(f"expected a single value, found {_describe(value)}", key)
        return None


def parse_json(text: str, file: str) -> list[Node]:
    """The object in `text`, or each object of its top-level list."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content = dict(pairs)
        if len(content) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in keys if keys.count(key) > 1)
            raise InputError(f"the key {twice!r} is given twice", file, f"the object that starts with {pairs[0][0]!r}")
        return content

    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique)
    except json.JSONDecodeError as fault:
        raise InputError(f"not valid JSON: {fault.msg}", file, f"line {fault.lineno}, column {fault.colno}") from fault
    except RecursionError as fault:
        raise too_deep(file) from fault
    check_depth(document, file)
    return list(_top_nodes(document, file))


def parse_yaml(text: str, file: str) -> list[Node]:
    """Each document in `text`, or each object of a document that is a list."""
    try:
        return [node for document in _compose(text, file) for node in _top_nodes(document, file)]
    except yaml.MarkedYAMLError as fault:
        mark = fault.problem_mark
        if "nesting depth" in str(fault.problem):  # libyaml reads ahead, and may meet its own limit first
            raise too_deep(file, f"line {mark.line + 1}" if mark else None) from fault
        cause = f"not valid YAML: {fault.problem}"
        if fault.context and fault.context_mark:
            cause += f" ({fault.context} from line {fault.context_mark.line + 1})"
        raise InputError(cause, file, f"line {mark.line + 1}, column {mark.column + 1}" if mark else None) from fault
    except yaml.reader.ReaderError as fault:
        line = text.encode().count(b"\n", 0, fault.position) + 1
        raise InputError(f"not valid YAML: {fault.reason}", file, f"line {line}") from fault


def _top_nodes(document: Any, file: str) -> Iterator[Node]:
    if isinstance(document, dict):
        yield Node(document, file)
    elif isinstance(document, list) and any(isinstance(member, dict) for member in document):
        for index, member in enumerate(document):
            if not isinstance(member, dict):
                raise InputError(f"expected named fields, found {_describe(member)}", file, f"[{index}]")
            yield Node(member, file, f"[{index}]")


def _describe(value: Any) -> str:
    return "a list" if isinstance(value, list) else "named fields" if isinstance(value, dict) else repr(value)


def _compose(text: str, file: str) -> list[Any]:
    """Builds values from the parser's events. A loader would type the scalars and forget the lines."""
    documents: list[Any] = []
    parent: Any = documents
    key: str | None = None
    stack: list[tuple[Any, str | None, str | None, int]] = []
    anchors: dict[str, tuple[Any, int]] = {}
    nodes = aliased = key_end = 0
    events: Iterator[Any] = yaml.parse(text, _LOADER)
    for event in events:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            if key is None and type(parent) is _YamlMapping:
                key = event.value
                if key in parent.lines:
                    raise InputError(f"the key {key!r} is given twice", file, f"line {event.start_mark.line + 1}")
                parent.lines[key], key_end = event.start_mark.line + 1, event.end_mark.index
                continue
            if key is not None and not event.value and ":" not in text[key_end : event.start_mark.index]:
                cause = f"{key!r} has no value. A comma in braces ends a value: put text that holds one in quotes."
                raise InputError(cause, file, f"line {parent.lines[key]}")
            if not event.style and event.value[-1:].isalpha() and _NUMBER_SIGN.match(text, event.end_mark.index):
                cause = (
                    f"a # starts a comment, so the value ends after {event.value!r}. Put text that holds one in quotes."
                )
                raise InputError(cause, file, f"line {event.start_mark.line + 1}")
            value = None if not event.style and event.value in _NULLS else event.value
            if event.anchor:
                anchors[event.anchor] = value, 1
            nodes += 1
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(stack) == MAX_DEPTH:
                raise too_deep(file, f"line {event.start_mark.line + 1}")
            stack.append((parent, key, event.anchor, nodes))
            parent, key = [], None
            if kind is yaml.MappingStartEvent:
                parent = _YamlMapping()
                parent.lines = {None: event.start_mark.line + 1}
            nodes += 1
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            value = parent
            parent, key, anchor, before = stack.pop()
            if anchor:
                anchors[anchor] = value, nodes - before
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                raise InputError(f"no anchor &{event.anchor} is defined", file, f"line {event.start_mark.line + 1}")
            value, size = anchors[event.anchor]
            nodes, aliased = nodes + size, aliased + size
            if aliased > MAX_ALIASED_NODES:
                cause = f"aliases stand for more than the limit of {MAX_ALIASED_NODES:,} values"
                raise InputError(cause, file, f"line {event.start_mark.line + 1}")
        else:
            continue
        if type(parent) is list:
            parent.append(value)
        else:
            _assign(parent, key, value, file)
            key = None
    return documents


def _assign(mapping: _YamlMapping, key: str | None, value: Any, file: str) -> None:
    if key is None:
        raise InputError("a key must be plain text", file, f"line {mapping.lines[None]}")
    if key != "<<":
        mapping[key] = value
        return
    for merged in value if isinstance(value, list) else [value]:
        if not isinstance(merged, dict):
            raise InputError("<< takes named fields", file, f"line {mapping.lines[key]}")
        for name, inherited in merged.items():
            mapping.setdefault(name, inherited)
