"""A sponsor's item as a form, and back. The document travels with the form, so what has no field stays as it is."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from kg.mdr.curation.kinds import KINDS, Document, Key
from kg.rdf.names import expand
from kg.validation.shacl.rules import Shapes

from ..errors import Refused


@dataclass(frozen=True)
class Field:
    """`widget` is text, long, lines or flag. `picks` names its choices, and `within` the field that narrows them."""

    path: str
    label: str
    widget: str = "text"
    choices: Sequence[str] = ()
    picks: str = ""
    within: str = ""
    more: bool = False

    def text(self, document: Document) -> str:
        value: Any = document
        for step in self.path.split("."):
            value = value.get(step) if isinstance(value, dict) else None
        if isinstance(value, list):
            return "\n".join(member.get("value", "") if isinstance(member, dict) else member for member in value)
        return ("on" if value else "") if self.widget == "flag" else "" if value is None else str(value)


@dataclass(frozen=True)
class Layout:
    fields: Sequence[Field]
    rows: str | None = None
    noun: str = ""
    row_fields: Sequence[Field] = ()


_CODELIST, _ASSIGNED, _PRESET = "codelist.submissionValue", "assignedTerm.value", "prepopulatedValue.value"
_STALE = {  # what follows from a field, and is filled in anew when it changes
    _CODELIST: ("codelist.conceptId", "codelist.href", "assignedTerm.conceptId", "prepopulatedValue.conceptId"),
    _ASSIGNED: ("assignedTerm.conceptId",),
    _PRESET: ("prepopulatedValue.conceptId",),
    "codelist": ("codelistCode",),
    "ncitCode": ("href",),
}
_LABELS = {"dataType": "Type", "significantDigits": "Decimals", "originType": "Origin", "originSource": "Source"}
_LABELS |= {"required": "Required members", "optional": "Optional members", "code": "NCIt code"}


@cache
def layout_of(name: str) -> Layout:
    kind = KINDS[name]
    if not kind.keys:
        return {"concept": _concept, "specialization": _specialization, "crf": _crf}[name]()
    fields = [_field(key) for key in kind.keys if key.name not in ("id", "code")]
    rows = [_field(key, "text") for key in kind.part_keys if key.name != "codelistCode"]
    return Layout(fields, kind.parts, (kind.parts or "").removesuffix("s"), rows)


def _field(key: Key, prose: str = "long") -> Field:
    widget = "lines" if key.convert is list else prose if key.name in ("definition", "text") else "text"
    picks = {"codelist": "codelists", "required": "specializations", "optional": "specializations"}.get(key.name, "")
    return Field(key.name, _LABELS.get(key.name, key.name.capitalize()), widget, key.choices, picks)


@cache
def _shapes() -> Shapes:
    return Shapes()


def _listed(path: str, label: str, rule: str, predicate: str, more: bool = False) -> Field:
    """With the choices that the rule allows, so that the two cannot part."""
    return Field(path, label, choices=_shapes().allowed(rule, expand(predicate)), more=more)


def _concept() -> Layout:
    fields = (
        Field("shortName", "Name"),
        Field("ncitCode", "NCIt code"),
        Field("parentConceptId", "Parent", picks="concepts"),
        Field("definition", "Definition", "long"),
        *(Field(path, label, "lines") for path, label in (("categories", "Categories"), ("synonyms", "Synonyms"))),
        Field("resultScales", "Result scales", "lines"),
    )
    rows = (
        *(
            Field(path, label)
            for path, label in (("conceptId", "Id"), ("ncitCode", "NCIt code"), ("shortName", "Name"))
        ),
        _listed("dataType", "Type", "data-element-concept-field", "tkg:dataType"),
        Field("exampleSet", "Examples", "lines"),
    )
    return Layout(fields, "dataElementConcepts", "data element concept", rows)


_OF_IMPLEMENTATION = (
    Field("shortName", "Name"),
    Field("domain", "Domain"),
    Field("biomedicalConceptId", "Concept", picks="concepts"),
)
_SIZES = Field("length", "Length"), Field("significantDigits", "Decimals")
_VALUES = (
    Field(_CODELIST, "Codelist", picks="codelists"),
    Field("valueList", "Value list", "lines", (), "terms", _CODELIST),
)
_ELEMENT = Field("dataElementConceptId", "Element concept", picks="elements", within="biomedicalConceptId", more=True)


def _specialization() -> Layout:
    def listed(path: str, label: str, predicate: str, more: bool = False) -> Field:
        return _listed(path, label, "variable-field", f"tkg:{predicate}", more)

    flags = {
        "mandatoryVariable": "Mandatory variable",
        "mandatoryValue": "Mandatory value",
        "isNonStandard": "Non-standard",
    }
    versions = Field("sdtmigStartVersion", "From SDTMIG"), Field("sdtmigEndVersion", "To SDTMIG")
    rows = (
        Field("name", "Variable", picks="variables", within="domain"),
        listed("role", "Role", "role"),
        _VALUES[0],
        Field(_ASSIGNED, "Assigned value", picks="terms", within=_CODELIST),
        _VALUES[1],
        listed("comparator", "Where", "comparator"),
        listed("dataType", "Type", "dataType"),
        *_SIZES,
        Field("vlmTarget", "Value level", "flag"),
        listed("originType", "Origin", "originType", more=True),
        listed("originSource", "Source", "originSource", more=True),
        *(Field(path, label, more=True) for path, label in (("format", "Format"), ("subsetCodelist", "Subset name"))),
        _ELEMENT,
        listed("relationship.linkingPhrase", "Linking phrase", "linkingPhrase", more=True),
        listed("relationship.predicateTerm", "Predicate", "predicateTerm", more=True),
        Field("relationship.object", "Object", picks="variables", within="domain", more=True),
        *(Field(path, label, "flag", more=True) for path, label in flags.items()),
    )
    return Layout((*_OF_IMPLEMENTATION, Field("source", "Source"), *versions), "variables", "variable", rows)


def _crf() -> Layout:
    texts = {"standard": "Standard", "standardStartVersion": "From version", "implementationOption": "Option"}
    fields = (
        *_OF_IMPLEMENTATION,
        Field("sdtmDatasetSpecializationId", "SDTM specialization", picks="specializations"),
        *(Field(path, label) for path, label in texts.items()),
        Field("categories", "Categories", "lines"),
    )
    more = {
        "prompt": "Prompt",
        "orderNumber": "Order",
        "selectionType": "Selection",
        "sdtmTarget.sdtmAnnotation": "Annotation",
    }
    rows = (
        *(Field(*pair) for pair in (("name", "Item"), ("variableName", "Variable"), ("questionText", "Question"))),
        *_VALUES,
        Field(_PRESET, "Pre-set value", picks="terms", within=_CODELIST),
        Field("dataType", "Type"),
        *_SIZES,
        *(Field(path, label, more=True) for path, label in more.items()),
        Field("sdtmTarget.sdtmVariables", "SDTM variables", "lines", more=True),
        _ELEMENT,
        Field("mandatoryVariable", "Mandatory", "flag", more=True),
    )
    return Layout(fields, "items", "item", rows)


def document_of(form: Any, kind: str) -> Document:
    """With the row that a button adds, removes or moves."""
    layout = layout_of(kind)
    try:
        document: Document = json.loads(form["document"])
        rows = document.get(layout.rows or "") or []
        _fill(document, layout.fields, form, "")
        for number, row in enumerate(rows):
            _fill(row, layout.row_fields, form, f"{number}:")
            if relationship := row.get("relationship"):
                stated = {key: value for key, value in relationship.items() if key != "subject"}
                row["relationship"] = stated and {"subject": row.get("name")} | stated
            if kind == "crf" and row.get("valueList"):
                row["valueList"] = [one if isinstance(one, dict) else {"value": one} for one in row["valueList"]]
        rearrange(rows, str(form.get("action", "")), dict)
    except (KeyError, ValueError, TypeError, AttributeError, IndexError) as fault:
        raise Refused(400, "This is not the editor's form. Open its page again.") from fault
    return document | ({layout.rows: rows} if layout.rows else {})


def rearrange(rows: list[Any], action: str, new: Any) -> None:
    """`action` is add, or remove, up or down with a row's number."""
    verb, _, number = action.partition(":")
    if verb == "add":
        rows.append(new())
    elif verb == "remove":
        del rows[int(number)]
    elif verb in ("up", "down"):
        rows.insert(max(0, int(number) + (1 if verb == "down" else -1)), rows.pop(int(number)))


def _fill(document: Document, fields: Sequence[Field], form: Any, prefix: str) -> None:
    for field in fields:
        text = str(form.get(prefix + field.path, "")).replace("\r\n", "\n").strip()
        shown = field.text(document).strip()
        if text == (shown.replace("\n", "") if field.widget == "text" else shown):
            continue
        value: Any = bool(text) if field.widget == "flag" else text or None
        if field.widget == "lines":
            held = {one.get("value"): one for one in document.get(field.path) or () if isinstance(one, dict)}
            value = [held.get(line, line) for line in map(str.strip, text.split("\n")) if line]
        _put(document, field.path, value)
        for path in _STALE.get(field.path, ()):
            _put(document, path, None)


def _put(document: Document, path: str, value: Any) -> None:
    group, _, key = path.rpartition(".")
    holder = (document.get(group) or {}) if group else document
    holder[key] = value
    if value in (None, []):
        del holder[key]
    if group:
        _put(document, group, holder or None)


def without_blank_rows(document: Document, kind: str) -> Document:
    rows = layout_of(kind).rows
    return document | ({rows: [row for row in document[rows] if any(row.values())]} if rows else {})
