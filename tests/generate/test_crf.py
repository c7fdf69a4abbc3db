"""`kg crf`, and the page numbers that a define takes from it."""

import io

import pypdf
import pytest
from lxml import etree, html
from support.helpers import Define, write
from support.sample_design import STUDY, edited

from kg.formats.definexml.schema import odm_schema


def odm(store, *arguments):
    root = etree.fromstring(store("crf", *arguments).stdout_bytes)
    assert odm_schema(root.get("ODMVersion")).validate(root)
    oids = root.xpath("//@OID")
    used = {value for one in root.iter() for name, value in one.items() if name.endswith("OID") and name != "OID"}
    unused = set(oids[1:]) - used - {"MDV.CRF"}
    assert len(oids) == len(set(oids)) and used - {root.get("FileOID")} <= set(oids)
    assert all(oid.startswith("FORM.") and "--study" not in arguments for oid in unused)
    for element in root.iter():
        element.tag = etree.QName(element).localname
    return root


def pages(content):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


@pytest.mark.parametrize("version", ["1.3.2", "2.0"])
def test_a_studys_visits_forms_and_questions(example, version):
    root = odm(example, "--study", STUDY, "--odm", version)
    week = root.xpath("//StudyEventDef[@Name='Week 8']/*/@*[contains(name(), 'OID')]")
    assert week == ["FORM.VISIT", "FORM.TRIAL_DRUG", "FORM.ADVERSE_EVENTS"]
    (position,) = root.xpath("//ItemDef[@Name='SYSBP_VSPOS']")
    assert position.xpath("Alias[@Context='SDTM']/@Name") == ["VSPOS when VSTESTCD = SYSBP"]
    listed = root.xpath("//CodeList[@OID=$oid]/*/@CodedValue", oid=position.find("CodeListRef").get("CodeListOID"))
    assert listed == ["SITTING"]
    if version == "2.0":
        assert root.xpath("//ItemRef[@ItemOID='IT.HEIGHT.HEIGHT_VSORRESU']/@PreSpecifiedValue") == ["cm"]
    else:
        assert root.xpath("//ItemDef[@Name='HEIGHT_VSORRES']/MeasurementUnitRef/@*") == ["MU.cm"]


def test_the_two_layouts(starter):
    wide, tall = (odm(starter, "--domain", "VS", "--layout", one) for one in ("denormalized", "normalized"))
    assert len(wide.xpath("//ItemDef[@Name='VSDAT']")) == 1 and wide.xpath("//ItemDef[@Name='TEMP_VSORRES']")
    assert (
        set(tall.xpath("//ItemGroupDef/@Repeating")) == {"Yes"} and len(tall.xpath("//ItemDef[@Name='VSORRES']")) == 8
    )


def test_the_pdf_blank_and_annotated(example, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    annotated, again, blank = (
        example("crf", "--study", STUDY, "--format", "pdf", kind).stdout_bytes
        for kind in ("--annotated", "--annotated", "--blank")
    )
    assert annotated == again
    assert [page[:12] for page in pages(annotated)[1:]] == [page[:12] for page in pages(blank)[1:]]
    assert "VSORRES when" in "".join(pages(annotated)) and "VSORRES" not in "".join(pages(blank))
    reader = pypdf.PdfReader(io.BytesIO(annotated))
    _, by_visit, visits, by_form, forms = reader.outline
    assert (by_visit.title, by_form.title, visits[0].title) == ("By visit", "By form", "Screening")
    for mark in (mark for mark in forms if not isinstance(mark, list)):
        assert pages(annotated)[reader.get_destination_page_number(mark)].startswith(mark.title)


def test_the_defines_pages_are_those_of_the_pdf(example, tmp_path):
    example("define", "--study", STUDY, "-o", tmp_path / "define.xml")
    made, printed = Define((tmp_path / "define.xml").read_bytes()), pages((tmp_path / "acrf.pdf").read_bytes())
    cited = made.all("//o:ItemDef[def:Origin/def:DocumentRef]")
    assert len(cited) > 30 and ",pages," not in (tmp_path / "define.gaps.csv").read_text("utf-8")
    for item in cited:
        for number in made.all("string(.//@PageRefs)", item).split():
            assert item.get("Name") in printed[int(number) - 1]
    for (name, label), (item, conditions) in made.value_items().items():
        if name == "VSORRES" and label != "Body Mass Index":
            (number,) = made.all(".//@PageRefs", item)
            assert f"VSORRES when VSTESTCD = {conditions['VSTESTCD'][1][0]}" in printed[int(number) - 1]


def test_a_users_own_crf_is_neither_overwritten_nor_given_our_pages(example, tmp_path):
    write(tmp_path / "acrf.pdf", b"%PDF-1.7 mine")
    said = example("define", "--study", STUDY, "-o", tmp_path / "define.xml").stderr
    assert "left alone" in said and (tmp_path / "acrf.pdf").read_bytes().endswith(b"mine")
    assert b"PDFPageRef" not in (tmp_path / "define.xml").read_bytes()
    answers = write(tmp_path / "a.csv", "dataset,variable,property,value\nAE,AETERM,pages,77\n")
    assert example.define("--study", STUDY, "--overrides", answers).all("//@PageRefs") == ["77"]


def test_a_users_text_stays_text(own, tmp_path):
    words = "<b>#set *x* $y$ ≥ µg"
    own("load", write(tmp_path / "s.yaml", edited(("name: Height", f'name: "{words}"'))))
    assert words in pages(own("crf", "--study", STUDY, "--format", "pdf").stdout_bytes)[0]
    assert words in html.fromstring(own("crf", "--study", STUDY, "--format", "html").stdout).xpath("//h2/text()")


def test_a_filled_in_form_shows_its_rows(server):
    assert "/forms?concept=C25298" in server.get("/bc/C25298", headers={"accept": "text/html"}).text
    answers = {"SYSBP.SYSBP_VSORRES": "120", "SYSBP.SYSBP_VSPOS": "SUPINE", "SYSBP.VSDAT": "2025-03-28"}
    page = html.fromstring(server.get("/forms", params={"concept": "C25298"} | answers).text)
    row = dict(
        zip(*(map(str.strip, page.xpath(f"//*[@class='rows']//{cell}/text()")) for cell in ("th", "td")), strict=True)
    )
    assert row == {
        "DOMAIN": "VS",
        "VSTESTCD": "SYSBP",
        "VSTEST": "Systolic Blood Pressure",
        "VSORRES": "120",
        "VSORRESU": "mmHg",
        "VSPOS": "SUPINE",
        "VSDTC": "2025-03-28",
    }
    assert "is not a whole number" in server.get("/forms?concept=C25298&SYSBP.SYSBP_VSORRES=high").text
    assert server.get("/api/crf?domain=VS&format=pdf").content.startswith(b"%PDF")


def test_cdiscs_crf_specializations_and_cdashig(full):
    chosen = ("--specialization", "SYSBP", "--specialization", "OVRLRESP", "--specialization", "AE", "--form", "VSPERF")
    root = odm(full, *chosen)

    def about(name, path):
        return root.xpath(f"string(//ItemDef[@Name='{name}']/{path})").strip()

    assert about("SYSBP_VSORRES", "Question") == "What was the result of the Systolic Blood Pressure measurement?"
    assert about("SYSBP_VSORRESU", "Alias[@Context='prePopulated']/@Name") == "mmHg"
    assert about("AESTDAT", "@SDSVarName") == "AESTDTC"  # the draft has AESTDAT there
    assert about("OVRLRESP_RSEVAL", "Question") == "Evaluator"  # CDASHIG's prompt
    assert root.xpath("//FormDef[@Name='Vital Signs']/ItemGroupRef/@ItemGroupOID") == ["IG.VSPERF", "IG.SYSBP"]
    assert odm(full, "--domain", "EG", "--odm", "2.0", "--layout", "normalized").xpath("//ItemDef[@Name='EGTEST']")
    assert "Did you mean VSPERF" in full.error("crf", "--domain", "VS", "--form", "VSPERFF")


def test_a_laboratory_result_may_have_a_sign(server, starter):
    page = server.get("/forms", params={"specialization": "GLUCSERPL", "GLUCSERPL.GLUCSERPL_LBORRES": "<2.2"})
    assert "<2.2" in map(str.strip, html.fromstring(page.text).xpath("//*[@class='rows']//td/text()"))
    root = odm(starter, "--specialization", "GLUCSERPL")
    assert root.xpath("//ItemDef[@Name='GLUCSERPL_LBORRES']/@DataType") == ["text"]
