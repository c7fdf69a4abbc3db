"""The rules on the sponsor's items: each trips on its fault and not on a near miss, in both engines."""

import re

import pytest
from support.helpers import specialization, target, topic
from support.reports import report
from support.sample_sponsor import ADDED, CODES, DOMAIN, SCALE, SELECTION, coded, save, variable

from kg.validation.shacl.rules import Shapes

RULES = {rule.id.removeprefix("sponsor-") for rule in Shapes().rules.values() if "sponsor" in rule.needs}
OFFERING = SELECTION | {"required": ["SYSBP"]}


def terms(id, *values, **fields):
    return {"kind": "terms", "id": id, "terms": list(values)} | fields


def added(*variables):
    return ADDED | {"variables": list(variables)}


CASES = {
    "codelist-field": (SCALE | {"name": None}, SCALE),
    "term-field": (terms("UNIT", {"value": "x", "code": "17"}), terms("UNIT", {"value": "x" * 200, "code": "C17"})),
    "domain-field": (DOMAIN | {"name": "x" * 41}, DOMAIN | {"name": "x" * 40}),
    "variable-field": (added(variable("VSCUFFSIZ")), added(variable("VSCUFFSZ"))),
    "item-empty": (terms("UNIT"), SELECTION | {"required": []}),
    "id-published": (SCALE | {"id": "UNIT"}, SCALE | {"id": "UNITS"}),
    "codelist-unknown": (specialization("A", coded("VSORRES", "NOSUCH")), specialization("A", coded("VSORRES", "NY"))),
    "terms-on-closed-list": (terms("NY", "MAYBE"), CODES),
    "addition-published": (terms("UNIT", "kg"), added(variable("VSCUFF"))),
    "term-is-synonym": (terms("POSITION", "Sitting"), terms("UNIT", "KG")),
    "domain-unknown": (ADDED | {"id": "XX"}, ADDED),
    "domain-incomplete": (DOMAIN | {"class": "Events"}, DOMAIN),
    "test-unfit": (specialization("A", topic("1ST"), target()), specialization("A", topic("_2345678"), target())),
    "term-code-taken": (
        terms("UNIT", {"value": "kilo", "code": "C28252"}),
        terms("UNIT", {"value": "x", "code": "C1"}),
    ),
    "variable-unfit": (
        added(variable("VSX", dataType="integer", codelist="NY")),
        added(variable("VSX", length=1, codelist="NY")),
    ),
    "source-fault": tuple(SCALE | {"attributes": {name: "Unclear."}} for name in ("sourceFault", "source")),
    "member-unknown": (OFFERING | {"optional": ["NOSUCH", "SYSBP"]}, OFFERING),
}


def test_every_rule_has_a_case():
    assert set(CASES) == RULES


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_trips_and_its_near_miss_does_not(own, rule):
    trip, miss = CASES[rule]
    only = "--drafts", "--rule", f"sponsor-{rule}"
    save(own, miss)
    assert report(own, *only)["findings"] == []
    save(own, trip)
    fast, slow = (report(own, *only, "--engine", name)["findings"] for name in ("fast", "pyshacl"))
    assert fast and fast == slow
    assert not any(re.search(r"\{[?$]|  ", finding["message"]) for finding in fast)
    assert f"sponsor-{rule}" in own("sponsor", "check", status=(0, 1)).stdout
