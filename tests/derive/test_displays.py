"""Displays as RTF, HTML and PDF."""

import re

import yaml
from lxml import html
from pypdf import PdfReader
from support.helpers import STARTER, read_csv, write

EXAMPLE = STARTER.parent / "example-analyses.yaml"


def rows(path):
    return [[" ".join(cell.text_content().split()) for cell in row] for row in html.parse(path).xpath("//tr")]


def test_a_table_shows_the_results_in_each_format(demo):
    folder = demo / "displays"
    flat = {
        (one["ANALYSIS"], one["STAT"], one["GROUP1"], one["GROUP2"]): one["RESULTC"]
        for one in read_csv(folder / "results.csv")
    }
    head, *body = rows(folder / "T14.1.1.html")
    assert head[1:] == [f"{arm} {flat['ITT_N', 'subjects', arm, '']}" for arm in ("Metformin", "Human insulin")] + [
        "P-value"
    ]
    women = [
        f"{flat['SEX', 'subjects', arm, 'Female']} {flat['SEX', 'percent', arm, 'Female']}"
        for arm in ("Metformin", "Human insulin")
    ]
    assert ["Female", *women, ""] in body
    assert ["Sex, n (%)", "", "", flat["SEX_P", "chi_square_p", "", ""]] in body
    assert f"Female {' '.join(women)}" in " ".join(PdfReader(folder / "T14.1.1.pdf").pages[0].extract_text().split())
    assert all(f" {text}\\cell" in (folder / "T14.1.1.rtf").read_text("ascii") for text in women)


def test_each_page_has_its_titles_heads_footnotes_and_number(demo):
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(demo / "displays" / "T14.3.3.pdf").pages]
    assert len(pages) > 5
    for number, text in enumerate(pages, 1):
        assert all(
            part in text for part in ("Table 14.3.3", "Metformin (N=", "Baseline is", f"Page {number} of {len(pages)}")
        )
    rtf = (demo / "displays" / "T14.3.3.rtf").read_text("ascii")
    assert all(word in rtf for word in (r"\trhdr", r"{\header", r"{\footer", "NUMPAGES"))


def test_time_to_event_has_its_figure(demo):
    page = html.parse(demo / "displays" / "F14.2.1.html")
    assert "Number at risk" in page.xpath("//svg//text()")
    assert r"\pngblip" in (demo / "displays" / "F14.2.1.rtf").read_text("ascii")


def test_shells_have_no_results_and_users_text_stays_text(kg, tmp_path):
    event, odd = yaml.safe_load(EXAMPLE.read_text("utf-8")), r"<b>{\b x} #emph[y] ≥ 5 µg"
    event["globalDisplaySections"][0]["subSections"][0]["text"] = odd
    event["outputs"][0]["fileSpecifications"] = [{"name": "File", "location": "../../up.rtf"}]
    kg("tfl", write(tmp_path / "e.yaml", event), "--shells", "-o", out := tmp_path / "out")
    assert not (out / "results.json").exists() and len(list(out.glob("*.rtf"))) == 8
    head, *body = rows(out / "up.html")
    assert head[1] == "Metformin (N=XX)" and ["Mean (SD)", "XX.XX (XX.XXX)", "XX.XX (XX.XXX)", ""] in body
    assert not re.search("[0-9]", "".join(cell for row in body for cell in row[1:]))
    assert odd in html.parse(out / "up.html").xpath("//header/p/text()")
    assert odd in PdfReader(out / "up.pdf").pages[0].extract_text()
    assert r"<b>\{\\b x\} #emph[y] \u8805? 5 \u181?g" in (out / "up.rtf").read_text("ascii")
