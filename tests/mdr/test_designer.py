"""Editing a design through its sketch."""

import copy
import json

import jsonschema
import pytest
import yaml
from support.helpers import read_csv, write
from support.reports import report
from support.sample_design import STUDY, edited, exported, load, named, trial_design
from support.sample_sponsor import events

from kg.files.documents import Node
from kg.formats.usdm.editing import apply_sketch
from kg.formats.usdm.outline import Design
from kg.formats.usdm.sketch import sketch_of
from kg.formats.usdm.usdm import as_json, checked
from kg.notes import Notes


@pytest.fixture
def study(own, tmp_path):
    load(own, tmp_path)
    return own


def sketch(store, id=STUDY):
    return yaml.safe_load(store("study", "sketch", id).stdout)


def applying(store, changed):
    return "study", "edit", write(store.path.with_name("sketch.yaml"), changed), "--apply", "-m", "Amended"


def test_arms_epochs_visits_the_grid_and_endpoints(study, tmp_path):
    changed = sketch(study)
    epochs, visits, activities = changed["epochs"], changed["visits"], changed["activities"]
    epochs.insert(1, {"id": "new-run", "name": "Run-in", "type": "run-in"})
    changed["elements"].append(
        {"id": "new-diet", "code": "DIET", "name": "Diet", "start": "Screened", "duration": "1 day"}
    )
    changed["arms"].append(copy.deepcopy(changed["arms"][0]) | {"id": "new-arm", "code": "HIGH", "name": "High dose"})
    for arm in changed["arms"]:
        arm["elements"]["new-run"] = ["new-diet"]
    start = named(visits, "Randomization")
    visits.remove(named(visits, "Week 8"))
    visits.insert(
        1,
        {
            "id": "new-visit",
            "name": "Diet",
            "epoch": "new-run",
            "offset": "1 day",
            "relation": "before",
            "from": start["id"],
        },
    )
    named(visits, "Week 4").update(name="Week 5", offset="5 weeks", window="-1 day to +2 days")
    named(activities, "Haematology")["visits"].append("new-visit")
    activities.remove(named(activities, "Height"))
    activities.append({"name": "Temperature", "concepts": ["TEMP"], "visits": ["new-visit", start["id"]]})
    values = {"Assessment": "Temperature", "Threshold": "38", "Unit": "C", "Timeframe": "Diet"}
    endpoint = {"objective": changed["objectives"][1]["id"], "level": "secondary", "template": "proportion-above"}
    changed["endpoints"].append(endpoint | {"with": values})
    assert "Nothing is stored" in study(*applying(study, changed)[:3]).stderr
    study(*applying(study, changed))

    found = [(one["rule"], one["item"]) for one in report(study, "--study", STUDY)["findings"]]
    assert found == [("design-code-unknown", "Run-in")]  # the starter's CT lacks that epoch
    folder = trial_design(study, tmp_path)
    assert [(row["VISIT"], row["VISITDY"]) for row in read_csv(folder / "tv.csv")][:5] == [
        ("Screening", "-14"), ("Diet", "-1"), ("Randomization", "1"), ("Week 5", "36"), ("Week 12", "85"),
    ]  # fmt: skip
    assert [row["EPOCH"] for row in read_csv(folder / "ta.csv") if row["ARMCD"] == "HIGH"][:3] == [
        "SCREENING",
        "RUN-IN",
        "TREATMENT",
    ]
    tests = {row["specialization"] for row in study.rows("vlm", "--study", STUDY)}
    assert "TEMP" in tests and "HEIGHT" not in tests
    assert "Temperature above 38 C at Diet" in study("study", "objectives", STUDY).stdout
    assert named(sketch(study)["visits"], "Week 5")["window"] == "-1 day to +2 days"
    last = events(study, "--study", STUDY)[-1]
    assert (last["action"], last["reason"]) == ("edit", "Amended") and "HIGH" in json.dumps(last["changes"])
    assert f"made {STUDY}@2" in study.error(*applying(study, changed | {"endpoints": []}))
    assert "based on version 2" in study.error("load", write(tmp_path / "old.yaml", edited()))


def without(name, member):
    return lambda changed: changed[name].remove(named(changed[name], member))


def setting(name, member, /, **values):
    return lambda changed: named(changed[name], member).update(values)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (without("visits", "Randomization"), "needs Randomization, which is removed"),
        (without("visits", "Follow-up"), "'Follow-up' cannot be removed, as the Endpoint 'Time from"),
        (without("activities", "HbA1c"), "'HbA1c' cannot be removed"),
        (without("epochs", "Follow-up"), "needs Follow-up, which is removed"),
        (setting("visits", "Week 4", offset="soon"), "(visits[2].offset): 'soon' is no duration"),
        (setting("visits", "Week 4", relation="anchor", offset=""), "only one visit can be the anchor"),
        (setting("visits", "Randomization", offset="1 day"), "has no offset"),
        (setting("activities", "Enrolment", group="Activity_1"), "inside itself"),
        (setting("activities", "Height", id="activity_7"), "A new row's id starts with new"),
        (lambda changed: changed.update(endpoints=None), "expected a list"),
        (setting("visits", "Week 4", name="week 8"), "there twice"),
        (setting("visits", "Week 4", wndow="1 day"), "Did you mean window?"),
        (setting("activities", "Height", concepts=["HIEGHT"]), "Did you mean HEIGHT"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(example, tmp_path, change, cause):
    change(changed := sketch(example))
    assert cause in example.error("study", "edit", write(tmp_path / "a.yaml", changed))


def test_a_footnote_goes_with_the_visit_that_it_was_for(own, tmp_path):
    load(own, tmp_path, ("visit_notes: {Randomization:", "visit_notes: {Week 12:"))
    without("visits", "Week 12")(changed := sketch(own))
    own(*applying(own, changed))
    schedule = own("study", "soa", STUDY).stdout
    assert "Before the first dose" not in schedule and "After a fast" in schedule


@pytest.mark.parametrize("name", ["Alexion_NCT04573309_Wilsons", "CDISC_Pilot_Study", "lzzt-360i"])
def test_a_real_design_loses_nothing(reference, name):
    original = json.loads((reference / "usdm" / f"{name}.json").read_text("utf-8"))
    document = checked(copy.deepcopy(original), name)
    document.trialkg.study = name
    apply_sketch(document, Node(sketch_of(Design(document)), name), {}, Notes())
    assert as_json(document) == original


def test_a_visit_added_to_a_real_design_and_taken_out_leaves_it_as_it_was(own, reference):
    own("load", reference / "usdm" / "CDISC_Pilot_Study.json", "--study", "S")
    changed = sketch(own, "S")
    first = changed["visits"][0]
    changed["visits"].insert(
        1, {"name": "Call", "epoch": first["epoch"], "offset": "1 day", "relation": "after", "from": first["id"]}
    )
    own(*applying(own, changed))
    assert [one["name"] for one in sketch(own, "S")["visits"]] == [one["name"] for one in changed["visits"]]
    schema = json.loads((reference / "usdm" / "schema" / "USDM_API.json").read_text("utf-8"))
    jsonschema.validate(exported(own, "S"), schema | {"$ref": "#/components/schemas/Wrapper-Input"})
    without("visits", "Call")(changed := sketch(own, "S"))
    own(*applying(own, changed))
    assert own.rows("diff", "study", "S@1", "S", "--format", "csv") == []
    without("activities", "Demographics")(changed := sketch(own, "S"))
    own(*applying(own, changed))
    assert report(own, "--study", "S", "--rule", "design-reference-undefined")["findings"] == []


def test_a_moved_concept_keeps_its_responses_and_a_renamed_row_shows_its_other_changes(study):
    activities = (changed := sketch(study))["activities"]
    named(activities, "Vital signs")["concepts"].remove("PULSE")
    named(activities, "Height")["concepts"].append("PULSE")
    named(changed["elements"], "Metformin").update(code="MET2", duration="12 weeks")
    told = study(*applying(study, changed)).stdout
    assert "element MET name: 'MET' -> 'MET2'" in told and "P12W" in told
    define = study.define("--study", STUDY)
    assert define.terms(define.variable("VS", "VSPOS")) == ["SITTING"]
