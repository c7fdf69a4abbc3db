"""Two mappings or reporting events set against each other, part by part."""

from collections.abc import Iterator

from kg.derive.mapping.records import DatasetMap, ValueMap, VariableMap
from kg.mdr.diff.comparison import Change
from kg.mdr.diff.studies import Parts, add_part, compare_parts
from kg.rdf.records import Record, declared_fields


def compare_records(kind: str, old: Record, new: Record) -> Iterator[Change]:
    sides: list[Parts] = [{}, {}]
    for parts, record in zip(sides, (old, new), strict=True):
        _add(parts, kind, None, kind, record)
    return compare_parts(*sides)


def _name(record: Record) -> str | None:
    return record.name if isinstance(record, DatasetMap | ValueMap | VariableMap) else getattr(record, "id", None)


def _add(parts: Parts, kind: str, parent: str | None, id: str, record: Record) -> None:
    """A part with no name of its own is a fact of the one above it."""
    path = f"{parent}.{id}" if parent and parent != kind else id
    facts = {
        name: _words(getattr(record, name)) for name in declared_fields(type(record)) if name not in ("id", "study")
    }
    add_part(parts, kind, parent, id, **facts, path=path)
    for inner in _named_in(record):
        _add(parts, kind, path, str(_name(inner)), inner)


def _members(record: Record) -> Iterator[Record]:
    for name, (kind, part) in declared_fields(type(record)).items():
        if part and (value := getattr(record, name)):
            yield from value if kind == "parts" else [value]


def _named_in(record: Record) -> Iterator[Record]:
    for one in _members(record):
        yield from [one] if _name(one) else _named_in(one)


def _words(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(filter(None, map(_words, value)))
    if not isinstance(value, Record):
        return "" if value is None else str(value) or '""'
    own = {} if _name(value) else {name: _words(getattr(value, name)) for name in declared_fields(type(value))}
    return f"({'; '.join(f'{name}: {text}' for name, text in own.items() if text)})" if own else ""
