"""Writes `classes.py` from the class table in `model.py`."""

from kg.formats.usdm.model import CLASSES, ROOT, Attribute

_HEAD = '''"""The classes of USDM 4.0, with their attributes named as in its JSON. Generated: python -m kg.cli.reference

A required attribute may be None too: a file that lacks it is kept, for validation to report.
TrialKG's own data is apart from USDM's, in `trialkg` and `as_read`.
"""

from __future__ import annotations

from dataclasses import field

from kg.formats.usdm.base import Fields, Id
from kg.formats.usdm.trialkg_data import AsRead, ConceptData, DesignData, PendingTerm


class UsdmObject(Fields):
    """The wrapper has no id and no extensions in USDM, so they stay empty for it."""

    id: Id = None
    extensionAttributes: list[ExtensionAttribute] = field(default_factory=list)
    as_read: AsRead = AsRead()
'''
# Each base class with its parent and the attributes that it adds. A class takes the last one that fits it.
_BASES = {
    "Named": ("UsdmObject", ("name",)),
    "Labelled": ("Named", ("label",)),
    "Sequenced": ("Labelled", ("description", "previousId", "nextId", "notes")),
    "SyntaxTemplate": ("Labelled", ("description", "text", "dictionaryId", "notes")),
}
_UNIONS = {
    "ScheduledInstance": ("ScheduledActivityInstance", "ScheduledDecisionInstance"),
    "StudyDesign": ("InterventionalStudyDesign", "ObservationalStudyDesign"),
}
_TRIALKG = {
    ROOT: "DesignData = field(default_factory=DesignData)",
    "BiomedicalConcept": "ConceptData = field(default_factory=ConceptData)",
    "Code": "PendingTerm | None = None",
}
_SCALARS = {"text": "str", "flag": "bool", "number": "float", "integer": "int"}


def classes_text() -> str:
    attributes = {name: attribute for table in CLASSES.values() for name, attribute in table.items()}
    blocks = [_HEAD]
    for base, (parent, names) in _BASES.items():
        blocks.append(_class(base, parent, [_field(attributes[name]) for name in names]))
    blocks += map(_usdm_class, CLASSES)
    blocks.append("".join(f"{name} = {' | '.join(members)}\n" for name, members in _UNIONS.items()))
    return "\n\n".join(blocks)


def _inherited(base: str) -> set[str]:
    if base not in _BASES:
        return {"id", "extensionAttributes"}
    parent, names = _BASES[base]
    return {*_inherited(parent), *names}


def _usdm_class(kind: str) -> str:
    attributes = CLASSES[kind]
    base = next((base for base in reversed(_BASES) if _inherited(base) <= attributes.keys()), "UsdmObject")
    fields = [_field(attribute) for name, attribute in attributes.items() if name not in _inherited(base)]
    if kind in _TRIALKG:
        fields.append(f"trialkg: {_TRIALKG[kind]}")
    return _class(kind, base, fields)


def _class(name: str, bases: str, fields: list[str]) -> str:
    return f"class {name}({bases}):\n" + "".join(f"    {line}\n" for line in fields or ["pass"])


def _field(attribute: Attribute) -> str:
    member = "Id" if attribute.link else " | ".join(_SCALARS.get(kind, kind) for kind in attribute.types)
    if attribute.many:
        return f"{attribute.name}: list[{member}] = field(default_factory=list)"
    return f"{attribute.name}: {member if attribute.link else f'{member} | None'} = None"
