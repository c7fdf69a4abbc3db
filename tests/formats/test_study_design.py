"""A study file, its pins, and what follows from it."""

import io
import json

import jsonschema
import lxml.html
import openpyxl
import pytest
import yaml
from support.helpers import ROOT, read_csv, specialization, target, topic, write
from support.reasoning import assert_declared, reason
from support.reports import report
from support.sample_design import EXAMPLE, STUDY, edited, exported, load, read_xpt, trial_design, version_of
from support.serving import serving

from kg.formats.usdm.study_schema import study_schema
from kg.formats.usdm.vocabulary import vocabulary_text

MINE = "concepts: RAND", "concepts: [RAND, MINE]"
ODD = "=1+1 <script>x</script> & é"


def test_the_published_schema_and_vocabulary_are_current():
    schema = json.loads((ROOT / "seeds" / "study.schema.json").read_text("utf-8"))
    assert schema == study_schema()
    assert (ROOT / "ontologies" / "usdm.ttl").read_text("utf-8") == vocabulary_text()
    jsonschema.validate(yaml.safe_load(EXAMPLE), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(edited(("phase:", "fase:"))), schema)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("phase: III", "fase: III", "Did you mean phase?"),
        ("model: parallel", "model: paralel", "paralel"),
        ("{code: SCRN,", "{code: SCREENING,", "longer than 8"),
        ("Treatment: INS,", "Treatment: INSU,", "no element 'INSU'"),
        ("4 weeks after Randomization", "4 weeks after Baseline", "no visit 'Baseline'"),
        ("window: 0..7 days", "window: soon", "soon"),
        ("concepts: CONSENT", "concepts: CONSNET", "Did you mean CONSENT"),
        ("{VSORRESU: cm}", "{VSORRESU: furlong}", "not 'furlong'"),
        ("{VSORRESU: cm}", "{VSUNIT: cm}", "no variable VSUNIT"),
        ("responses: {VSORRESU: cm}", "without: VSTEST", "cannot do without VSTEST"),
        ("dose: 1000 mg", "dose: 2 x 500 mg", "not one number"),
        ("dose: 1000 mg", "dose: 10 to 20 mg", "not one number"),
        ("SENDTC: {missing: NAV}", "SENDTC: 2024-13", "not a date"),
        ("ACTSUB: {missing: NAV}", "ACTSUB: -3", "negative"),
        ("- Has type 1 diabetes.", "- Labs: ANC > 1.5", "in quotes"),
        ("- name: Follow-up", "- name: Cycle 1", "Add its type"),
        ("Threshold: 7", "Threshold: seven", "no number"),
        ("template: mean-change", "template: mean-chnage", "Did you mean mean-change"),
        ("REGID: {missing: NA}", "REGID: {missing: PERHAPS}", "as missing one of NI"),
    ],
)
def test_a_mistake_is_named_by_line(own, tmp_path, old, new, cause):
    line = EXAMPLE[: EXAMPLE.index(old)].count("\n") + 1
    said = own.error("load", write(tmp_path / "study.yaml", edited((old, new))))
    assert f"study.yaml, line {line} " in said and cause in said
    assert "holds no study" in own("study", "list").stdout


def test_a_study_file_as_windows_saves_it_is_the_same_study(own, example, tmp_path):
    own("load", write(tmp_path / "s.yml", EXAMPLE.replace("\n", "\r\n").encode("utf-16")))
    assert exported(own) == exported(example)


def test_the_schedule_at_its_three_levels(example):
    protocol, detailed, operational = (
        example.rows("study", "soa", STUDY, "--level", level) for level in ("protocol", "detailed", "operational")
    )

    def row(rows, name, key="Activity"):
        return next(one for one in rows if one[key].partition(" [")[0] == name)

    def marked(one):
        return [visit for visit, cell in one.items() if cell[:1] == "X"]

    assert list(row(detailed, "Day").values())[3:-1] == ["-14", "1", "29", "57", "85", "141", "183", "211"]
    assert marked(row(detailed, "Haematology")) == ["Screening", "Week 26"]
    assert marked(row(protocol, "Laboratory tests")) == ["Screening", "Randomization", "Week 12", "Week 26"]
    assert "Haematology" not in {one["Activity"] for one in protocol}
    chemistry = row(detailed, "Chemistry")
    assert (chemistry["Randomization"], chemistry["Week 12"]) == ("X [b]", "X")
    assert "[b] Before the first dose." in chemistry["Footnotes"]
    assert "VSPOS = SITTING;" in row(operational, "VS.SYSBP", "Specialization")["Variables"] + ";"


def test_users_text_stays_text(own, tmp_path):
    load(own, tmp_path, ("name: Haematology", f"name: '{ODD}'"), ("Has type 1 diabetes.", f"'{ODD}'"))
    page = lxml.html.fromstring(own("study", "soa", STUDY, "--format", "html").stdout)
    assert ODD in page.text_content() and not page.xpath("//script")
    book = openpyxl.load_workbook(io.BytesIO(own("study", "soa", STUDY, "--format", "xlsx").stdout_bytes))
    assert [cell.data_type for row in book.active.rows for cell in row if cell.value == ODD] == ["s"]
    assert ODD in set(read_xpt(trial_design(own, tmp_path) / "ti.xpt").IETEST)


def test_templates_are_filled_and_linked(example):
    rows = example.rows("study", "objectives", STUDY)
    assert [row["Level"].split()[0] for row in rows] == ["Primary", "Secondary", "Secondary"]
    assert rows[2]["Endpoint"] == "Mean change from baseline in Weight after 26 weeks (kg)"
    assert rows[2]["Assessments"] == "WEIGHT"
    standards = {(row["Standard"], row["Version"]) for row in example.rows("study", "standards", STUDY)}
    assert {("SDTMIG", "3.4"), ("SDTM CT", "2025-03-28")} <= standards


def test_trial_design_by_the_guides_rules(own, tmp_path):
    long = " ".join(f"wörd{number}" for number in range(60))
    load(own, tmp_path, ("STOPRULE: NONE", f"STOPRULE: {long}"))
    ta, te, tv, ti, ts = (
        read_csv(trial_design(own, tmp_path) / f"{name}.csv") for name in ("ta", "te", "tv", "ti", "ts")
    )
    assert [(row["ARMCD"], row["ETCD"], row["EPOCH"], row["TABRANCH"]) for row in ta[:3]] == [
        ("INSULIN", "SCRN", "SCREENING", "Randomized to Human insulin"),
        ("INSULIN", "INS", "TREATMENT", ""),
        ("INSULIN", "FUP", "FOLLOW-UP", ""),
    ]
    assert {row["ETCD"]: row["TEDUR"] for row in te} == {"FUP": "P4W", "INS": "P26W", "MET": "P26W", "SCRN": "P2W"}
    assert [(row["VISITNUM"], row["VISITDY"]) for row in tv[:3]] == [("1", "-14"), ("2", "1"), ("3", "29")]
    assert (ti[6]["IETESTCD"], ti[6]["IETEST"]) == ("EXCL03", "Has an eGFR < 45 mL/min/1.73 m2.")
    summary = {row["TSPARMCD"]: row for row in ts}
    pieces = [summary["STOPRULE"][name] for name in ("TSVAL", "TSVAL1", "TSVAL2")]
    assert " ".join(pieces) == long and max(len(piece.encode()) for piece in pieces) <= 200
    assert (summary["AGEMIN"]["TSVAL"], summary["AGEMAX"]["TSVAL"], summary["AGEMAX"]["TSVALNF"]) == (
        "P18Y",
        "",
        "PINF",
    )
    coded = [summary["TPHASE"][name] for name in ("TSVAL", "TSVALCD", "TSVCDVER")]
    assert coded == ["PHASE III TRIAL", "C15602", "2025-03-28"]
    assert (summary["ADAPT"]["TSVAL"], summary["RANDOM"]["TSVAL"]) == ("N", "Y")


def test_the_three_formats_hold_the_same_and_the_define_describes_them(example, tmp_path):
    folder, define = trial_design(example, tmp_path), example.define("--study", STUDY)
    for name in ("ta", "te", "tv", "ti", "ts"):
        content, rows = json.loads((folder / f"{name}.json").read_text("utf-8")), read_csv(folder / f"{name}.csv")
        frame = read_xpt(folder / f"{name}.xpt")
        assert list(frame) == [one["name"] for one in content["columns"]] == list(define.variables(name.upper()))
        assert frame.to_numpy().tolist() == [["" if cell is None else cell for cell in row] for row in content["rows"]]
        assert [list(row.values()) for row in rows] == [
            ["" if cell is None else str(cell) for cell in row] for row in content["rows"]
        ]
        assert {one["itemOID"] for one in content["columns"]} <= define.by_oid.keys()


def test_dataset_json_is_valid(example, reference, tmp_path):
    schema = json.loads((reference / "msg-sdtm" / "schema" / "dataset.schema.json").read_text("utf-8"))
    files = list(trial_design(example, tmp_path).glob("*.json"))
    assert len(files) == 5
    for path in files:
        jsonschema.validate(json.loads(path.read_text("utf-8")), schema)


def test_a_table_gives_summary_parameters(own, tmp_path):
    load(own, tmp_path)
    own("load", write(tmp_path / "ts.csv", "TSPARMCD;TSVAL\nACTSUB;1187\n"), "--study", STUDY)
    (row,) = (row for row in read_csv(trial_design(own, tmp_path) / "ts.csv") if row["TSPARMCD"] == "ACTSUB")
    assert (row["TSVAL"], row["TSVALNF"]) == ("1187", "")
    assert "ACTSUB" not in "".join(one["message"] for one in report(own, "--study", STUDY)["findings"])


def test_the_define_is_narrowed_to_what_the_study_enables(own, example, tmp_path):
    define = example.define("--study", STUDY)
    define.assert_sound()
    datasets = set(define.all("//o:ItemGroupDef/@Name"))
    assert datasets == {"TA", "TE", "TI", "TS", "TV", "DM", "SE", "SV", "EX", "AE", "DS", "LB", "VS"}
    assert define.terms(define.value_items()["VSORRESU", "Height"][0]) == ["cm"]
    assert define.terms(define.variable("VS", "VSPOS")) == ["SITTING"]
    assert "TEMP" not in define.terms(define.variable("VS", "VSTESTCD"))
    load(own, tmp_path, *[("responses: {VSPOS: SITTING}", "without: VSPOS")] * 3)
    assert "VSPOS" not in own.define("--study", STUDY).variables("VS")


def test_later_loads_change_nothing_until_the_study_is_moved(own, tmp_path):
    own("load", write(tmp_path / "a.yaml", specialization("MINE", topic("MINE"), target(dataType="integer", length=3))))
    load(own, tmp_path, MINE)

    def outputs(study):
        return own("vlm", "--study", study).stdout, exported(own, study), own("study", "soa", study).stdout

    before = outputs(STUDY)
    later = specialization("MINE", topic("MINE"), target(dataType="integer", length=7), date="2026-01-01")
    own("load", write(tmp_path / "b.yaml", later))
    assert outputs(STUDY) == before
    load(own, tmp_path, MINE)
    assert len(own.rows("study", "list", STUDY, "--format", "csv")) == 1

    move = "study", "pin", STUDY, "--library", "2026-01-01"
    shown = own.rows(*move, "--format", "csv")
    assert ("length", "3", "7") in {(row["field"], row["old"], row["new"]) for row in shown}
    assert outputs(STUDY) == before
    assert f"{STUDY}@2" in own(*move, "--apply").stderr
    assert outputs(STUDY) != before and outputs(f"{STUDY}@1") == before
    assert "nothing to move" in own(*move).stderr
    pinned = ('version: "1"', "standards: {library: 2025-03-28}")
    assert "kg study pin" in own.error("load", write(tmp_path / "c.yaml", edited(MINE, pinned)))
    assert "kg study pin" in own.error("define", "--study", STUDY, "--ig", "3.2")


def test_a_change_is_a_new_version_and_the_diff_tells_it(own, tmp_path):
    load(own, tmp_path)
    load(own, tmp_path, ("size: 1200", "size: 1300"), ("visits: [Screening, Week 26]}", "visits: Screening}"))
    changes = own.rows("diff", "study", f"{STUDY}@1", STUDY, "--format", "csv")
    assert len(changes) == 2 and ("1200", "1300") in {(row["old"], row["new"]) for row in changes}
    assert any("Haematology" in row["old"] and "Haematology" not in row["new"] for row in changes)


def test_a_design_uses_declared_terms_consistently(example, vocabulary):
    assert_declared(example, vocabulary)
    assert list(reason(vocabulary, example("export", "graph", "--format", "nt").stdout).inconsistent_classes()) == []


def test_the_pages_and_routes_of_a_design(own, tmp_path):
    load(
        own,
        tmp_path,
        ("name: Haematology", f"name: '{ODD}'"),
        ("INSULIN, name: Human insulin", f"INSULIN, name: '{ODD}'"),
    )
    with serving("serve", "--store", own.path) as server:
        assert f"/study/{STUDY}" in server.get("/studies").text
        page = lxml.html.fromstring(server.get(f"/study/{STUDY}").text)
        assert not page.xpath("//main//script")
        assert page.xpath("//svg//title/text()")[:5] == ["Screening", "Treatment", "Follow-up", ODD, "Screening"]
        links = {link for link in page.xpath("//main//a/@href") if link[0] == "/"}
        assert "/sdtm/SYSBP" in links and len([link for link in links if link.startswith("/api")]) > 15
        for link in links:
            assert server.get(link).status_code == 200, link
        assert "VS.SYSBP" in server.get(f"/study/{STUDY}?level=operational").text
        assert server.get(f"/api/studies/{STUDY}/usdm").json() == exported(own)
        assert server.get(f"/study/{STUDY}/define").status_code == 404
        own("define", "--study", STUDY, "--save")
        assert "VSORRES" in server.get(f"/study/{STUDY}/dataset/VS").text


def summary_of(store, folder):
    rows = read_csv(trial_design(store, folder) / "ts.csv")
    return [(row["TSPARMCD"], row["TSGRPID"], row["TSVAL"], row["TSVALCD"]) for row in rows]


def test_what_cannot_be_right_in_trial_design_is_found(own, tmp_path):
    load(
        own,
        tmp_path,
        ("FCNTRY: [DNK, USA]", "FCNTRY: [NO, GER, Germany]\n  TBLIND: triple blind\n  NARMS: 5"),
        ("max_age: no limit", "max_age: 200 months"),
        ("METFORMIN, name: Metformin", "METFORMIN, name: Human insulin"),
        ("8 weeks after", "2 weeks after"),
        ("Week 20, epoch: Treatment", "Week 20, epoch: Screening"),
    )
    found = " ".join(one["message"] for one in report(own, "--study", STUDY)["findings"])
    for text in ("'GER' is no country", "'triple blind' is no term", "TA has 2 arms", "above AGEMAX", "its own"):
        assert text in found
    assert "VISITDY is 15, but Week 4" in found and "It is in Screening, but follows Week 12" in found
    countries = [row[2:] for row in summary_of(own, tmp_path) if row[0] == "FCNTRY"]
    assert countries == [("NOR", "NOR"), ("GER", ""), ("DEU", "DEU")]


def test_an_anchor_before_treatment_is_found(own, tmp_path):
    visits = ("when: 2 weeks before Randomization", "day: 1"), ("Treatment, day: 1}", "Treatment, day: 15}")
    load(own, tmp_path, *visits)
    assert "If day 1 is Randomization" in own("study", "trial-design", STUDY, "-o", tmp_path / "td").stderr


def test_the_trial_is_as_long_as_its_longest_arm(own, example, tmp_path):
    assert ("LENGTH", "", "P32W", "") in summary_of(example, tmp_path)
    load(own, tmp_path, ("duration: 4 weeks}", "duration: 2 years}"))
    assert ("LENGTH", "", "P2Y196D", "") in summary_of(own, tmp_path)


def test_each_regimen_is_a_group_and_markup_keeps_its_meaning(own, example, tmp_path):
    version = version_of(document := exported(example))
    (first,) = (given := version["studyInterventions"][1]["administrations"])
    given.append(json.loads(json.dumps(first).replace('"id": "', '"id": "B')))
    given[1]["dose"]["value"] = 0.00001
    version["eligibilityCriterionItems"][0]["text"] = (
        "<ul><li>ANC 1.5 x 10<sup>9</sup>/L</li><li>1<sup>st</sup></li></ul>"
    )
    own("load", write(tmp_path / "a.json", json.dumps(document)), "--study", STUDY)
    own("load", write(tmp_path / "ts.csv", "TSPARMCD,TSGRPID,TSVAL\nDOSE,Human insulin,12\n"), "--study", STUDY)
    doses = {row[1]: row[2] for row in summary_of(own, tmp_path) if row[0] == "DOSE"}
    assert doses == {"Human insulin": "12", "Metformin 1": "1000", "Metformin 2": "0.00001"}
    assert read_csv(tmp_path / "td" / "ti.csv")[0]["IETEST"] == "ANC 1.5 x 10^9/L; 1st"


def test_a_transport_file_gives_summary_parameters(own, tmp_path):
    load(own, tmp_path, ("STOPRULE: NONE", "STOPRULE: Futility ±"))
    written = trial_design(own, tmp_path / "first") / "ts.xpt"
    load(own, tmp_path)
    own("load", written, "--study", STUDY)
    assert summary_of(own, tmp_path) == [
        (row["TSPARMCD"], row["TSGRPID"], row["TSVAL"], row["TSVALCD"]) for row in read_csv(written.with_suffix(".csv"))
    ]


def test_a_groups_footnote_names_its_activity(example):
    rows = example.rows("study", "soa", STUDY, "--level", "protocol")
    assert "Vital signs: After five minutes at rest." in "".join(row["Footnotes"] for row in rows)


def test_a_stored_define_that_the_design_has_left_behind_is_found(own, tmp_path):
    only = "--study", STUDY, "--rule", "design-newer-than-define"
    load(own, tmp_path)
    own("define", "--study", STUDY, "--save")
    assert report(own, *only)["findings"] == []
    load(own, tmp_path, ("SITTING", "SUPINE"))
    fast, slow = (report(own, *only, "--engine", name)["findings"] for name in ("fast", "pyshacl"))
    assert len(fast) == 1 and fast == slow
    assert "design has changed since" in own.define("--study", STUDY).notes
    own("define", "--study", STUDY, "--from-design", "--save")
    assert report(own, *only)["findings"] == []


def test_the_diff_tells_each_parameter_cell_and_day(own, tmp_path):
    load(own, tmp_path)
    load(own, tmp_path, ("ADDON: no", "ADDON: yes"), ("8 weeks after", "9 weeks after"), ("t: MET,", "t: INS,"))
    told = own("diff", "study", f"{STUDY}@1", STUDY).stdout
    for line in ("ADDON value: 'N' -> 'Y'", "Week 8 day: '57' -> '64'", "METFORMIN.Treatment elements: 'MET' -> 'INS'"):
        assert line in told
