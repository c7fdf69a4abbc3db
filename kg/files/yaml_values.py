"""Lists, mappings and text from a YAML parser's events. A loader would type the scalars and forget the lines."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from kg.errors import InputError
from kg.files.limits import MAX_ALIASED_NODES, MAX_DEPTH, too_deep

_LOADER = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader
_NUMBER_SIGN = re.compile(r" #[0-9]+\b")  # as in Cohort #1
_NULLS = frozenset(("", "~", "null"))  # not NULL, which is a submission value
_STARTS = frozenset((yaml.MappingStartEvent, yaml.SequenceStartEvent))
_ENDS = frozenset((yaml.MappingEndEvent, yaml.SequenceEndEvent))


class YamlMapping(dict[str, Any]):
    __slots__ = ("lines",)
    lines: dict[str | None, int]


class _Anchors:
    """The anchored values with their sizes in nodes, so that aliases cannot blow a small file up."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.values: dict[str, tuple[Any, int]] = {}
        self.aliased_nodes = 0

    def resolve(self, alias: Any) -> tuple[Any, int]:
        if alias.anchor not in self.values:
            raise InputError(f"no anchor &{alias.anchor} is defined", self.file, _line(alias))
        value, size = self.values[alias.anchor]
        self.aliased_nodes += size
        if self.aliased_nodes > MAX_ALIASED_NODES:
            cause = f"aliases stand for more than the limit of {MAX_ALIASED_NODES:,} values"
            raise InputError(cause, self.file, _line(alias))
        return value, size


def compose(text: str, file: str) -> list[Any]:
    """The value of each document. The state is in local variables, as this loop is much of a load's time."""
    documents: list[Any] = []
    parent: Any = documents
    key: str | None = None
    stack: list[tuple[Any, str | None, str | None, int]] = []
    anchors = _Anchors(file)
    nodes = key_end = 0
    events: Iterator[Any] = yaml.parse(text, _LOADER)
    for event in events:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            if key is None and type(parent) is YamlMapping:
                key = event.value
                if key in parent.lines:
                    raise InputError(f"the key {key!r} is given twice", file, _line(event))
                parent.lines[key], key_end = event.start_mark.line + 1, event.end_mark.index
                continue
            value = _scalar(event, text, file)
            if not event.value and key is not None:
                _require_colon(parent, key, text[key_end : event.start_mark.index], file)
            if event.anchor:
                anchors.values[event.anchor] = value, 1
            nodes += 1
        elif kind in _STARTS:
            stack.append((parent, key, event.anchor, nodes))
            parent, key = _new_collection(event, len(stack), file), None
            nodes += 1
            continue
        elif kind in _ENDS:
            value = parent
            parent, key, anchor, nodes_before = stack.pop()
            if anchor:
                anchors.values[anchor] = value, nodes - nodes_before
        elif kind is yaml.AliasEvent:
            value, size = anchors.resolve(event)
            nodes += size
        else:
            continue
        if type(parent) is list:
            parent.append(value)
        else:
            _assign(parent, key, value, file)
            key = None
    return documents


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _scalar(event: Any, text: str, file: str) -> str | None:
    value: str = event.value
    if event.style:  # it is in quotes, or a block
        return value
    if value[-1:].isalpha() and _NUMBER_SIGN.match(text, event.end_mark.index):
        cause = f"a # starts a comment, so the value ends after {value!r}. Put text that holds one in quotes."
        raise InputError(cause, file, _line(event))
    return None if value in _NULLS else value


def _require_colon(mapping: YamlMapping, key: str, after_key: str, file: str) -> None:
    """In {label: Weight, kg}, kg is a key with neither a colon nor a value."""
    if ":" not in after_key:
        cause = f"{key!r} has no value. A comma in braces ends a value: put text that holds one in quotes."
        raise InputError(cause, file, f"line {mapping.lines[key]}")


def _new_collection(start: Any, depth: int, file: str) -> list[Any] | YamlMapping:
    if depth > MAX_DEPTH:
        raise too_deep(file, _line(start))
    if type(start) is yaml.SequenceStartEvent:
        return []
    mapping = YamlMapping()
    mapping.lines = {None: start.start_mark.line + 1}
    return mapping


def _assign(mapping: YamlMapping, key: str | None, value: Any, file: str) -> None:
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
