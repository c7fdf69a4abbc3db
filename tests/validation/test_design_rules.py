"""The rules on designs: each trips on its fault and not on a near miss, in both engines."""

import copy
import json
import re

import pytest
from support.helpers import concept, specialization, write
from support.reports import report
from support.sample_design import STUDY, design_of, exported, load, named, version_of

from kg.validation.shacl.rules import Shapes

RULES = {rule.id.removeprefix("design-") for rule in Shapes().rules.values() if rule.id.startswith("design-")}
OF_SPONSOR = "selection-incomplete", "sponsor-item-outdated", "sponsor-item-retired"  # see test_sponsor_library.py
DATE = "2020-01-01"
LIBRARY = [
    concept("C900001", DATE, shortName="Alone"),
    specialization("GONE", date=DATE, shortName="Gone [RETIRED]"),
    specialization("LATER", date=DATE, sdtmigStartVersion="3-5"),
    specialization("ENDS", date=DATE, sdtmigEndVersion="3-4"),
]


def part(*path):
    def find(document):
        found = design_of(document) if path[0] in design_of(document) else version_of(document)
        for step in path:
            found = named(found, step) if isinstance(found, list) and isinstance(step, str) else found[step]
        return found

    return find


def put(*path, **values):
    return lambda document: part(*path)(document).update(values)


def again(*path, **values):
    """A copy of a member, with ids of its own."""

    def change(document):
        text = re.sub(r'"id": "', '"id": "Copy', json.dumps(part(*path)(document)))
        part(*path[:-1])(document).append(json.loads(text) | values)

    return change


def without_parameter(name):
    def change(document):
        own = design_of(document)["extensionAttributes"]
        own[:] = [one for one in own if one["valueString"] != name]

    return change


def unscheduled(name, visit=None):
    def change(document):
        for instance in (one for one in part(*MAIN, "instances")(document) if visit in (None, one["name"])):
            instance["activityIds"] = [
                id for id in instance["activityIds"] if id != part("activities", name)(document)["id"]
            ]

    return change


def timed_from(point):
    def change(document):
        target = part(*MAIN, "instances", point)(document)["id"]
        part(*MAIN, "timings", 6)(document)["relativeToScheduledInstanceId"] = target

    return change


def refers(path):
    return put("biomedicalConcepts", 0, reference=path)


def to_specialization(id, date=DATE):
    return refers(f"/mdr/specializations/sdtm/packages/{date}/datasetspecializations/{id}")


MAIN = "scheduleTimelines", 0
CASES = {
    "id-repeated": (put("arms", 1, "type", id="StudyArm_1"), put("arms", 1, "type", id="studyarm_1")),
    "reference-undefined": (put("studyCells", 0, armId="Nowhere"), put("encounters", 0, previousId="")),
    "schema-fault": (lambda d: part("arms", 0)(d).pop("type"), lambda d: part("arms", 0)(d).pop("description")),
    "cell-missing": (put("studyCells", 0, elementIds=[]), put("studyCells", 0, elementIds=["StudyElement_2"])),
    "cell-repeated": (again("studyCells", 0), put("studyCells", 0, elementIds=["StudyElement_1"] * 2)),
    "element-unused": (put("studyCells", 1, elementIds=[]), put("studyCells", 0, elementIds=[])),
    "parameter-unresolved": (
        put("objectives", 0, text='To treat <usdm:tag name="Disease"/>'),
        put("objectives", 0, text="To treat [Disease]"),
    ),
    "trial-design-fault": (put("encounters", 0, label="é" * 101), put("encounters", 0, label="é" * 100)),
    "summary-parameter-missing": (without_parameter("STOPRULE"), put("population", description="Adults")),
    "activity-unscheduled": (unscheduled("Trial drug"), unscheduled("Examinations")),
    "activity-unlinked": (
        put("activities", "Height", biomedicalConceptIds=[]),
        put("activities", "Height", biomedicalConceptIds=[], timelineId="ScheduleTimeline_1"),
    ),
    "visit-untimed": (lambda d: part(*MAIN, "timings")(d).pop(), put("encounters", 2, scheduledAtId=None)),
    "timing-unresolvable": (timed_from("Follow-up"), timed_from("Week 20")),
    "timing-repeated": (again(*MAIN, "timings", 2), timed_from("Week 20")),
    "duration-invalid": (put(*MAIN, "timings", 2, value="4 weeks"), put(*MAIN, "timings", 2, value="P1M2DT3H")),
    "assessment-not-collected": (unscheduled("HbA1c"), unscheduled("Height")),
    "assessment-not-at-timeframe": (unscheduled("HbA1c", "Week 26"), unscheduled("HbA1c", "Week 12")),
    "concept-unresolved": (to_specialization("ENDS", "2020-01-02"), to_specialization("ENDS")),
    "concept-without-specialization": (
        refers("/mdr/bc/biomedicalconcepts/C900001"),
        refers("/mdr/bc/biomedicalconcepts/C25208"),
    ),
    "concept-retired": (to_specialization("GONE"), to_specialization("ENDS")),
    "specialization-not-for-guide": (to_specialization("LATER"), to_specialization("ENDS")),
    "code-unknown": (put("model", code="C1"), put("model", decode="Side by side")),
}


@pytest.fixture(scope="module")
def usdm(example):
    return exported(example)


def test_every_rule_has_a_case_and_the_example_is_clean(example):
    assert {*CASES, "pins-changed", "newer-than-define", *OF_SPONSOR} == RULES
    found = report(example, "--study", STUDY)
    assert (found["findings"], found["not_run"]) == ([], [])


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_trips_and_its_near_miss_does_not(own, usdm, tmp_path, rule):
    own("load", write(tmp_path / "library.yaml", LIBRARY))
    for name, change in zip(("trip", "miss"), CASES[rule], strict=True):
        change(document := copy.deepcopy(usdm))
        own("load", write(tmp_path / f"{name}.json", json.dumps(document)), "--study", name)
    only = "--rule", f"design-{rule}"
    fast, slow = (report(own, "--study", "trip", *only, "--engine", name)["findings"] for name in ("fast", "pyshacl"))
    assert fast and fast == slow
    assert not any(re.search(r"\{[?$]|  ", finding["message"]) for finding in fast)
    assert report(own, "--study", "miss", *only)["findings"] == []


def test_a_pinned_release_that_is_replaced_is_found_until_it_is_accepted(own, tmp_path):
    own("load", write(tmp_path / "a.yaml", specialization("MINE")))
    load(own, tmp_path, ("concepts: RAND", "concepts: [RAND, MINE]"))
    only = "--study", STUDY, "--rule", "design-pins-changed"
    own("load", write(tmp_path / "b.yaml", specialization("OTHER")))
    assert report(own, *only)["findings"] == []
    own("load", write(tmp_path / "a.yaml", specialization("MINE", shortName="Renamed")), "--replace")
    fast, slow = (report(own, *only, "--engine", name)["findings"] for name in ("fast", "pyshacl"))
    assert len(fast) == 1 and fast == slow
    assert "may differ" in own("study", "soa", STUDY).stderr
    own("study", "pin", STUDY, "--apply")
    assert report(own, *only)["findings"] == []
