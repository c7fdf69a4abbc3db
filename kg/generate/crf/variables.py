"""Which variables of an SDTM specialization a form asks for, and their type, codelist, preset value and annotation."""

import re

from kg.standards.cosmos.records import Specialization, Variable
from kg.standards.cosmos.value_constraints import identifying, is_test_code
from kg.standards.cosmos.where import Clause
from kg.standards.ig.records import GuideVariable

DATA_TYPES = {"decimal": "float", "float": "float", "integer": "integer", "date": "date", "time": "time"}
_NEVER_ASKED = re.compile(r"\w\w(STRES[CNU]|STNR\w+|\w*DY|SEQ|LOBXFL|BLFL|DRVFL|LOINC)|EPOCH|VISIT\w*|DOMAIN|\w*ID")
CODED = re.compile(r"(AE|MH|CE|CM|PR)(DECOD|BODSYS|CLAS\w*|LLT\w*|HL\w+|SOC\w*|PTCD|BDSYCD)")


def is_asked(variable: Variable, specialization: Specialization) -> bool:
    """A derived result stays, as a field that is worked out on the form."""
    name, origin = variable.name, (variable.origin_type or "").title()
    if is_test_code(name) or specialization.variable(f"{name}CD") or CODED.fullmatch(name):
        return False
    is_choice = variable.comparator == "IN" and len(variable.values) > 1  # nobody could assign it unasked
    if origin == "Collected" or variable.assigned_value or variable.role == "Topic" or is_choice:
        return not re.fullmatch(r"\w\w(STRES[CNU]|LOINC)", name)
    return name.endswith("ORRES") or (origin in ("", "Not Available") and not _NEVER_ASKED.fullmatch(name))


def is_collected(variable: Variable) -> bool:
    return (variable.origin_type or "").title() == "Collected"


def is_essential(variable: Variable, where: Clause) -> bool:
    """Whether a record needs an answer for it, so that it is asked even if the CRF specialization leaves it out."""
    if variable.assigned_value:
        return False
    is_mandatory = is_collected(variable) and bool(variable.mandatory_value)
    return variable.name in where.variables or variable.role == "Topic" or is_mandatory


def data_type_of(variable: Variable, in_guide: GuideVariable | None) -> str:
    is_numeric = in_guide and (in_guide.data_type or "").casefold() == "num"
    return DATA_TYPES.get((variable.data_type or "").lower(), "float" if is_numeric else "text")


def codelist_code_of(variable: Variable, in_guide: GuideVariable | None) -> str | None:
    """Its own, else the only one that the SDTMIG gives it. The SDTMIG's list for a result fits only some tests."""
    codes = in_guide.codelist_codes if in_guide and not variable.name.endswith("ORRES") else []
    return variable.codelist_code or (codes[0] if len(codes) == 1 else None)


def preset_of(variable: Variable) -> str | None:
    """A single value is still a box to tick, unless it is a unit."""
    only_unit = variable.values[0] if len(variable.values) == 1 and variable.name.endswith("U") else None
    return variable.assigned_value or only_unit


def assigned_event(variable: Variable, specialization: Specialization) -> str | None:
    """For DSTERM, the value that DSDECOD is assigned."""
    event = specialization.variable("DSDECOD") if variable.name == "DSTERM" else None
    return event.assigned_value if event else None


def question_preset(variable: Variable, specialization: Specialization) -> str | None:
    """DSTERM repeats DSDECOD for a milestone. For any other event it is the site's own wording."""
    if event := assigned_event(variable, specialization):
        category = specialization.variable("DSCAT")
        return event if category and category.assigned_value == "PROTOCOL MILESTONE" else None
    return preset_of(variable)


def annotation_of(name: str, preset: str | None, specialization: Specialization) -> str:
    key, clause = identifying(specialization)
    values = " or ".join(sorted(clause.allowed.get(key or "", ())))
    when = f" when {key} = {values}" if values and key != name and name != f"{specialization.domain}DTC" else ""
    return f"{name} = {preset}{when}" if preset else f"{name}{when}"
