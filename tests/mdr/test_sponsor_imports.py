"""Concept maps and activity instances as drafts, against what was published beside them."""

import json
import re

import jsonschema
import pytest
import yaml
from support.helpers import read_csv, write
from support.reports import report
from support.sample_sponsor import shown


@pytest.fixture(scope="module")
def imported(full, reference, tmp_path_factory):
    store = full.copy(tmp_path_factory.mktemp("imported") / "store")
    store("sponsor", "import", reference / "cdisc360" / "cmaps", reference / "openstudybuilder", "-m", "Import")
    documents = yaml.safe_load_all(store("sponsor", "get").stdout)
    store.items = {one.get("datasetSpecializationId") or one.get("conceptId") or one["id"]: one for one in documents}
    return store


def values(variable):
    return [variable["assignedTerm"]["value"]] if "assignedTerm" in variable else variable.get("valueList", [])


@pytest.mark.parametrize("domain", ["VS", "DM", "AE"])
def test_a_map_gives_its_published_bindings(imported, reference, domain):
    bindings = json.loads((reference / "cdisc360" / "bindings" / f"{domain}_bcConcepts.json").read_text("utf-8"))
    ours = {one["shortName"]: one for id, one in imported.items.items() if id[:4] == "CXL_" and one["domain"] == domain}
    assert len(ours) == len(bindings[f"{domain}_bcConcepts"])
    for bound in bindings[f"{domain}_bcConcepts"]:
        made = ours[re.sub(r" *\(C\d+\)", "", bound["bcLabel"])]
        variables = {one["name"]: one for one in made["variables"]}
        named = {re.sub(r"SUPP\w+\.QNAM\.|\.QVAL", "", one["DEC"]) for one in bound["bcVarList"]}
        assert variables.keys() == named - {domain}  # the bindings take AE's link to its domain for an element
        tested = [
            f"{one['name']} {one['comparator']} {values(one)[0]}" for one in variables.values() if "comparator" in one
        ]
        assert tested == ([bound["bcCond"]] if " EQ " in bound["bcCond"] else [])
        for one in (one for one in bound["bcVarList"] if one["DEC"] in variables):
            variable, said = variables[one["DEC"]], next(iter(one.get("CDVal", {"": ""}).values()))
            if one.get("cdType") == "enumerated":
                assert "codelist" in variable
            elif "cdType" in one:
                assert variable["dataType"] == {"ISO 8601": "datetime"}.get(one["cdType"], one["cdType"])
            elif domain == "VS":
                assert values(variable) == [value.strip() for value in said.split(";")]
            elif "(C4948" in said:
                assert values(variable) == re.findall(r"([YN]) \(", said)
            # The bindings give VSTEST the link of VSTESTCD, and so its codelist; the map has VSTEST's own.
            if (lists := one["ClibRef"].get("codelist")) and one["DEC"] != "VSTEST":
                assert variable["codelist"]["conceptId"] == lists[0]["href"].rpartition("/")[2]


def test_concepts_are_matched_by_code(imported):
    concepts = {id: imported.items[id]["biomedicalConceptId"] for id in ("CXL_SYSBP", "CXL_DM_SUBJECT", "OSB_PULSE")}
    assert concepts == {"CXL_SYSBP": "C25298", "CXL_DM_SUBJECT": "C70665", "OSB_PULSE": "C49676"}
    assert "C25298" not in imported.items and "C70665" in imported.items
    assert {row["status"] for row in imported.rows("sponsor", "list", "--format", "csv")} == {"Draft"}


def test_every_activity_instance_keeps_its_facts(imported, reference):
    ours = {one["attributes"]["topicCode"]: one for id, one in imported.items.items() if id.startswith("OSB_")}
    rows = read_csv(reference / "openstudybuilder" / "activity_instance.csv")
    assert len(ours) == len({row["TOPIC_CD"] for row in rows}) == 221
    for row in rows:
        made = ours[row["TOPIC_CD"].strip()]
        assert made["attributes"]["adamParameterCode"] == row["adam_param_code"]
        assert f"{row['Assm. group']} > {row['Assm. subgroup']}" in made["attributes"]["activityGrouping"]
        kept = json.dumps(made, ensure_ascii=False)
        for column, cell in row.items():
            for value in () if "linkage" in cell.lower() or column.startswith("stdm") else cell.split("|"):
                assert json.dumps(value.strip().replace("\r\n", "\n"), ensure_ascii=False)[1:-1] in kept, (
                    row["TOPIC_CD"],
                    column,
                )
    pulse = ours["PULSE"]["attributes"]
    assert pulse["instanceClass"].endswith("Finding > NumericFindings") and "standard_unit" in pulse["itemClass"]


def test_checking_against_the_neighbours_finds_what_the_whole_library_does(imported):
    near = json.loads(imported("sponsor", "check", "--format", "json", status=1).stdout)["findings"]
    whole = [one for one in report(imported, "--drafts")["findings"] if one["item"] in imported.items]
    assert {(f["rule"], f["item"], f["message"]) for f in near} == {(f["rule"], f["item"], f["message"]) for f in whole}
    assert {one["rule"] for one in near if one["severity"] == "error"} == {
        "concept-field", "specialization-field", "sponsor-domain-unknown", "variable-unknown",
    }  # fmt: skip


def test_what_is_approved_goes_out_as_valid_cosmos_and_a_second_import_changes_nothing(imported, reference, tmp_path):
    store = imported.copy(tmp_path / "store")
    assert "Saved 0 drafts" in store("sponsor", "import", reference / "openstudybuilder", "-m", "Again").stderr
    mended = write(tmp_path / "a.yaml", store("sponsor", "get", "CXL_BMI").stdout.replace("VSDT", "VSDTC"))
    store("sponsor", "save", mended, "-m", "Mended")
    assert "Saved 0 drafts" in store("sponsor", "import", reference / "cdisc360" / "cmaps", "-m", "Again").stderr
    found = json.loads(store("sponsor", "check", "--format", "json", status=1).stdout)["findings"]
    faulty = {one["item"] for one in found if one["severity"] == "error"}
    store("sponsor", "approve", *(id for id in imported.items if id not in faulty and "CXL_" not in id), "-m", "Seen")
    for name, model in (("concepts", "bc"), ("specializations", "sdtm")):
        schema = json.loads((reference / "cosmos" / "schema" / f"cosmos_{model}_model.json").read_text("utf-8"))
        documents = list(yaml.safe_load_all(store("export", name, "--steward", "sponsor", "--format", "yaml").stdout))
        assert len(documents) > 100
        assert [
            fault.message for one in documents for fault in jsonschema.Draft201909Validator(schema).iter_errors(one)
        ] == []
    store.define("--domain", "FA", "--domain", "LB").assert_sound()


MAP = """<cmap xmlns="http://cmap.ihmc.us/xml/cmap/"><map>
<concept id="d" label="VS"/><concept id="c" label="Pulse" short-comment="cond:VSTESTCD EQ PULSE"/>
<concept id="e" label="Unit" short-comment="varName:VSORRESU"/><concept id="v" label="beats/min"/>
<linking-phrase id="1" label="has BC"/><linking-phrase id="2" label="hasDEC"/><linking-phrase id="3" label="hasCD"/>
<connection from-id="d" to-id="1"/><connection from-id="1" to-id="c"/><connection from-id="c" to-id="2"/>
<connection from-id="2" to-id="e"/><connection from-id="e" to-id="3"/><connection from-id="3" to-id="v"/>
</map></cmap>"""


def test_a_small_map(own, tmp_path):
    own("sponsor", "import", write(tmp_path / "a.cxl", MAP), "--prefix", "MY_", "-m", "Import")
    made = shown(own, "MY_PULSE")["content"]
    assert (made["biomedicalConceptId"], list(map(values, made["variables"]))) == ("C49676", [["PULSE"], ["beats/min"]])
    assert "kg sponsor import" in own.error("load", write(tmp_path / "b.cxl", '<?xml version="1.0"?>' + MAP))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('to-id="v"', 'to-id="w"', "line 6: a connection leads to 'w'"),
        ("hasDEC", "likes", "not a map of biomedical concepts"),
    ],
)
def test_a_broken_map_is_named_by_line(own, tmp_path, old, new, cause):
    assert cause in own.error("sponsor", "import", write(tmp_path / "a.cxl", MAP.replace(old, new)), "-m", "Import")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("varName:VSORRESU", "", "has no varName"),
        ("EQ PULSE", "is PULSE", "'VSTESTCD is PULSE' is not a condition"),
        (
            "EQ PULSE",
            "EQ PULSE and VSORRESU EQ BEATS/MIN",
            "tests VSORRESU for BEATS/MIN, but its element has beats/min",
        ),
        ("has BC", "near", "linked to no domain"),
    ],
)
def test_an_item_whose_source_is_at_fault_is_kept_with_a_finding(own, tmp_path, old, new, cause):
    sound = write(tmp_path / "b.cxl", MAP.replace("EQ PULSE", "EQ HR"))
    said = own("sponsor", "import", write(tmp_path / "a.cxl", MAP.replace(old, new)), sound, "-m", "Import").stderr
    assert "a.cxl, line 2" in said and cause in said and shown(own, "CXL_HR")
    found = json.loads(own("sponsor", "check", "--format", "json", status=1).stdout)["findings"]
    (fault,) = (one for one in found if one["rule"] == "sponsor-source-fault")
    assert cause in fault["message"] and fault["item"] != "CXL_HR"
