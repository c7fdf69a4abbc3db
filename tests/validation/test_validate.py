"""`kg validate`: each rule, the scopes, waivers, users' shapes, the reports, and the two engines."""

import json
import re

import jsonschema
import openpyxl
import pytest
import rdflib
from rdflib import SH
from support.helpers import ROOT, STARTER, concept, specialization, write
from support.rule_cases import CASES, NY, STRUCTURE, form, related, with_variable

from kg.validation.shacl.rules import Shapes

RULES = {rule.id: rule for rule in Shapes().for_study(False) if "sponsor" not in rule.needs}
ENGINES = ("fast", "pyshacl")


def report(store, *arguments):
    return json.loads(store("validate", "--format", "json", "--fail-on", "never", *arguments).stdout)


def findings(store, *arguments):
    return report(store, *arguments)["findings"]


def test_every_rule_has_a_case_a_problem_and_a_remedy():
    assert set(RULES) == {*CASES, *STRUCTURE}
    assert all(rule.description and rule.remedy and rule.messages for rule in RULES.values())


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_trips_and_its_near_miss_does_not(starter, tmp_path, rule):
    trip, miss = (
        write(tmp_path / f"{n}.{'csv' if isinstance(c, str) else 'yaml'}", c) for n, c in enumerate(CASES[rule])
    )
    fast, reference = (findings(starter, trip, "--rule", rule, "--engine", engine) for engine in ENGINES)
    assert fast and fast == reference
    assert {(finding["rule"], finding["severity"]) for finding in fast} == {(rule, RULES[rule].severity)}
    assert not any(re.search(r"\{[?$]|  |''| \.", finding["message"]) for finding in fast)
    assert findings(starter, miss, "--rule", rule) == []


@pytest.mark.parametrize("rule", STRUCTURE)
def test_a_structural_rule_trips_until_the_link_is_there(own, tmp_path, rule):
    for number, text in enumerate(STRUCTURE[rule]):
        prefixes = "@prefix : <urn:ours:> . @prefix tkg: <https://w3id.org/trialkg/vocab#> . "
        own("load", write(tmp_path / f"{number}.ttl", prefixes + text))
        assert [finding["item"] for finding in findings(own, "--rule", rule)] == (["urn:ours:x"] if number == 0 else [])


@pytest.mark.parametrize("engine", ENGINES)
def test_the_starter_is_clean(starter, engine):
    found = json.loads(starter("validate", "--format=json", "--fail-on=info", "--engine", engine).stdout)
    assert (found["conforms"], found["findings"], found["not_run"]) == (True, [], [])


def test_rules_that_cannot_run_are_named(kg):
    kg("load", STARTER / "specializations.csv")
    idle = {entry["rule"]: entry["reason"] for entry in report(kg)["not_run"]}
    assert idle.keys() == {id for id, rule in RULES.items() if set(rule.needs) - {"specializations"}}
    assert idle["term-outside-closed-list"] == "no SDTM CT loaded"
    assert "NOT RUN (no SDTMIG loaded)" in kg("validate").stdout


def test_a_date_and_a_package(own, tmp_path):
    mended = with_variable(role="Qualifier", date="2024-06-01")
    other = specialization("b", date="2024-03-01")
    own("load", write(tmp_path / "a.yaml", [with_variable(role="Qualifer"), mended, other]))

    def items(*scope):
        return [
            finding["item"] for finding in findings(own, "--rule=variable-field", "--rule=specialization-field", *scope)
        ]

    assert items() == ["b"]
    assert items("--as-of", "2024-05-01") == ["b", "A"]
    assert items("--package", "2024-03-01") == ["b"]
    assert (
        findings(own, "--package=2024-01-01", "--rule=variable-field")[0]["source"]
        == "a.yaml (SDTM specializations 2024-01-01)"
    )
    assert "It has 2024-01-01" in own.error("validate", "--package", "2020-01-01")


def test_a_workbook_that_is_not_loaded_gives_sheet_and_row(starter, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Draft"
    book.active.append(["package_date", "vlm_group_id", "domain", "short_name", "sdtm_variable", "role"])
    for variable, role in (("VSTESTCD", "Topic"), ("VSORRES", "Qualifer")):
        book.active.append(["R16", "NEW", "VS", "New", variable, role])
    book.save(tmp_path / "draft.xlsx")
    before = starter("status").stdout
    (finding,) = findings(starter, tmp_path / "draft.xlsx", "--rule", "variable-field")
    assert (finding["item"], finding["variable"], finding["value"]) == ("NEW", "VSORRES", "Qualifer")
    assert finding["source"].endswith("draft.xlsx, sheet 'Draft', row 3")
    assert finding["message"] == "role must be Identifier, Qualifier, Timing or Topic. It is 'Qualifer'."
    assert starter("status").stdout == before


def test_content_newer_than_the_ct_is_said_to_be_so(starter, tmp_path):
    for date, is_newer in (("2025-03-28", False), ("2025-03-29", True)):
        path = write(tmp_path / "a.yaml", with_variable(codelist=NY, valueList=["MAYBE"], date=date))
        (finding,) = findings(starter, path, "--rule", "term-outside-closed-list")
        assert ("newer than that release" in finding["message"]) == is_newer


@pytest.mark.parametrize(("level", "status"), [("error", 0), ("warning", 1), ("info", 1), ("never", 0)])
def test_fail_on(starter, tmp_path, level, status):
    path = write(tmp_path / "a.yaml", with_variable(valueList=["A", "A"]))
    assert "WARNING value-repeated (1)" in starter("validate", path, "--fail-on", level, status=status).stdout


def test_a_report_with_reasons_is_a_table_of_waivers(starter, tmp_path):
    path = write(tmp_path / "a.yaml", with_variable(role="=Qualifer", valueList=["A", "A"]))
    starter("validate", path, "-o", tmp_path / "report.xlsx", status=1)
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert (book.active["F2"].value, book.active["F2"].data_type) == ("=Qualifer", "s")
    book.active["J2"] = "Told to CDISC"
    book.save(tmp_path / "report.xlsx")
    found = json.loads(starter("validate", path, "--waivers", tmp_path / "report.xlsx", "--format=json").stdout)
    assert [(one["rule"], one["reason"]) for one in found["waived"]] == [("variable-field", "Told to CDISC")]
    assert [one["rule"] for one in found["findings"]] == ["value-repeated"]


def test_waivers_need_a_rule_and_a_reason_and_say_when_idle(starter, tmp_path):
    def waivers(row):
        return "validate", "--waivers", write(tmp_path / "w.csv", f"rule,item,reason\n{row}\n")

    assert "line 2, column reason" in starter.error(*waivers("parent-cycle,C1,"))
    assert "Did you mean parent-cycle" in starter.error(*waivers("parent-cycles,C1,Known"))
    assert "it matches no finding of parent-cycle" in starter(*waivers("parent-cycle,*,Known")).stderr


OWN = """
[] sh:targetClass tkg:Codelist ; sh:property [ sh:path tkg:submissionValue ; sh:maxLength 7 ] .
<urn:ours:long> sh:targetClass tkg:SdtmVariable ; sh:severity sh:Info ; sh:sparql [
  sh:message "{?value} is long." ;
  sh:select "SELECT $this ?value WHERE { $this <https://w3id.org/trialkg/vocab#length> ?value FILTER(?value>199) }" ] .
"""


def test_a_users_shapes_run_on_both_engines(starter, tmp_path):
    example = re.search(r"```turtle\n(.*?)```", (ROOT / "docs" / "validation.md").read_text("utf-8"), re.DOTALL)[1]
    shapes = write(tmp_path / "ours.ttl", example + OWN)
    fast, reference = (findings(starter, "--shapes", shapes, "--engine", engine) for engine in ENGINES)
    assert fast == reference
    seen = {(one["rule"], one["severity"], one["item"], one["message"]) for one in fast}
    assert ("concept-without-coding", "warning", "C49676", "It has no coding.") in seen
    assert ("long", "info", "AE", "200 is long.") in seen
    assert (
        "ours-2",
        "error",
        "C66741",
        "It breaks the MaxLength constraint of submissionValue. It is 'VSTESTCD'.",
    ) in seen


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<urn:a> sh:targetNode", "line 2"),
        ("<urn:a> sh:minCount 1 .", "no shape with a target"),
        ("<urn:parent-cycle> sh:targetNode <urn:x> .", "is already used"),
        ("<urn:a> sh:targetNode <urn:x> ; sh:sparql [ sh:select 'SELECT $this {' ] .", "cannot be run"),
        (
            "<urn:a> sh:target [ sh:select 'SELECT ?this { SERVICE <http://127.0.0.1:9/> { ?this a:b ?c } }' ] .",
            "SERVICE is refused",
        ),
    ],
)
@pytest.mark.parametrize("engine", ENGINES)
def test_shapes_that_cannot_serve(starter, tmp_path, text, cause, engine):
    shapes = write(tmp_path / "ours.ttl", f"@prefix sh: <{SH}> .\n{text}")
    assert cause in starter.error("validate", "--shapes", shapes, "--engine", engine, "--rule", "a")


def test_the_page_and_shacls_own_report(starter, tmp_path):
    path = write(tmp_path / "a.yaml", with_variable(role="<script>x</script>"))
    assert (
        "&lt;script&gt;" in (page := starter("validate", path, "--format=html", status=1).stdout)
        and "<script" not in page
    )
    graph = rdflib.Graph().parse(data=starter("validate", path, "--format=ttl", status=1).stdout)
    (result,) = graph.objects(None, SH.result)
    assert list(graph.objects(None, SH.conforms)) == [rdflib.Literal(False)]
    assert graph.value(result, SH.focusNode).endswith("/sdtm/A/VSORRES")
    assert graph.value(result, SH.value) == rdflib.Literal("<script>x</script>")
    assert graph.value(result, SH.sourceConstraintComponent) == SH.InConstraintComponent


def breaches(document, schema, definitions, path=()):
    """For each constraint of a JSON Schema on `document`: where, and a value that breaks it (None to leave it out)."""
    schema = schema.get("anyOf", [schema])[0]
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if isinstance(document, list):
        yield from breaches(document[-1], schema["items"], definitions, (*path, len(document) - 1))
    elif isinstance(document, dict):
        assert document.keys() == schema["properties"].keys(), "the sample must have every field"
        yield (*path, "unheardOf"), "x"
        yield from (((*path, name), None) for name in schema.get("required", ()) if not name.startswith("package"))
        for name, inner in schema["properties"].items():
            yield from breaches(document[name], inner, definitions, (*path, name))
    elif "enum" in schema or "pattern" in schema or "format" in schema or not isinstance(document, str):
        yield path, "7 wrong"
        yield from [(path, 0)] if "minimum" in schema else ()


def samples():
    code, links = {"conceptId": "C49488", "value": "Y"}, {"href": "urn:x"}
    part = {"conceptId": "C1", "ncitCode": "C1", "shortName": "A", "dataType": "string", "exampleSet": ["a"]} | links
    about = {"ncitCode": "C1", "parentConceptId": "C25298", "synonyms": ["a"], "resultScales": ["Ordinal"]} | links
    coding = {"code": "1", "system": "s", "systemName": "S"}
    element = {"dataElementConceptId": "C70856", "codelist": NY | links, "dataType": "text", "length": 1}
    element |= {"significantDigits": 1, "mandatoryVariable": True}
    sdtm = related() | {"sdtmigEndVersion": "3-4"}
    sdtm["variables"][1] |= element | {"isNonStandard": False, "subsetCodelist": "S", "valueList": ["Y"], "format": "1"}
    sdtm["variables"][1] |= {"assignedTerm": code, "role": "Qualifier", "mandatoryValue": True, "comparator": "IN"}
    sdtm["variables"][1] |= {"originType": "Assigned", "originSource": "Sponsor", "vlmTarget": True}
    item = element | dict.fromkeys(("questionText", "prompt", "completionInstructions", "derivationDescription"), "a")
    item |= {"displayHidden": True, "derivedVariable": True, "selectionType": "Single", "prepopulatedValue": code}
    item |= {"valueList": [{"displayValue": "Yes", "value": "Y"}]}
    item |= {"sdtmTarget": {"sdtmAnnotation": "a", "sdtmVariables": ["VSPOS"], "sdtmTargetMapping": "a"}}
    crf = form(item, standardEndVersion="2-3", implementationOption="Normalized", scenario="a", categories=["a"])
    return {
        "bc": (concept("C1", coding=[coding], dataElementConcepts=[part], **about), "BiomedicalConcept"),
        "sdtm": (sdtm, "SDTMGroup"),
        "crf": (crf | {"biomedicalConceptId": "C25298", "sdtmDatasetSpecializationId": "SYSBP"}, "CRFGroup"),
    }


@pytest.mark.parametrize("kind", ["bc", "sdtm", "crf"])
def test_every_constraint_of_cosmoss_schemas_is_enforced(kg, reference, tmp_path, kind):
    schema = json.loads((reference / "cosmos" / "schema" / f"cosmos_{kind}_model.json").read_bytes())
    sample, root = samples()[kind]
    judge = jsonschema.Draft201909Validator(schema | schema["$defs"][root], format_checker=jsonschema.FormatChecker())
    rules = [f"--rule={id}" for id, rule in RULES.items() if rule.family.endswith(("-schema", "extra-fields"))]
    judge.validate(sample)
    kg("validate", write(tmp_path / "sound.yaml", sample), *rules)
    cases = list(breaches(sample, schema["$defs"][root], schema["$defs"]))
    assert len(cases) >= 20
    for path, value in cases:
        broken = inner = json.loads(json.dumps(sample))
        for step in path[:-1]:
            inner = inner[step]
        if value is None:
            del inner[path[-1]]
        else:
            inner[path[-1]] = value
        assert not judge.is_valid(broken), path
        assert kg("validate", write(tmp_path / "broken.yaml", broken), *rules, status=(0, 1, 2)).exit_code, path


def test_every_value_that_the_schemas_list_is_accepted(reference):
    accepted = {term.value for triple in Shapes().triples for term in triple}
    for path in (reference / "cosmos" / "schema").glob("*_model.json"):
        for name, definition in json.loads(path.read_bytes())["$defs"].items():
            assert name == "PackageTypeEnum" or set(definition.get("enum", ())) <= accepted


def test_the_known_faults_of_the_real_library(full):
    found = findings(full)

    def of(*rules):
        return [finding for finding in found if finding["rule"] in rules]

    assert len(of("relationship-object-unknown", "relationship-object-outside")) == 111
    assert {(one["variable"], one["value"]) for one in of("relationship-object-unknown")} == {("AETERM", "AEDECODE")}
    groups = {}
    for one in of("where-identical"):
        groups.setdefault(one["item"], {one["item"]}).add(one["value"])
    assert len(set(map(frozenset, groups.values()))) == 12
    assert [(one["item"], one["variable"]) for one in of("term-outside-closed-list")] == [("HBI0105F", "RSTEST")]
    assert len(of("term-outside-extensible-list")) == 230


def test_both_engines_agree_on_the_real_library(full):
    """On its first year's packages. The benchmark compares them on the whole of it, which takes minutes."""
    fast = findings(full, "--as-of", "2023-07-06")
    assert len({finding["rule"] for finding in fast}) > 5
    assert findings(full, "--as-of", "2023-07-06", "--engine", "pyshacl") == fast


def test_a_real_curators_workbook(full, reference):
    found = findings(full, reference / "cosmos" / "curation" / "package15" / "R15_BC_SDTM_LB_New.xlsx")
    (slip,) = (finding for finding in found if finding["rule"] == "rows-disagree")
    assert (slip["item"], slip["value"]) == ("BILDIRSERPL", "C64489")
    assert slip["source"].endswith("sheet 'SDTM_LB', row 57")


def test_a_misspelt_waiver_column_is_refused_and_waivers_are_not_overwritten(starter, tmp_path):
    path = write(tmp_path / "w.csv", "rule,item,varible,reason\nparent-cycle,C1,X,Known\n")
    assert "Rename it to variable" in starter.error("validate", "--waivers", path)
    path = write(tmp_path / "w.csv", "rule,item,reason,approved by,date\nparent-cycle,C1,Known,QA,2025-01-01\n")
    starter("validate", "--waivers", path)
    starter.error("validate", "--waivers", path, "-o", path)
    assert "Known" in path.read_text()


def test_own_shapes_reach_subclasses_and_are_spellchecked(starter, tmp_path):
    def shapes(target, constraint):
        text = (
            f"@prefix sh: <{SH}> . @prefix tkg: <https://w3id.org/trialkg/vocab#> . <urn:o:x> sh:targetClass {target} ;"
        )
        return (
            "--rule=x",
            "--shapes",
            write(tmp_path / "s.ttl", f"{text} sh:property [ sh:path tkg:name ; {constraint} ] ."),
        )

    ban = 'sh:not [ sh:hasValue "VSPOS" ]'
    direct = findings(starter, *shapes("tkg:SdtmVariable", ban))
    inherited = findings(starter, *shapes("<http://rdf.cdisc.org/mms#DataElement>", ban))
    assert direct and all(finding in inherited for finding in direct)
    assert "Did you mean minCount" in starter.error("validate", *shapes("tkg:SdtmVariable", "sh:mincount 1"))
    assert "no term tkg:SDTMVariable" in starter.error("validate", *shapes("tkg:SDTMVariable", ban))


def test_drafts_give_their_lines_and_a_superseded_one_is_named(starter, tmp_path):
    old = write(tmp_path / "old.yaml", with_variable())
    new = write(tmp_path / "new.yaml", with_variable(role="Qualifer", date="2024-06-01"))
    result = starter("validate", old, new, status=1)
    assert "has a later version of this item" in result.stderr
    assert re.search(r"\[.*new.yaml, line", result.stdout)
