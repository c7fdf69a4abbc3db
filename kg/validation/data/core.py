"""A value rule as a rule of CDISC's rules engine, CORE. Its check says what a faulty row is like."""

from typing import Any

from kg.formats.datasets.record_filter import numbers_in
from kg.validation.data.value_rules import ValueRule

_ORGANIZATION = "TrialKG"


def core_rule(rule: ValueRule, ig_version: str) -> dict[str, Any]:
    conditions = rule.demand.clause.conditions
    names = [*(one.variable for one in conditions), rule.variable]
    check = [
        *(_among(rule, one.variable, list(one.values), negated=False) for one in conditions),
        {"name": rule.variable, "operator": "non_empty"},
        _among(rule, rule.variable, rule.demand.values, negated=True),
    ]
    reference = {
        "Origin": "CDISC biomedical concepts and SDTM dataset specializations",
        "Rule Identifier": {"Id": rule.id, "Version": "1"},
        "Version": rule.demand.specialization.package_date or "1",
        "Citations": [{"Document": rule.citation, "Item": rule.variable, "Cited Guidance": rule.text}],
    }
    concepts = dict.fromkeys(one.concept_id for one in rule.demand.claimants if one.concept_id)
    return {
        "Core": {"Id": rule.id, "Status": "Draft", "Version": "1"},
        "Description": f"{rule.text} {rule.citation}",
        "Authorities": [
            {
                "Organization": _ORGANIZATION,
                "Standards": [{"Name": "SDTMIG", "Version": ig_version, "References": [reference]}],
                "Category": {"OutputType": "Check", "Keywords": [rule.domain, *concepts]},
            }
        ],
        "Rule Type": "Record Data",
        "Sensitivity": "Record",
        "Executability": "Fully Executable",
        "Scope": {
            "Classes": {"Include": [(rule.class_name or "ALL").upper().replace("-", " ")]},
            "Domains": {"Include": [rule.domain]},
        },
        "Check": {"all": check},
        "Outcome": {"Message": rule.text, "Output Variables": names},
    }


def _among(rule: ValueRule, variable: str, values: list[str], negated: bool) -> dict[str, Any]:
    """Without value_is_literal, CORE takes a value that is a variable's name for that variable."""
    numbers = numbers_in(values) if variable in rule.numeric else []
    listed: list[Any] = [int(number) if number.is_integer() else number for number in numbers] or values
    if len(listed) == 1:
        said = {"operator": "not_equal_to" if negated else "equal_to", "value": listed[0]}
    else:
        said = {"operator": "is_not_contained_by" if negated else "is_contained_by", "value": listed}
    return {"name": variable, **said, "value_is_literal": True}
