"""CT in each of its forms."""

import pytest
from support.helpers import Store, write
from support.sample_terminology import TEXT, XML

OWL = """@prefix cts: <http://rdf.cdisc.org/ct/schema#> . @prefix mms: <http://rdf.cdisc.org/mms#> .
<urn:list> cts:nciCode "C66742" ; cts:codelistName "No Yes Response" ; cts:isExtensibleCodelist false ;
  cts:cdiscSubmissionValue "NY" ; cts:cdiscSynonyms "Answer" ; cts:cdiscDefinition "Yes or no." ;
  cts:nciPreferredTerm "CDISC SDTM Yes No Terminology" .
<urn:na> mms:inValueDomain <urn:list> ; cts:nciCode "C48660" ; cts:cdiscSubmissionValue "NA" ;
  cts:cdiscSynonyms "Not Applicable; NA" ; cts:cdiscDefinition "Does not apply." ;
  cts:nciPreferredTerm "Not Applicable" .
<urn:n> mms:inValueDomain <urn:list> ; cts:nciCode "C49487" ; cts:cdiscSubmissionValue "N" ; cts:cdiscSynonyms "No" ;
  cts:cdiscDefinition '"No" with a 5" quote left open.' ; cts:nciPreferredTerm "No" ."""
EXCEL = TEXT.replace('"No" with a 5" quote left open.', '"""No"" with a 5"" quote left open."')


@pytest.mark.parametrize(
    ("name", "content"),
    [("SDTM 2024-03-29.txt", TEXT), ("sdtm_20240329.txt", EXCEL), ("ct.odm.xml", XML), ("sdtm-2024-03-29.owl", OWL)],
)
def test_each_form_gives_the_same_release(kg, tmp_path, name, content):
    assert "SDTM CT 2024-03-29: 1 codelist" in kg("load", write(tmp_path / name, content)).stderr
    assert kg("export", "ct").stdout == TEXT


@pytest.mark.parametrize("name", ["out.json", "out.xlsx", "SDTM 2024-03-29.csv"])
def test_an_export_loads_again(kg, tmp_path, name):
    kg("load", write(tmp_path / "SDTM 2024-03-29.txt", TEXT))
    kg("export", "ct", "-o", tmp_path / name)
    second = Store(tmp_path / "second")
    second("load", tmp_path / name)
    assert second("export", "ct", "--version", "2024-03-29").stdout == TEXT


def test_an_undated_file_asks_for_its_version(kg, tmp_path):
    path = write(tmp_path / "terms.txt", TEXT)
    assert "--version" in kg.error("load", path)
    assert "taken as SDTM CT" in kg("load", path, "--version", "2024-03-29").stderr
    assert "SEND CT 2024-06-28" in kg("load", path, "--version", "2024-06-28", "--standard", "send").stderr


def test_a_codelist_of_two_sets_is_seen_once(kg, tmp_path):
    kg("load", write(tmp_path / "SEND 2025-01-01.txt", TEXT.replace("Yes or no.", "SEND's.")))
    kg("load", write(tmp_path / "SDTM 2024-03-29.txt", TEXT))
    assert kg.select("SELECT ?d { codelist:C66742 skos:definition ?d }") == [("Yes or no.",)]


def test_a_release_takes_the_place_of_the_one_before(kg, tmp_path):
    kg("load", write(tmp_path / "SDTM 2024-03-29.txt", TEXT))
    kg("load", write(tmp_path / "SDTM 2024-06-28.txt", TEXT[: TEXT.index("C48660")]))
    values = "SELECT ?v { [] a tkg:Term ; tkg:submissionValue ?v } ORDER BY ?v"
    assert kg.select(values) == [("N",)]
    assert kg.select(values, "--as-of", "2024-06-27") == kg.select(values, "--ct", "2024-03-29") == [("N",), ("NA",)]
