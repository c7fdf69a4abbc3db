"""USDM 4 JSON in and out. Inside, every object has all its attributes; what the file left out is remembered."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, ParamSpec, TypeVar

from kg import __version__
from kg.errors import InputError
from kg.files.output import json_bytes
from kg.formats.usdm import classes
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    AliasCode,
    Code,
    Named,
    ScheduledActivityInstance,
    ScheduleTimeline,
    Sequenced,
    Study,
    StudyVersion,
    TransitionRule,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.model import CLASSES, ROOT, VERSION, Attribute
from kg.formats.usdm.trialkg_data import AsRead

_PYTHON = {"text": (str,), "flag": (bool,), "number": (int, float), "integer": (int,)}
_WORDS = {"text": "text", "flag": "true or false", "number": "a number", "integer": "a whole number"}
_DEEPEST = 40
_NESTED = {kind: [a for a in attributes.values() if not a.is_scalar] for kind, attributes in CLASSES.items()}

P = ParamSpec("P")
T = TypeVar("T", bound=UsdmObject)
S = TypeVar("S", bound=Sequenced)


def is_usdm(content: dict[str, Any]) -> bool:
    study = content.get("study")
    return isinstance(study, dict) and ("usdmVersion" in content or "versions" in study)


def kind_of(part: UsdmObject) -> str:
    """Its instanceType."""
    return type(part).__name__


def blank(kind: str) -> UsdmObject:
    if kind not in CLASSES:
        raise KeyError(kind)
    part: UsdmObject = getattr(classes, kind)()
    return part


def name_of(part: UsdmObject) -> str | None:
    return part.name if isinstance(part, Named) else None


def text_of(part: UsdmObject) -> str | None:
    return getattr(part, "text", None)


def has_attribute(part: UsdmObject, name: str) -> bool:
    return name in CLASSES[kind_of(part)] or name == "instanceType"


def value_of(part: UsdmObject, name: str) -> object:
    """The value of an attribute that a file names. None if the class has no such attribute."""
    if name == "instanceType":
        return kind_of(part)
    return getattr(part, name) if has_attribute(part, name) else None


def members_of(part: UsdmObject, attribute: Attribute) -> list[Any]:
    """The attribute's values as a list, whether it takes one or many."""
    value = getattr(part, attribute.name)
    return value if attribute.many else [] if value is None else [value]


def children(part: UsdmObject) -> Iterator[UsdmObject]:
    for attribute in _NESTED[kind_of(part)]:
        if value := getattr(part, attribute.name):
            yield from value if attribute.many else [value]


def objects(part: UsdmObject) -> Iterator[UsdmObject]:
    """It, and all that lies in it."""
    yield part
    for child in children(part):
        yield from objects(child)


def objects_of(part: UsdmObject, kind: type[T]) -> list[T]:
    return [inner for inner in objects(part) if isinstance(inner, kind)]


def activity_instances(timelines: Iterable[ScheduleTimeline]) -> list[ScheduledActivityInstance]:
    """Their points in time that are not decisions."""
    instances = (instance for timeline in timelines for instance in timeline.instances)
    return [instance for instance in instances if isinstance(instance, ScheduledActivityInstance)]


def encounter_id(instance: UsdmObject) -> Id:
    """None for a decision."""
    return instance.encounterId if isinstance(instance, ScheduledActivityInstance) else None


def checked(content: Any, file: str) -> Wrapper:
    """A value of the wrong type is refused. One that is missing or unknown is kept so, for validation to find."""
    document = _checked(content, file, (ROOT,), "")
    assert isinstance(document, Wrapper)
    return document


def _checked(content: Any, file: str, kinds: tuple[str, ...], path: str) -> UsdmObject:
    if not isinstance(content, dict):
        raise InputError(f"expected {' or '.join(kinds)}, found {json.dumps(content)[:40]}", file, path)
    if path.count(".") > _DEEPEST:
        raise InputError(f"nested more than {_DEEPEST} deep", file, path[:80])
    kind = content.get("instanceType", kinds[0] if len(kinds) == 1 else None) if path else ROOT
    if kind not in kinds:
        raise InputError(f"its instanceType is {kind!r}, where USDM 4 has {' or '.join(kinds)}", file, path)
    part = blank(kind)
    for name, attribute in CLASSES[kind].items():
        value, place = content.get(name), f"{path}.{name}".lstrip(".")
        if value is None:
            continue
        if not attribute.many:
            setattr(part, name, _value(value, attribute, file, place))
        elif isinstance(value, list):
            setattr(part, name, [_value(member, attribute, file, f"{place}[{n}]") for n, member in enumerate(value)])
        else:
            raise InputError("expected a list", file, place)
    part.as_read = _as_read(content, kind)
    return part


def _as_read(content: dict[str, Any], kind: str) -> AsRead:
    attributes = CLASSES[kind]
    known = {*attributes} if kind == ROOT else {*attributes, "instanceType"}
    nulls = [name for name, attribute in attributes.items() if attribute.many and content.get(name, ()) is None]
    unknown = [(name, json.dumps(value, ensure_ascii=False)) for name, value in content.items() if name not in known]
    return AsRead(tuple(sorted(known - content.keys())), tuple(nulls), tuple(unknown))


def _value(value: Any, attribute: Attribute, file: str, place: str) -> Any:
    kind = attribute.types[0]
    if not attribute.is_scalar:
        return _checked(value, file, attribute.types, place)
    if type(value) not in _PYTHON[kind] or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"expected {_WORDS[kind]}, found {json.dumps(value)[:40]}", file, place)
    if isinstance(value, str) and not value.isascii() and any("\ud800" <= sign <= "\udfff" for sign in value):
        raise InputError("holds half of a character (a lone surrogate)", file, place)
    return value


def schema_faults(part: UsdmObject) -> Iterator[str]:
    """What the schema of USDM 4 would refuse in this object itself, beyond types."""
    for name, attribute in CLASSES[kind_of(part)].items():
        value = getattr(part, name)
        absent = value is None or name in part.as_read.omitted or name in part.as_read.nulls
        if attribute.required and (absent or (name in ("id", "name") and not value)):
            yield f"{name} is missing"
    yield from (f"{name} is no attribute of {kind_of(part)}" for name, _ in part.as_read.unknown)


def as_json(part: UsdmObject) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, attribute in CLASSES[kind_of(part)].items():
        value = getattr(part, name)
        if not attribute.is_scalar and value:
            value = list(map(as_json, value)) if attribute.many else as_json(value)
        if value or name not in part.as_read.omitted:
            content[name] = None if not value and name in part.as_read.nulls else value
    if not isinstance(part, Wrapper) and "instanceType" not in part.as_read.omitted:
        content["instanceType"] = kind_of(part)
    return content | {name: json.loads(text) for name, text in part.as_read.unknown}


def usdm_bytes(document: Wrapper) -> bytes:
    return json_bytes(as_json(document))


class Maker:
    """Makes objects with ids that are not taken, numbered by class."""

    def __init__(self, taken: Iterable[Id] = ()) -> None:
        self._taken, self._counts = set(taken), Counter[str]()

    def id(self, kind: str) -> str:
        while True:
            self._counts[kind] += 1
            if (id := f"{kind}_{self._counts[kind]}") not in self._taken:
                return id

    def __call__(self, kind: Callable[P, T], /, *args: P.args, **values: P.kwargs) -> T:
        part = kind(*args, **values)
        part.id = self.id(kind_of(part))
        return part

    def alias(self, code: Code | None) -> AliasCode | None:
        return self(AliasCode, standardCode=code) if code else None

    def rule(self, markup: str) -> TransitionRule:
        rule = self(TransitionRule, text=markup)
        rule.name = rule.id
        return rule

    def document(self, name: str, version: StudyVersion) -> Wrapper:
        study = Study(name=name, versions=[version])
        return Wrapper(study=study, usdmVersion=VERSION, systemName="TrialKG", systemVersion=__version__)


def chain(members: list[S]) -> list[S]:
    """Sets previousId and nextId by the order."""
    for earlier, later in pairwise(members):
        earlier.nextId, later.previousId = later.id, earlier.id
    return members
