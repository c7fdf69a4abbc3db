"""JSON and YAML as nodes whose scalars are the text that was typed: `8.30`, `001` and `NO` stay as they are."""

import json
from collections.abc import Iterator
from typing import Any

import yaml

from kg.errors import InputError
from kg.files.fields import Fields
from kg.files.limits import check_depth, too_deep
from kg.files.yaml_values import YamlMapping, compose


class Node(Fields):
    """One object of a document. It remembers which keys were asked for, so that none goes unnoticed."""

    def __init__(self, content: dict[str, Any], file: str, path: str = "") -> None:
        self.content, self.file, self._path = content, file, path
        self._asked: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def place(self, key: str | None = None) -> str:
        path = self._path_to(key) if key else self._path
        if isinstance(self.content, YamlMapping):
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
        if not isinstance(self.content, YamlMapping):
            return {short: member}
        whole = YamlMapping({short: member})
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
        return [node for document in compose(text, file) for node in _top_nodes(document, file)]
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
