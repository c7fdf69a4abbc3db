"""Guides as tables and as Library JSON."""

import pytest
from support.helpers import Store, write

CDASH = (
    "Version,Class,Domain,Data Collection Scenario,Variable Order,CDASHIG Variable,CDASHIG Variable Label,"
    "DRAFT CDASHIG Definition,Question Text,Prompt,Type,CDASHIG Core,SDTMIG Target\n"
    "CDASHIG v2.1,Findings,VS,N/A,1,VSDAT,Date,When.,On what day?,Date,Char,R/C,VSDTC\n"
    "CDASHIG v2.1,Findings,VS,Horizontal,1,VSPERF,Done,Whether.,Was it done?,Done,Char,O,N/A\n"
)
MODEL = (
    "Version,Variable Order,Class,Dataset Name,Variable Name,Variable Label,Type,Role,Variable(s) Qualified\n"
    "SDTM v2.0,2,Findings,,--ORRESU,Original Units,Char,Variable Qualifier,--ORRES; --ORNRLO\n"
    "SDTM v2.0,1,Findings,,--ORRES,Result,Char,Result Qualifier,\n"
)


def test_cdashig_keeps_scenarios_apart_and_links_to_sdtm(own, tmp_path):
    own("load", write(tmp_path / "cdash.csv", CDASH))
    assert own.select('SELECT ?l { [] tkg:questionText "On what day?" ; tkg:mapsTo/tkg:name ?l }') == [("VSDTC",)]
    assert own.select("SELECT ?n { [] tkg:scenario [] ; tkg:variable/tkg:name ?n }") == [("VSPERF",)]


def test_the_models_classes_hold_variables_in_their_stated_order(kg, tmp_path):
    kg("load", write(tmp_path / "model.csv", MODEL))
    query = "SELECT ?n { [] a tkg:ObservationClass ; tkg:variable [ tkg:name ?n ; tkg:ordinal ?o ] } ORDER BY ?o"
    assert kg.select(query) == [("--ORRES",), ("--ORRESU",)]


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("standard", ["SDTMIG", "CDASHIG", "SDTM"])
def test_an_export_loads_again(own, tmp_path, standard, suffix):
    own("load", write(tmp_path / "cdash.csv", CDASH), write(tmp_path / "model.csv", MODEL))
    own("export", "ig", "--standard", standard, "-o", tmp_path / f"out.{suffix}")
    second = Store(tmp_path / "second")
    second("load", tmp_path / f"out.{suffix}")
    exported = ("export", "ig", "--standard", standard)
    assert second(*exported).stdout == own(*exported).stdout


def test_the_current_view_has_the_newest_version(kg, tmp_path):
    for version in ("3.10", "3.4"):
        text = f"Class,Dataset Name,Variable Name,Variable Label\nFindings,VS,VSPOS,In {version}\n"
        kg("load", write(tmp_path / "guide.csv", text), "--version", version)
    query = "SELECT ?l { [] a tkg:GuideVariable ; skos:prefLabel ?l }"
    assert kg.select(query) == [("In 3.10",)]
    assert kg.select(query, "--ig", "3-4") == [("In 3.4",)]
