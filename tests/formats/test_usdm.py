"""USDM in and out: JSON of each version, and the workbook."""

import json

import jsonschema
import pytest
from support.helpers import write
from support.reports import report
from support.sample_design import design_of, exported, named, read_xpt, version_of

from kg.formats.usdm.model import CLASSES, ROOT

CURRENT = {"lzzt": "lzzt-360i.json", "pilot": "CDISC_Pilot_Study.json", "alex": "Alexion_NCT04573309_Wilsons.json"}
OTHERS = {"old": "CDISC_Pilot_Study_2.11.json", "lzzt-book": "lzzt-360i.xlsx", "pilot-book": "CDISC_Pilot_Study.xlsx"}


@pytest.fixture(scope="module")
def api(reference):
    return json.loads((reference / "usdm" / "schema" / "USDM_API.json").read_text("utf-8"))["components"]


@pytest.fixture(scope="module")
def designs(full, reference, tmp_path_factory):
    store = full.copy(tmp_path_factory.mktemp("designs") / "store")
    for study, file in (CURRENT | OTHERS).items():
        store("load", reference / "usdm" / file, "--study", study)
    return store


def faults(api, document):
    schema = {"$ref": "#/components/schemas/Wrapper-Input", "components": api}
    return [fault.message[:200] for fault in jsonschema.Draft202012Validator(schema).iter_errors(document)]


def test_the_model_has_the_schemas_classes_and_attributes(api):
    for kind, attributes in CLASSES.items():
        names = (f"{'Wrapper' if kind == ROOT else kind}{end}" for end in ("-Input", ""))
        schema = next(api["schemas"][name] for name in names if name in api["schemas"])
        assert set(attributes) == set(schema["properties"]) - {"instanceType"}, kind


def test_a_study_file_gives_valid_usdm(example, api):
    document = exported(example)
    assert faults(api, document) == []
    del design_of(document)["arms"][0]["type"]
    assert faults(api, document)


@pytest.mark.parametrize("study", CURRENT)
def test_usdm_4_comes_back_equal(designs, reference, study):
    assert exported(designs, study) == json.loads((reference / "usdm" / CURRENT[study]).read_text("utf-8"))


@pytest.mark.parametrize("study", OTHERS)
def test_older_json_and_workbooks_give_valid_usdm_4(designs, api, study):
    assert faults(api, exported(designs, study)) == []


@pytest.mark.parametrize("study", CURRENT | OTHERS)
def test_each_gives_a_sound_define(designs, study):
    define = designs.define("--study", study)
    define.assert_sound()
    assert {"DM", "SV", "SE", "TA", "TE", "TV", "TI", "TS", "VS"} <= set(define.all("//o:ItemGroupDef/@Name"))
    assert define.value_items()


@pytest.mark.parametrize("study", ["pilot", "lzzt"])
def test_a_workbook_gives_the_design_of_its_json(designs, tmp_path, study):
    for name in (study, f"{study}-book"):
        designs("study", "trial-design", name, "--format", "csv", "-o", tmp_path / name)
    for file in ("ta.csv", "te.csv", "tv.csv"):
        assert (tmp_path / study / file).read_text() == (tmp_path / f"{study}-book" / file).read_text(), file
    grids = [
        [
            {key: cell[:1] for key, cell in row.items() if key != "Footnotes"}
            for row in designs.rows("study", "soa", name)
        ]
        for name in (study, f"{study}-book")
    ]
    assert grids[0] == grids[1]


def test_the_pilots_trial_design_against_its_datasets(designs, reference, tmp_path):
    """The USDM file was written from the protocol, years after the datasets. Each difference is named here."""
    designs("study", "trial-design", "pilot", "--format", "xpt", "-o", tmp_path)
    ours, theirs = (
        {name: read_xpt(folder / f"{name}.xpt", encoding) for name in ("ta", "te", "tv", "ti", "ts")}
        for folder, encoding in ((tmp_path, "utf-8"), (reference / "pilot" / "sdtm", "cp1252"))
    )

    def plain(text):
        return "".join(filter(str.isalnum, text.casefold())).replace("screening", "screen")

    def paths(ta):
        return {arm: list(dict.fromkeys(map(plain, rows.ELEMENT))) for arm, rows in ta.groupby("ARM")}

    # USDM has three treatment epochs for the datasets' one, and follow-up in every arm. Neither codes are the other's.
    assert paths(ours["ta"]) == {arm: [*path, "followup"] for arm, path in paths(theirs["ta"]).items()}
    assert (ours["ta"].EPOCH.nunique(), theirs["ta"].EPOCH.nunique()) == (5, 2)
    assert set(map(plain, ours["te"].ELEMENT)) == set(map(plain, theirs["te"].ELEMENT))
    assert not set(ours["te"].ETCD) & set(theirs["te"].ETCD)

    # Two weeks after day 1 is day 15, where the datasets say 14. USDM screens earlier, and has nine visits fewer.
    days, their_days = (
        dict(zip(one["tv"].VISIT.str.upper(), one["tv"].VISITDY, strict=True)) for one in (ours, theirs)
    )
    shifts = {visit: day - their_days[visit] for visit, day in days.items()}
    assert shifts == {"SCREENING 1": -7, "SCREENING 2": -1, "BASELINE": 0} | {
        f"WEEK {week}": 1 for week in (2, 4, 6, 8, 12, 16, 20, 24, 26)
    }
    assert len(their_days) - len(days) == 9

    assert list(ours["ti"].IECAT) == list(theirs["ti"].IECAT)

    values, their_values = (
        {code: {plain(value) for value in rows.TSVAL} for code, rows in one["ts"].groupby("TSPARMCD")}
        for one in (ours, theirs)
    )
    differing = {code for code in values.keys() & their_values.keys() if values[code] != their_values[code]}
    worded_otherwise = {"AGEMIN", "DOSFRQ", "INDIC", "OBJPRIM", "OBJSEC"}
    # USDM says 100 years, 28 weeks with screening, oral, Eli Lilly, an active control too, and "Xinomiline".
    said_otherwise = {"AGEMAX", "LENGTH", "ROUTE", "SPONSOR", "TCNTRL", "TRT"}
    assert differing == worded_otherwise | said_otherwise
    assert their_values.keys() - values.keys() == {"ADDON", "AGESPAN", "COMPTRT", "RANDOM"}  # not in the USDM file


def test_what_usdm_does_not_know_or_leaves_out_comes_back(own, example, tmp_path):
    document = exported(example)
    arm = design_of(document)["arms"][0]
    arm |= {"colour": {"is": ["red", 1.5]}, "label": '=1 <b> "é"\n', "notes": None}
    del arm["description"]
    design_of(document)["population"]["plannedEnrollmentNumber"]["value"] = 1200.5
    said = own("load", write(tmp_path / "s.json", json.dumps(document).encode("utf-16")), "--study", "S")
    assert exported(own, "S") == document
    assert "colour" in said.output


def test_usdm_that_is_not_whole_is_refused_with_its_place(own, example, tmp_path):
    document = exported(example)
    design_of(document)["arms"][1]["name"] = ["a"]
    said = own.error("load", write(tmp_path / "s.json", json.dumps(document)), "--study", "S")
    assert "s.json" in said and "arms[1].name" in said
    assert "--study" in own.error("load", tmp_path / "s.json")
    later = write(tmp_path / "t.json", json.dumps(document | {"usdmVersion": "5.0"}))
    assert "from 2.11 to 4" in own.error("load", later, "--study", "S")


def test_an_unresolved_concept_is_a_finding_and_falls_back_to_the_file(own, example, tmp_path):
    document = exported(example)
    height = named(version_of(document)["biomedicalConcepts"], "Height")
    height["reference"] = "/mdr/specializations/sdtm/packages/1999-01-01/datasetspecializations/HEIGHT"
    own("load", write(tmp_path / "s.json", json.dumps(document)), "--study", "S")
    assert [one["rule"] for one in report(own, "--study", "S")["findings"]] == ["design-concept-unresolved"]
    define = own.define("--study", "S")
    item, where = define.value_items()["VSORRESU", "Height"]
    assert (define.terms(item), where) == (["cm"], {"VSTESTCD": ("EQ", ["HEIGHT"])})
