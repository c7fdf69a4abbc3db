"""How a variable is derived, and how records are sorted, if neither the mapping nor a specialization says."""

import re
from collections.abc import Iterator

from kg.derive.mapping import conventions
from kg.derive.mapping.plan import SOURCE, DatasetPlan
from kg.derive.mapping.records import VariableMap, derivation
from kg.standards.ig.records import GuideVariable

Default = tuple[VariableMap, str]
"""A way to derive a variable, and its basis."""
_CONVENTION, _COLUMN = "convention", "column"
_BEFORE_COLUMN = ("RACE", "RACEOTH", "VISIT")  # their conventions read the column of that name
_ORDERS = {
    "DM": ["USUBJID"],
    "SV": ["USUBJID", "VISITNUM", "SVSTDTC"],
    "SE": ["USUBJID", "SESTDTC", "_ORDER"],
    "ADSL": ["USUBJID"],
    "POOL": ["USUBJID"],
    "BDS": ["USUBJID", "PARAMCD", "BASETYPE", "AVISITN", "ADT", "--SEQ"],
    "OCCDS": ["USUBJID", "--SEQ"],
    "TTE": ["USUBJID", "PARAMCD"],
    "": ["USUBJID", "--TESTCD", "--SPEC", "VISITNUM", "--TPTNUM", "--STDTC", "--DTC", "--TERM", "--TRT"],
}


def conventions_for(plan: DatasetPlan) -> dict[str, list[VariableMap]]:
    if plan.template:
        return conventions.ways(plan.template, plan.domain)
    return conventions.ways("SDTM", plan.domain) | conventions.ways(plan.domain, plan.domain)


def sort_keys(plan: DatasetPlan) -> list[str]:
    """The dataset need not have them all."""
    usual = _ORDERS.get(plan.template or plan.domain, ["USUBJID"] if plan.is_analysis else _ORDERS[""])
    stated = plan.stated.order if plan.template != "POOL" else []
    return list(dict.fromkeys(name.replace("--", plan.domain) for name in (*usual[:1], *(stated or usual))))


def defaults_for(plan: DatasetPlan, name: str, in_ig: GuideVariable | None, study_id: str) -> Iterator[Default]:
    """In the order in which they are tried."""
    conventional = [(way, _CONVENTION) for way in conventions_for(plan).get(name, ())]
    if plan.template == "POOL":
        yield _pooled(plan, name), _CONVENTION
    if plan.is_analysis or name in _BEFORE_COLUMN:
        yield from conventional
    if plan.is_analysis:
        return
    if name == "DOMAIN":
        yield _way(name, "assign", plan.domain), _CONVENTION
    if in_ig and (plan.is_collected or plan.sources[0][1].frame or name in ("STUDYID", "USUBJID")):
        yield _way(name, _keyword_for_column(plan, name, in_ig), name), _COLUMN
    yield from conventional
    if name == "STUDYID":
        yield _way(name, "assign", study_id), _CONVENTION
    if name == f"{plan.domain}SEQ":
        keys = [key + conventions.OPTIONAL for key in sort_keys(plan)[1:] if key != name]
        yield _way(name, "sequence", keys or ["USUBJID"]), _CONVENTION


def _pooled(plan: DatasetPlan, name: str) -> VariableMap:
    if name == "USUBJID":
        return _way(name, "copy", name)
    if plan.stated.order:
        return _way(name, "pool", name, order=[f"{SOURCE}.{key}" for key in plan.stated.order])
    return _way(name, "pool", name)


def _keyword_for_column(plan: DatasetPlan, name: str, in_ig: GuideVariable) -> str:
    if not plan.is_collected:
        return "copy"
    if name.endswith("DTC"):
        return "iso8601"
    is_coded = (in_ig.codelist_codes or in_ig.codelist_names) and not re.search("ORRES$|STRESC$", name)
    return "recode" if is_coded else "copy"


def _way(name: str, keyword: str, first: str | list[str], **others: str | list[str]) -> VariableMap:
    return VariableMap(name=name, derivations=[derivation(keyword, first, None, **others)])
