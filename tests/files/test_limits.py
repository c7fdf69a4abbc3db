"""Files past the limits are refused soon and in little memory, and names cannot lead out of a folder."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from support.helpers import STARTER, specialization, target, topic, write
from support.sample_design import EXAMPLE

from kg.files.output import file_name

CAPPED = (
    "import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30));"
    "from kg.cli import main; main(sys.argv[1:])"
)


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def sparse(path):
    with path.open("wb") as file:
        file.truncate(2 << 30)


def stray_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(path)


BLANKS = 70 << 20
LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
PAST = {
    "large.csv": (sparse, "limit of 1024 MB"),
    "deep.json": (lambda path: write(path, '{"a":' * 150 + "1" + "}" * 150), "limit of 100 deep"),
    "deeper.json": (lambda path: write(path, "[" * 200_000), "limit of 100 deep"),
    "deep.yaml": (lambda path: write(path, "a: " + "[" * 200_000), "limit of 100 deep"),
    "deep.xml": (lambda path: write(path, "<a>" * 200_000), "limit of 256 deep"),
    "deep.rdf": (
        lambda path: write(
            path,
            '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:">' + "<a><b>" * 100_000,
        ),
        "deep",
    ),
    "deep.jsonld": (lambda path: write(path, '{"urn:p":' * 200_000), "limit of 100 deep"),
    "deep.ttl": (lambda path: write(path, "<a> <b> <<( " * 99_999 + "<a> <b> 1" + " )>>" * 99_999 + "."), "100 deep"),
    "laughs.yaml": (lambda path: write(path, LAUGHS), "aliases stand for more than the limit"),
    "laughs.xml": (lambda path: write(path, f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a b="&e9;">&e9;</a>'), "entit"),
    "bomb.zip": (lambda path: write(path, zipped({"a.yaml": b" " * BLANKS})), "unpacks to more than the limit"),
    "nested.zip": (
        lambda path: write(path, zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({})})})})),
        "nested more than 3",
    ),
    "bomb.xlsx": (
        lambda path: write(path, zipped({"xl/workbook.xml": b" " * BLANKS})),
        "unpacks to more than the limit",
    ),
    "stray.xlsx": (stray_cell, "column XFD and row 1,048,576"),
    "bomb.dsjc": (lambda path: write(path, gzip.compress(b" " * BLANKS)), "unpacks to more than the limit"),
}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX's memory limit")
@pytest.mark.parametrize("name", PAST)
def test_a_file_past_a_limit_is_refused_under_a_memory_cap(starter, tmp_path, name):
    make, words = PAST[name]
    make(tmp_path / name)
    command = "check" if name.endswith("dsjc") else "validate", tmp_path / name, "--store", starter.path
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *command],
        capture_output=True,
        text=True,
        timeout=60,
        env=os.environ | {"POLARS_MAX_THREADS": "2"},
    )
    assert run.returncode == 2 and name in run.stderr and words in run.stderr, run.stderr


def test_no_id_or_name_leads_out_of_a_folder(own, tmp_path):
    for id in ("../up", "a/b", "a\\b", "C:up", ".."):
        assert "cannot be a study's id" in own.error("load", STARTER.parent / "example-study.yaml", "--study", id)
        own.error("load", write(tmp_path / "m.yaml", {"mapping": "S", "datasets": {id: {}}}))
        own.error("load", write(tmp_path / "m.yaml", {"mapping": id}))
    own("load", write(tmp_path / "a.yaml", specialization("../../up", topic("UP"), target(valueList=["A"]))))
    own("export", "specializations", "-o", tmp_path / "deep" / "out")
    own("rules", "--specialization", "../../up", "-o", tmp_path / "deep" / "out")
    assert {path.parent for path in tmp_path.rglob("*up*")} == {tmp_path / "deep" / "out"}
    assert [file_name(name) for name in ("aux", "NUL.x", "a.", "auxin")] == ["%61ux", "%4EUL.x", "a%2E", "auxin"]


def test_a_formula_stays_text_in_every_workbook(own, tmp_path):
    formula = "=1+HYPERLINK(A1)"
    design = EXAMPLE.replace("name: Height", f"name: {formula}").replace("To compare human insulin", formula)
    mapping = {"mapping": "EXAMPLE01", "datasets": {"DM": {"variables": {"COUNTRY": {"assign": formula}}}}}
    files = specialization(formula, shortName=formula), design, mapping
    own("load", *(write(tmp_path / f"{number}.yaml", content) for number, content in enumerate(files)))
    write(tmp_path / "vs.csv", f"USUBJID,DOMAIN,VSTESTCD\n1,VS,{formula}\n")
    commands = [
        ("export", "specializations"),
        ("vlm", "--specialization", formula),
        ("define", "--specialization", formula),
        ("validate",),
        ("check", tmp_path / "vs.csv"),
        ("diff", "library", "2020-01-01", "2024-01-01"),
        ("study", "soa", "EXAMPLE01"),
        ("study", "objectives", "EXAMPLE01"),
        ("mapping", "--study", "EXAMPLE01"),
        ("trace", "--study", "EXAMPLE01"),
    ]
    for command in commands:
        own(*command, "-o", tmp_path / "out.xlsx", status=(0, 1))
        cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx") for row in sheet for cell in row]
        assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}, command
