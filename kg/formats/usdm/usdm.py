"""USDM 4 JSON in and out. Inside, every object has all its attributes; what the file left out is remembered."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from kg import __version__
from kg.errors import InputError
from kg.files.output import json_bytes
from kg.formats.usdm.model import CLASSES, ROOT, VERSION, Attribute, Json

_PYTHON = {"text": (str,), "flag": (bool,), "number": (int, float), "integer": (int,)}
_WORDS = {"text": "text", "flag": "true or false", "number": "a number", "integer": "a whole number"}
_DEEPEST = 40


def is_usdm(content: dict[str, Any]) -> bool:
    study = content.get("study")
    return isinstance(study, dict) and ("usdmVersion" in content or "versions" in study)


def kind_of(one: Json) -> str:
    return str(one.get("instanceType") or ROOT)


def blank(kind: str, **values: Any) -> Json:
    typed = {} if kind == ROOT else {"instanceType": kind}
    return {name: [] if one.many else None for name, one in CLASSES[kind].items()} | values | typed


def children(one: Json) -> Iterator[Json]:
    for attribute in CLASSES[kind_of(one)].values():
        if not attribute.is_scalar and (value := one[attribute.name]):
            yield from value if attribute.many else [value]


def objects(one: Json) -> Iterator[Json]:
    """It, and all that lies in it."""
    yield one
    for child in children(one):
        yield from objects(child)


def checked(content: Any, file: str, kinds: tuple[str, ...] = (ROOT,), path: str = "") -> Json:
    """A value of the wrong type is refused. One that is missing or unknown is kept so, for validation to find."""
    if not isinstance(content, dict):
        raise InputError(f"expected {' or '.join(kinds)}, found {json.dumps(content)[:40]}", file, path)
    if path.count(".") > _DEEPEST:
        raise InputError(f"nested more than {_DEEPEST} deep", file, path[:80])
    kind = content.get("instanceType", kinds[0] if len(kinds) == 1 else None) if path else ROOT
    if kind not in kinds:
        raise InputError(f"its instanceType is {kind!r}, where USDM 4 has {' or '.join(kinds)}", file, path)
    one = blank(kind)
    known = one.keys()
    extra = {name: json.dumps(value, ensure_ascii=False) for name, value in content.items() if name not in known}
    own = {"_omitted": sorted(known - content.keys()), "_extra": extra, "_nulls": []}
    for name, attribute in CLASSES[kind].items():
        value, place = content.get(name), f"{path}.{name}".lstrip(".")
        if value is None:
            own["_nulls"] += [name] * (attribute.many and name in content)  # type: ignore[operator]
        elif not attribute.many:
            one[name] = _value(value, attribute, file, place)
        elif isinstance(value, list):
            one[name] = [_value(member, attribute, file, f"{place}[{n}]") for n, member in enumerate(value)]
        else:
            raise InputError("expected a list", file, place)
    return one | {name: value for name, value in own.items() if value}


def _value(value: Any, attribute: Attribute, file: str, place: str) -> Any:
    kind = attribute.types[0]
    if not attribute.is_scalar:
        return checked(value, file, attribute.types, place)
    if type(value) not in _PYTHON[kind] or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"expected {_WORDS[kind]}, found {json.dumps(value)[:40]}", file, place)
    if isinstance(value, str) and not value.isascii() and any("\ud800" <= sign <= "\udfff" for sign in value):
        raise InputError("holds half of a character (a lone surrogate)", file, place)
    return value


def schema_faults(one: Json) -> Iterator[str]:
    """What the schema of USDM 4 would refuse in this object itself, beyond types."""
    for name, attribute in CLASSES[kind_of(one)].items():
        absent = one[name] is None or name in one.get("_omitted", ()) or name in one.get("_nulls", ())
        if attribute.required and (absent or (name in ("id", "name") and not one[name])):
            yield f"{name} is missing"
    yield from (f"{name} is no attribute of {kind_of(one)}" for name in one.get("_extra", ()))


def as_json(one: Json) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, attribute in CLASSES[kind_of(one)].items():
        value = one[name]
        if not attribute.is_scalar and value:
            value = list(map(as_json, value)) if attribute.many else as_json(value)
        if value or name not in one.get("_omitted", ()):
            content[name] = None if not value and name in one.get("_nulls", ()) else value
    if "instanceType" in one and "instanceType" not in one.get("_omitted", ()):
        content["instanceType"] = one["instanceType"]
    return content | {name: json.loads(text) for name, text in one.get("_extra", {}).items()}


def usdm_bytes(document: Json) -> bytes:
    return json_bytes(as_json(document))


class Maker:
    """Makes objects with ids that are not taken, numbered by class."""

    def __init__(self, taken: Any = ()) -> None:
        self._taken, self._counts = set(taken), Counter[str]()

    def id(self, kind: str) -> str:
        while True:
            self._counts[kind] += 1
            if (id := f"{kind}_{self._counts[kind]}") not in self._taken:
                return id

    def __call__(self, kind: str, /, **values: Any) -> Json:
        return blank(kind, id=self.id(kind), **values)

    def alias(self, code: Json | None) -> Json | None:
        return self("AliasCode", standardCode=code) if code else None

    def document(self, name: str, version: Json) -> Json:
        study = blank("Study", name=name, versions=[version])
        return blank(ROOT, study=study, usdmVersion=VERSION, systemName="TrialKG", systemVersion=__version__)


def chain(members: list[Json]) -> list[Json]:
    """Sets previousId and nextId by the order."""
    for earlier, later in pairwise(members):
        earlier["nextId"], later["previousId"] = later["id"], earlier["id"]
    return members
