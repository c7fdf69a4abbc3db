"""The sponsor's items: their life, their trail, and what exports make of them."""

import json

import jsonschema
import pytest
import yaml
from support.helpers import DEF, concept, specialization, target, topic, write
from support.reasoning import assert_declared, reason
from support.reports import report
from support.sample_design import STUDY, load
from support.sample_sponsor import CONCEPT, LIBRARY, PAIN, SCALE, SELECTION, TEMPLATE, approved, events, save, shown

MINE = specialization("MINE")
OF_FINAL = "SELECT * { GRAPH <https://w3id.org/trialkg/release/sponsor/specialization.MINE/1.0> { ?s ?p ?o } }"
WITH_PAIN = "concepts: RAND", "concepts: [RAND, PAIN]"


def renamed(item, name):
    return item | {"shortName": name}


def ids(store, *arguments):
    return {row["vlm_group_id"] for row in store.rows("export", "specializations", "--steward", "sponsor", *arguments)}


def test_versions_and_what_exports_use(own):
    save(own, MINE)
    assert (ids(own), ids(own, "--drafts")) == (set(), {"MINE"})
    assert "MINE is a draft" in own.error("vlm", "--specialization", "MINE")
    assert "not approved" in own.define("--specialization", "MINE", "--drafts").all(
        "string(//o:MetaDataVersion/@Description)"
    )
    assert "1 item had no change" in save(own, MINE).stderr
    own("sponsor", "approve", "MINE@0.1", "-m", "Seen")
    final = own.select(OF_FINAL)
    save(own, renamed(MINE, "Later"))
    assert own.rows("vlm", "--specialization", "MINE")[0]["description"] == "Name of MINE"
    assert own.rows("vlm", "--specialization", "MINE", "--drafts")[0]["description"] == "Later"
    own("sponsor", "discard", "MINE", "-m", "No")
    assert own.rows("vlm", "--specialization", "MINE", "--drafts")[0]["description"] == "Name of MINE"
    approved(own, renamed(MINE, "Better"))
    assert own.select("SELECT ?n ?v { sdtm:MINE skos:prefLabel ?n ; tkg:version ?v }") == [("Better", "2.0")]
    own("sponsor", "retire", "MINE", "--successor", "SYSBP", "-m", "Published")
    assert ids(own) == set() and "its successor is SYSBP" in own.error("vlm", "--specialization", "MINE")
    own("sponsor", "reopen", "MINE@1.0", "-m", "Needed")
    found = shown(own, "MINE")
    assert [(one["version"], one["status"]) for one in found["versions"]] == [
        ("0.1", "Draft"), ("1.0", "Final"), ("1.1", "Draft"), ("1.2", "Discarded"), ("1.3", "Draft"),
        ("2.0", "Final"), ("3.0", "Retired"), ("3.1", "Draft"),
    ]  # fmt: skip
    assert found["content"]["shortName"] == "Name of MINE"
    assert sorted(own.select(OF_FINAL)) == sorted(final) and final


def test_cdiscs_library_is_read_only_and_a_load_is_no_way_around_approval(own, kg, tmp_path):
    assert "read-only" in save(own, specialization("SYSBP"), status=2).stderr
    own("sponsor", "copy", "SYSBP", "OURBP", "-o", tmp_path / "copy.yaml")
    own("sponsor", "save", tmp_path / "copy.yaml", "-m", "A copy")
    own("sponsor", "approve", "OURBP", "-m", "Seen")
    original, copy = (own.rows("vlm", "--specialization", id) for id in ("SYSBP", "OURBP"))
    assert [row["terms"] for row in original] == [row["terms"] for row in copy] and copy
    assert (
        "go around approval"
        in kg("load", write(tmp_path / "all.nq", own("export", "graph", "--format", "nq").stdout)).stderr
    )
    assert ids(kg) == set()
    assert (
        "stays in force" in own("load", write(tmp_path / "b.yaml", specialization("OURBP", date="2030-01-01"))).stderr
    )
    assert [one["item"] for one in report(own, "--rule", "sponsor-id-published")["findings"]] == ["OURBP"]
    own("sponsor", "retire", "OURBP", "--no-successor", "-m", "Published")
    assert own.rows("vlm", "--specialization", "OURBP")[0]["description"] == "Name of OURBP"


def test_approval_is_refused_on_errors_and_the_trail_says_so(own):
    save(own, CONCEPT, specialization("MINE", biomedicalConceptId="NEW_PAIN"))
    refused = own("sponsor", "approve", "MINE", "-m", "First try", status=1)
    assert "concept-missing" in refused.stdout and "concept:NEW_PAIN" in refused.stderr
    own("sponsor", "check", "MINE")
    own("sponsor", "approve", "MINE", "NEW_PAIN", "-m", "Both")
    trail = events(own, "MINE")
    assert [(one["action"], one["reason"]) for one in trail] == [
        ("draft", "Why"),
        ("refuse", "First try"),
        ("approve", "Both"),
    ]
    assert "no concept NEW_PAIN" in " ".join(trail[1]["remarks"])


def test_approval_is_refused_for_what_it_would_break(curated):
    listed = PAIN | {"variables": [*PAIN["variables"][:2], PAIN["variables"][2] | {"valueList": ["1", "2"]}]}
    approved(curated, listed)
    save(curated, SCALE | {"terms": SCALE["terms"][:2]}, more=("--based-on", "newest"))
    assert (
        "PAIN.VSORRES: '2' is not in the non-extensible codelist PAINSC of the sponsor"
        in curated("sponsor", "approve", "PAINSC", "-m", "Shorter", status=1).stdout
    )


def test_the_trail_is_prov_and_only_grows(own):
    everything = "SELECT * { GRAPH <https://w3id.org/trialkg/audit> { ?s ?p ?o } }"
    save(own, MINE)
    before = set(own.select(everything))
    save(own, renamed(MINE, "=Later"))
    assert before < set(own.select(everything))
    assert own.select(
        """SELECT ?old ?new ?why { GRAPH <https://w3id.org/trialkg/audit> {
             ?event a prov:Activity ; prov:wasAssociatedWith [ a prov:Agent ] ; prov:endedAtTime ?time ;
               tkg:changeReason ?why ; prov:used ?before ; prov:generated ?after . ?after prov:wasRevisionOf ?before }
           GRAPH ?before { sdtm:MINE skos:prefLabel ?old } GRAPH ?after { sdtm:MINE skos:prefLabel ?new } }"""
    ) == [("Name of MINE", "=Later", "Why")]
    last = own.rows("query", "audit-trail")[-1]
    assert (last["field"], last["old"], last["new"]) == ("shortName", "Name of MINE", "=Later")
    assert events(own)[0]["action"] == "load"


def test_a_change_that_cannot_be_published_leaves_no_event(own, monkeypatch):
    def full_disk(*arguments):
        raise OSError("No space left")

    before = own("backup").stdout
    monkeypatch.setattr("kg.store.writing.write_catalogue", full_disk)
    assert "is unchanged" in save(own, MINE, status=2).stderr
    assert own("backup").stdout == before


def test_the_second_of_two_editors_is_told(own, tmp_path):
    save(own, MINE, specialization("OTHER"))
    for folder in ("a", "b"):
        own("sponsor", "get", "-o", tmp_path / folder)

    def edit(folder, id, old, new):
        path = tmp_path / folder / "specialization" / f"{id}.yaml"
        write(path, path.read_text("utf-8").replace(old, new))
        return "sponsor", "save", tmp_path / folder, "-m", f"By {folder}"

    own(*edit("a", "MINE", "Name of MINE", "First"))
    own(*edit("a", "MINE", "First", "Second"))
    assert "has not been edited" in own(*edit("b", "OTHER", "Name of OTHER", "Apart")).stderr
    told = own.error(*edit("b", "MINE", "Name of MINE", "Late"))
    assert "MINE.yaml" in told and "(By a): shortName" in told and "version 0.3" in told
    assert shown(own, "MINE")["content"]["shortName"] == "Second"
    assert "not saved" in own.error("sponsor", "get", "MINE", "-o", tmp_path / "b")
    assert "Saved 1 draft." in own("sponsor", "save", tmp_path / "b", "-m", "Merged", "--based-on", "0.3").stderr
    assert "Saved 0 drafts." in own("sponsor", "save", tmp_path / "a", "-m", "Stale", "--based-on", "newest").stderr
    assert "is at 0.4, not 0.3" in own.error("sponsor", "approve", "MINE@0.3", "-m", "Seen")


def test_a_file_may_follow_only_what_it_takes_in(own):
    def with_terms(*values):
        return SCALE | {"terms": [*SCALE["terms"], *values], "basedOn": "0.1"}

    save(own, SCALE)
    assert "not based on that one" in save(own, SCALE | {"terms": ["9"]}, name="anew.yaml", status=2).stderr
    assert "already" in own.error("sponsor", "new", "codelist", "PAINSC")
    save(own, with_terms("3"), name="a.yaml")
    assert "terms" in save(own, with_terms("4"), name="b.yaml", status=2).stderr
    save(own, with_terms("3", "4"), name="b.yaml")
    assert "Saved 0 drafts" in save(own, SCALE).stderr
    assert len(shown(own, "PAINSC")["content"]["terms"]) == 5
    assert "no version 9.9" in own.error("sponsor", "check", "PAINSC@9.9")


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (SCALE | {"nmae": "x"}, "Did you mean name?"),
        (SCALE | {"terms": ["1", "1"]}, "1 is there twice"),
        (SCALE | {"kind": "list"}, "not one of codelist"),
        (SCALE | {"id": "../x"}, "cannot be an id"),
        (SCALE | {"id": "C66770"}, "not an NCIt code"),
        ({"kind": "template", "id": "t", "text": "Mean [Thing]"}, "[Thing] has no type"),
        (specialization("mine"), "spells this id MINE"),
        (renamed(MINE, "Other"), "with other content"),
    ],
)
def test_a_bad_file_saves_nothing(own, item, cause):
    said = save(own, MINE, item, status=2).stderr
    assert "items.yaml, line" in said and cause in said
    assert own.rows("sponsor", "list", "--format", "csv") == []


def test_files_come_back_as_they_went_in_and_a_curation_table_is_read(curated, tmp_path):
    curated("sponsor", "get", "-o", tmp_path / "git")
    for path in (tmp_path / "git").glob("*/*.yaml"):
        write(path, path.read_text("utf-8").replace("\n", "\r\n").encode("utf-16"))
    assert (
        f"Saved 0 drafts. {len(LIBRARY)} items had no change"
        in curated("sponsor", "save", tmp_path / "git", "-m", "x").stderr
    )
    curated("export", "specializations", "--steward", "sponsor", "-o", tmp_path / "a.xlsx")
    assert "2 items had no change" in curated("sponsor", "save", tmp_path / "a.xlsx", "-m", "x").stderr


@pytest.mark.parametrize(
    "start",
    [
        ("numeric-finding", "--domain", "LB", "--code", "XYZ", "--unit", "U/L", "--set", "LBSPEC=URINE"),
        ("coded-finding", "--domain", "VS", "--code", "XYZ", "--response", "Y", "--response", "N"),
        ("text-finding", "--domain", "VS", "--code", "XYZ"),
        ("event", "--domain", "AE"),
        ("intervention", "--domain", "EX", "--unit", "mg"),
    ],
    ids=lambda start: start[0],
)
def test_each_pattern_can_be_approved_and_defined(own, tmp_path, start):
    own(
        "sponsor",
        "new",
        start[0],
        "XYZ1A",
        "--name",
        "Xyz",
        "--definition",
        "Of ours.",
        *start[1:],
        "-o",
        tmp_path / "a.yaml",
    )
    own("sponsor", "save", tmp_path / "a.yaml", "-m", "New")
    own("sponsor", "approve", "--all", "-m", "Seen")
    own.define("--specialization", "XYZ1A").assert_sound()


def test_a_pattern_takes_the_concept_that_its_code_names(own):
    (made,) = yaml.safe_load_all(
        own("sponsor", "new", "numeric-finding", "X", "--name", "Glucose", "--domain", "LB", "--code", "GLUC").stdout
    )
    assert made["biomedicalConceptId"] == "C105585"


def test_a_new_domain_has_its_classs_variables(own):
    made = yaml.safe_load(own("sponsor", "new", "domain", "XE", "--name", "Falls", "--class", "Events").stdout)
    assert [one["name"] for one in made["variables"]][:5] == ["STUDYID", "DOMAIN", "USUBJID", "XESEQ", "XETERM"]
    assert "structure is missing" in (save(own, made) and own("sponsor", "check", "XE", status=1).stdout)


def test_the_define_marks_what_is_the_sponsors(curated, tmp_path):
    define = curated.define("--selection", "PAINTA", "--optional", "--specialization", "DIARY")
    define.assert_sound()
    marked = {one.get("OID") or one.get("ItemOID") for one in define.all("//*[@def:IsNonStandard='Yes']")}
    assert {"IG.XP", "IT.VS.VSCUFF", "IT.VS.VSORRES.PAIN", "CL.PAINSC"} <= marked
    assert not {"IG.VS", "IT.XP.XPTESTCD", "IT.VS.VSORRES.TEMP"} & marked
    assert define.by_oid["IG.XP"].get(f"{DEF}StandardOID") is None
    assert define.all("//o:ItemGroupDef[@Name='XP']/o:ItemRef[@KeySequence]/@ItemOID")[-1] == "IT.XP.XPTESTCD"
    assert define.all("//o:CodeList[@OID='CL.PAINSC']//o:TranslatedText/text()") == ["None", "Mild", "Bad"]
    codes = define.codelist(define.variable("VS", "VSTESTCD"))
    assert {one.get("CodedValue"): one.get(f"{DEF}ExtendedValue") for one in define.all("o:CodeListItem", codes)} == {
        "PAIN": "Yes",
        "TEMP": None,
    }
    cuff = define.variable("VS", "VSCUFF")
    assert (cuff.get("Length"), define.origin(cuff), define.label(cuff)) == (
        "12",
        [("Assigned", "Sponsor")],
        "Label of VSCUFF",
    )
    assert "Y" in define.terms(cuff)
    curated("define", "--specialization", "PAIN", "--specialization", "DIARY", "-o", tmp_path / "d.xml")
    broken = {one["rule"] for one in report(curated, tmp_path / "d.xml")["findings"] if one["severity"] == "error"}
    assert broken <= {"define-origin-missing", "define-source-missing"}
    assert "cannot be excluded" in curated.error("vlm", "--selection", "PAINTA", "--exclude", "PAIN")
    assert "VSCUFF" not in curated.define("--domain", "VS", "--as-of", "2026-01-01").variables("VS")


def test_an_added_variable_can_be_a_supplemental_qualifier(curated, reference):
    curated("load", *(reference / "ig" / "sdtmig-3-4").glob("*[Ss][Uu][Pp][Pp]*"))
    define = curated.define("--specialization", "PAIN", "--nsv", "supp")
    assert "VSCUFF" not in define.variables("VS")
    item, _ = define.value_items()["QVAL", "Label of VSCUFF"]
    assert (item.get("Length"), define.origin(item)) == ("12", [("Assigned", "Sponsor")])


def test_the_other_exports_and_the_rules_take_them_in(curated, vocabulary):
    assert report(curated)["findings"] == []
    assert "PAIN" in curated("search", "pain").stdout and "Sponsor's library" in curated("status").stdout
    assert "variables:VS" in curated("search", "cuff").stdout and "Mild" in curated("show", "PAINSC").stdout
    terms = curated.rows("export", "ct", "--sponsor", "--format", "csv")
    assert {"PAIN", "PAINSC", "2"} <= {row["CDISC Submission Value"] for row in terms}
    assert "PAIN" not in curated("export", "ct", "--format", "csv").stdout
    assert all(name in curated("export", "ig", "--sponsor", "--format", "json").stdout for name in ("VSCUFF", "XPSEQ"))
    assert_declared(curated, vocabulary)
    assert list(reason(vocabulary, curated("export", "graph", "--format", "nt").stdout).inconsistent_classes()) == []


def test_its_yaml_is_valid_against_cdiscs_schemas(curated, reference):
    for name, model in (("concepts", "bc"), ("specializations", "sdtm")):
        schema = json.loads((reference / "cosmos" / "schema" / f"cosmos_{model}_model.json").read_text("utf-8"))
        documents = list(yaml.safe_load_all(curated("export", name, "--steward", "sponsor", "--format", "yaml").stdout))
        assert documents
        for document in documents:
            jsonschema.validate(document, schema)


def test_a_study_keeps_the_versions_that_it_pins(curated, tmp_path):
    def rules():
        return {one["rule"] for one in report(curated, "--study", STUDY)["findings"]}

    worst = "template: mean-change\n        with: {Assessment: WEIGHT, Timeframe: 26 weeks, Unit: kg}"
    changes = [
        ("phase: III", "phase: III\nselections: PAINTA"),
        (worst, "template: worst\n        with: {Assessment: WEIGHT, Timeframe: Week 26}"),
    ]
    load(curated, tmp_path, *changes)
    assert rules() == {"design-selection-incomplete"}
    assert "specialization PAIN 1.0" in load(curated, tmp_path, *changes, WITH_PAIN).stderr
    assert rules() == set() and "Worst Weight up to Week 26" in curated("study", "objectives", STUDY).stdout
    before = curated("vlm", "--study", STUDY).stdout
    assert "0;1;2" in before

    approved(curated, SCALE | {"terms": [*SCALE["terms"], {"value": "3", "decode": "Worst"}]}, renamed(PAIN, "Ache"))
    approved(curated, TEMPLATE | {"text": "Best [Assessment] up to [Timeframe]"})
    load(curated, tmp_path, *changes, WITH_PAIN)
    assert curated("vlm", "--study", STUDY).stdout == before and rules() == {"design-sponsor-item-outdated"}
    assert "Worst Weight" in curated("study", "objectives", STUDY).stdout
    assert "sponsor_item codelist.PAINSC version: '1.0' -> '2.0'" in curated("study", "pin", STUDY, "--sponsor").stdout
    curated("study", "pin", STUDY, "--sponsor", "--apply")
    moved = curated("vlm", "--study", STUDY).stdout
    assert "0;1;2;3" in moved and "Ache" in moved and rules() == set()

    told = curated("sponsor", "retire", "PAIN", "--successor", "TEMP", "-m", "Enough").stdout
    assert f"study {STUDY} (pins 2.0)" in told and "selection PAINTA (Final)" in told
    assert curated("vlm", "--study", STUDY).stdout == moved and rules() == {"design-sponsor-item-retired"}
    assert [use["id"] for use in shown(curated, "worst")["used_by"]] == [STUDY]
    assert "was retired" in curated.error("load", tmp_path / "study.yaml", "--study", "NEXT")
    write(tmp_path / "usdm.json", curated("study", "export", f"{STUDY}@2").stdout)
    curated("load", tmp_path / "usdm.json", "--study", "COPY")
    assert "Ache" not in (copied := curated("vlm", "--study", "COPY").stdout) and ",PAIN," in copied


def test_retiring_needs_a_final_item_and_a_successor_in_force(curated):
    save(curated, concept("NEW_OTHER"), SELECTION | {"name": "Pain"}, more=("--based-on", "newest"))
    curated("sponsor", "retire", "XP", "--no-successor", "-m", "x")
    assert "XP was retired" in curated.error("define", "--specialization", "DIARY")
    assert "open draft" in curated.error("sponsor", "retire", "PAINTA", "--no-successor", "-m", "x")
    assert "NEW_OTHER cannot be the successor" in curated.error(
        "sponsor", "retire", "NEW_PAIN", "--successor", "NEW_OTHER", "-m", "x"
    )
    assert "PAIN (Final)" in curated("sponsor", "retire", "NEW_PAIN", "--successor", "C25298", "-m", "x").stdout
    assert {one["rule"] for one in report(curated)["findings"]} > {"concept-retired", "sponsor-domain-unknown"}


def test_many_edits_leave_few_files(own):
    for number in range(20):
        save(own, specialization("MINE", topic("MINE"), target(length=number + 1)))
    assert len(list(own.path.glob("generations/*/*.pack"))) < 10
    assert shown(own, "MINE@0.2")["content"]["variables"][1]["length"] == 2
