"""Templates of objectives and endpoints. A parameter is `[Type]` or `[Name:Type]`; its value links into the design."""

import html
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources

from kg.errors import suggestion
from kg.files.documents import parse_yaml
from kg.formats.usdm import codes, durations
from kg.formats.usdm.classes import BiomedicalConcept, ParameterMap, UsdmObject
from kg.formats.usdm.trialkg_data import PendingTerm
from kg.formats.usdm.usdm import Maker, kind_of
from kg.rdf.records import key, text
from kg.store.snapshot import Snapshot
from kg.store.sponsor_items import SponsorItem

TYPES = ("Assessment", "Intervention", "Timeframe", "Unit", "Number", "Text")
_PARAMETER = re.compile(r"\[(\w[\w ]*?)(?:\s*:\s*(\w+))?\]")


@dataclass(kw_only=True)
class Template(SponsorItem):
    """A wording of the sponsor's library. `level` says whether it is for objectives or for endpoints."""

    CLASSES = ("tkg:Template",)
    KIND = "template"
    level: str | None = text("tkg:templateFor")
    wording: str = key("tkg:wording")


def sponsor_templates(store: Snapshot) -> dict[str, str]:
    return {one.id: one.wording for one in store.sponsor_records(Template)}


def built_in_templates() -> dict[str, str]:
    (node,) = parse_yaml((resources.files("kg.seeds") / "templates.yaml").read_text("utf-8"), "templates.yaml")
    return dict(node.content)


def parameters(template: str) -> dict[str, str]:
    """The type of each. Faults are ValueErrors."""
    found = {name: kind or name for name, kind in _PARAMETER.findall(template)}
    for name, kind in found.items():
        if kind not in TYPES:
            raise ValueError(f"[{name}] has no type. Write [{name}:Type], with one of {', '.join(TYPES)}.")
    return found


def tagged(template: str) -> str:
    """As USDM writes it."""
    return _PARAMETER.sub(lambda match: f'<usdm:tag name="{match[1]}"/>', html.escape(template, quote=False))


def reference_to(target: UsdmObject, attribute: str = "label") -> str:
    return f'<usdm:ref klass="{kind_of(target)}" id="{target.id}" attribute="{attribute}"></usdm:ref>'


class Values:
    """What the values of parameters can name in one design, by their names in lower case."""

    def __init__(
        self,
        make: Maker,
        assessments: Mapping[str, UsdmObject],
        interventions: Mapping[str, UsdmObject],
        visits: Mapping[str, UsdmObject],
    ) -> None:
        self.make, self.visits = make, visits
        self._named = {"Assessment": assessments, "Intervention": interventions}

    def entry(self, name: str, kind: str, value: str, library: Callable[[], BiomedicalConcept]) -> ParameterMap:
        """`library` makes a concept for an assessment that no activity has. Faults are ValueErrors."""
        entry = self.make(ParameterMap, tag=name)
        entry.reference = self._reference(entry, kind, value, library)
        return entry

    def _reference(self, entry: ParameterMap, kind: str, value: str, library: Callable[[], BiomedicalConcept]) -> str:
        known = self._named.get(kind, self.visits if kind == "Timeframe" else {})
        if value.casefold() in known:
            return reference_to(known[value.casefold()])
        if kind == "Assessment":
            return reference_to(library())
        if kind == "Intervention":
            raise ValueError(f"the study has no intervention {value!r}.{suggestion(value, known)}")
        if kind == "Unit":
            unit = codes.sponsor_code(self.make, value)
            unit.trialkg = PendingTerm(codes.UNITS, as_submitted=True)
            extension = codes.extension(self.make, "unit")
            extension.valueCode, entry.extensionAttributes = unit, [extension]
            return reference_to(unit, "decode")
        if kind == "Number" and not re.fullmatch(r"[+-]?[0-9]+(\.[0-9]+)?", value):
            raise ValueError(f"{value!r} is no number")
        if kind == "Timeframe":
            try:
                value = durations.in_words(durations.to_iso(value))
            except ValueError as fault:
                raise ValueError(f"{value!r} is neither a visit nor a duration.{suggestion(value, known)}") from fault
        return html.escape(value, quote=False)
