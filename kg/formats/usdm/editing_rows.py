"""The rows of a changed sketch, each with its object in the design and the keys in which it differs."""

from typing import Any

from kg.errors import suggestion
from kg.files.documents import Node
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import Labelled
from kg.formats.usdm.outline import Design
from kg.formats.usdm.sketch import Sketch
from kg.formats.usdm.usdm import Maker, S, T, chain

_KEYS = {
    "epochs": "name type",
    "elements": "code name start end duration",
    "arms": "code name type elements",
    "visits": "name epoch offset relation from window",
    "activities": "name group concepts visits",
    "objectives": "level text template with",
    "endpoints": "objective level text template with",
}
_UNIQUE = {"epochs": "name", "elements": "code", "arms": "code", "visits": "name", "activities": "name"}


Edit = tuple[T, Node, set[str]]
"""An object, its row, and the keys in which the row differs."""


class Rows:
    def __init__(self, design: Design, before: Sketch, node: Node, make: Maker) -> None:
        self.design, self.make = design, make
        self._node = Node(before | node.content, node.file) if before.keys() - node.content.keys() else node
        self._before = {name: {row["id"]: row for row in rows} for name, rows in before.items()}
        self._ids: dict[str, dict[str, Id]] = {}
        self._removed: set[str] = set()

    def of(self, name: str, kind: type[T]) -> list[Edit[T]]:
        """Every key of a new row counts as changed, its id too. A key that a row leaves out stays as it is."""
        keys, edits = ["id", *_KEYS[name].split()], []
        ids = self._ids[name] = {}
        for number, given in enumerate(self._node.children(name)):
            for key in given.content.keys() - set(keys):
                raise given.fault(f"{key!r} is not a key here.{suggestion(key, keys)}", key)
            was = self._before[name].get(id := given.text("id") or f"#{number}")
            if not was and not id.startswith(("new", "#")):
                hint = suggestion(id, self._before[name])
                raise given.fault(f"the design has no {id}.{hint} A new row's id starts with new.", "id")
            if id in ids:
                raise given.fault(f"the id {id} is there twice", "id")
            part = self.design.get(id, kind) if was else self.make(kind)
            if not part:
                raise given.fault(f"the design uses the id {id} for another object too. Give each its own id.", "id")
            ids[id] = part.id
            for key, value in (was or {}).items():
                given.content.setdefault(key, None if key == "text" and given.text("template") else value)
            changed = {key for key in keys if not was or _plain(given.content.get(key)) != _plain(was.get(key))}
            edits.append((part, given, changed))
        self._removed |= self._before[name].keys() - ids.keys()
        self._check_unique(_UNIQUE.get(name), edits)
        return edits

    def _check_unique(self, key: str | None, edits: list[Edit[T]]) -> None:
        names = [(row.text(key) or "").casefold() for _, row, _ in edits] if key else []
        for name, (_, row, changed) in zip(names, edits, strict=False):
            if key in changed and name and names.count(name) > 1:
                raise row.fault(f"{row.text(str(key))} is there twice", key)

    def id(self, name: str, row: Node, key: str, given: str) -> Id:
        """The id in the design of a row that another refers to."""
        if given not in self._ids[name]:
            was = self._before[name].get(given)
            known = was and (was.get("name") or was.get("text"))
            raise row.fault(f"it needs {known}, which is removed" if was else f"{name} has no id {given!r}", key)
        return self._ids[name][given]

    def is_removed(self, *ids: str | None) -> bool:
        return not self._removed.isdisjoint(ids)


def reordered(before: list[S], after: list[S], listed: list[S]) -> list[S]:
    """The members chained anew if their order has changed, else as they are `listed`."""
    if [member.id for member in before] == [member.id for member in after]:
        return listed
    for member in after:
        member.previousId = member.nextId = None
    return chain(after)


def rename(part: Labelled, name: str) -> None:
    """A name that is not what people see, such as EPOCH1, is a key for other tools, and stays."""
    if not (part.label or "").strip() or part.name == part.label:
        part.name = name
    part.label = name


def _plain(value: Any) -> Any:
    """Forms and JSON differ in blanks and in how they say nothing."""
    if isinstance(value, dict):
        return {key: plain for key, member in value.items() if (plain := _plain(member))} or None
    if isinstance(value, list):
        return list(filter(None, map(_plain, value))) or None
    return " ".join(value.split()) or None if isinstance(value, str) else value
