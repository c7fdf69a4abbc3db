"""What differs between two versions of a sponsor's item, value by value."""

from collections.abc import Iterator
from typing import Any

from kg.mdr.curation.kinds import Content, to_document
from kg.store.audit_trail import Difference

_NAMING = ("name", "value", "conceptId", "code")


Value = str | tuple[str, ...]


def values_of(content: Content | None) -> dict[str, Value]:
    """Each by its path. A list stays one, as its members may hold semicolons themselves."""
    return dict(_flat(to_document(content), "")) if content else {}


def differences(old: Content | None, new: Content | None) -> list[Difference]:
    before, after = values_of(old), values_of(new)
    return [
        Difference(name=name, old=_text(before.get(name)), new=_text(after.get(name)))
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def name_of(part: dict[str, Any]) -> str:
    return str(next((part[name] for name in _NAMING if name in part), ""))


def _text(value: Value | None) -> str | None:
    return "; ".join(value) if isinstance(value, tuple) else value


def _flat(document: dict[str, Any], path: str) -> Iterator[tuple[str, Value]]:
    """A list of parts gives their names in order, then the values of each under its name."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{path}{key}.")
        elif isinstance(value, list) and any(isinstance(member, dict) for member in value):
            names = list(map(name_of, value))
            yield path + key, tuple(names)
            for position, (name, member) in enumerate(zip(names, value, strict=True)):
                naming = next((one for one in _NAMING if one in member), None)
                step = f"{name} ({position + 1})" if name in names[:position] else name
                yield from _flat({one: member[one] for one in member if one != naming}, f"{path}{step}.")
        elif isinstance(value, bool):
            yield path + key, "Yes" if value else "No"
        elif value not in ("", []):
            yield path + key, tuple(value) if isinstance(value, list) else str(value)
