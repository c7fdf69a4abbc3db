"""The Python API: it gives what the commands give, as typed values, and prints nothing."""

import datetime
import inspect
import json
import re
import subprocess
import sys

import click
import owlready2
import polars as pl
import pyshacl
import pytest
import rdflib
from rdflib.graph import ModificationException
from support.helpers import ROOT, STARTER, Define, concept, write
from support.sample_build import FILES
from support.sample_sponsor import SCALE

import kg as trialkg
from kg.cli import kg as command

STUDY = "EXAMPLE01"


@pytest.fixture(autouse=True)
def prints_nothing(capsys, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    monkeypatch.delenv("KG_TOKEN", raising=False)
    yield
    assert capsys.readouterr() == ("", "")


@pytest.fixture
def repo(starter):
    with trialkg.open(starter.path) as opened:
        yield opened


def test_every_command_has_a_method():
    one_method = {"fetch": "fetch", "export": "export", "group_add": "group_change", "group_remove": "group_change"}
    for name in command.commands.keys() - {"serve"}:
        group = command.commands[name]
        inner = list(group.commands) if isinstance(group, click.Group) and name not in one_method else [""]
        for method in (f"{name}_{word}".strip("_").replace("-", "_") for word in inner):
            assert inspect.getdoc(getattr(trialkg.Repository, one_method.get(method, method)))


def test_the_commands_help_does_not_import_the_api():
    code = "import sys, kg.cli; kg.cli.kg(['--help'], standalone_mode=False); sys.exit('kg.repository' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_importing_the_package_or_opening_a_store_loads_no_heavy_library():
    code = "import sys, kg; kg.Repository; print(*{'polars', 'pyoxigraph', 'rdflib', 'lxml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (lambda repo: repo.define(domains="VS"), "define --domain VS -o a.xml"),
        (lambda repo: repo.define(study=STUDY, from_design=True), f"define --study {STUDY} --from-design -o a.xml"),
        (lambda repo: repo.vlm(all=True, exclude="SYSBP"), "vlm --all --exclude SYSBP -o a.json"),
        (lambda repo: repo.crf(concepts=["C25298"], odm="2.0"), "crf --concept C25298 --odm 2.0 -o a.xml"),
        (lambda repo: repo.validate(study=STUDY), f"validate --study {STUDY} -o a.csv"),
        (lambda repo: repo.export("concepts"), "export concepts -o a.xlsx"),
        (lambda repo: repo.export("ct"), "export ct -o a.txt"),
        (lambda repo: repo.study_soa(STUDY), f"study soa {STUDY} -o a.html"),
        (lambda repo: repo.trace(STUDY, "Endpoint_2"), f"trace Endpoint_2 --study {STUDY} -o a.csv"),
        (lambda repo: repo.diff("study", f"{STUDY}@1", STUDY), f"diff study {STUDY}@1 {STUDY} -o a.json"),
        (lambda repo: repo.audit(study=STUDY), f"audit --study {STUDY} -o a.csv"),
    ],
)
def test_a_result_writes_the_commands_files_and_is_a_table(built, tmp_path, call, arguments):
    *words, name = arguments.split()
    built(*words, tmp_path / "command" / name, status=(0, 1))
    result = call(trialkg.open(built.path))
    result.write(tmp_path / "python" / name)
    by_command, by_python = (
        {p.name: p.read_bytes() for p in (tmp_path / side).iterdir()} for side in ("command", "python")
    )
    assert by_python == by_command
    frame = result.to_frame()
    assert frame.width > 1 and ("<table>" in result._repr_html_()) == bool(frame.height)


def test_a_query_gives_typed_columns(repo, tmp_path):
    assert "SYSBP" in "".join(repo.query("specializations", domain="VS").write_csv())
    assert repo.query("specializations", domain=None).equals(repo.query("specializations"))
    frame = repo.query(
        "SELECT * { VALUES (?n ?x ?flag ?day ?mixed)"
        '{ (1 1 true "2024-03-01"^^xsd:date 1) (UNDEF 1.5 false UNDEF "01") } }'
    )
    assert frame.select("n", "x", "flag", "day", "mixed").rows() == [
        (1, 1.0, True, datetime.date(2024, 3, 1), "1"),
        (None, 1.5, False, None, "01"),
    ]
    assert repo.query(write(tmp_path / "q.rq", "ASK { [] a tkg:Codelist }"))["answer"].to_list() == [True]
    assert repo.query("CONSTRUCT WHERE { ?s a tkg:Codelist }").columns == ["subject", "predicate", "object"]
    assert repo.query("SELECT ?x { ?x a tkg:Nothing }").schema == {"x": pl.String}


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda repo: repo.load("nothing.xlsx"), "no such file"),
        (lambda repo: repo.define(domains="XX"), "XX"),
        (lambda repo: repo.define(domains="VS", nsv="SUPP"), "nsv is one of parent, supp"),
        (lambda repo: repo.define(domains="VS", as_of="01/02/2024"), "can be"),
        (lambda repo: repo.define(domains="VS").write("define.pdf"), "format"),
        (lambda repo: repo.query("SELECT {"), "line 1"),
        (lambda repo: repo.query("specializations", domian="VS"), "no parameter domian"),
        (lambda repo: repo.validate(study="NONE"), "NONE"),
        (lambda repo: repo.validate().fails("errors"), "Did you mean error"),
        (lambda repo: repo.export("ct", as_of="2024-01-01"), "does not go with"),
        (lambda repo: repo.check({"AE": [1]}), "no polars DataFrame"),
        (lambda repo: repo.check(pl.DataFrame({"A": [1]})), "by the name of its dataset"),
        (lambda repo: repo.define(domains="VS", ig=3.4), "ig must be text"),
        (lambda repo: repo.define(domains=[1]), "must be text"),
        (lambda repo: repo.define(domains="VS", waivers="w.csv"), "go with validate"),
        (lambda repo: repo.user_change("ada", disabled="no"), "disabled must be True or False"),
        (lambda repo: repo.search("blood", limit=-1), "1 or more"),
        (lambda repo: trialkg.open(repo.location, token=""), "token is empty"),
        (lambda repo: repo.sponsor_approve(reason="All by accident"), "Name the drafts"),
        (lambda repo: repo.save(repo.define(domains="VS")), "only a study's define"),
    ],
)
def test_bad_input_raises(repo, call, said):
    with pytest.raises(trialkg.InputError, match=said):
        call(repo)


def test_a_misspelt_keyword_is_not_passed_over(repo):
    with pytest.raises(TypeError, match="Did you mean domains"):
        repo.define(domain="VS")


def test_a_load_reports_progress_and_each_call_sees_the_newest_store(tmp_path):
    steps = []
    repo = trialkg.open(tmp_path / "store", progress=lambda step, done, total: steps.append(step))
    assert not repo.status() and not (tmp_path / "store").exists()
    file = write(tmp_path / "a.yaml", concept(shortName="<b>Pressure</b>"))
    assert [repo.load(file).new_items for _ in range(2)] == [1, 0] and "Writing the store" in steps
    hits = repo.search("pressure")
    assert [hit.id for hit in hits] == ["C25298"] and "&lt;b&gt;Pressure" in hits._repr_html_()


def test_frames_go_in_and_come_out_of_a_build(own, tmp_path):
    repo = trialkg.open(own.path)
    repo.load(write(tmp_path / "m.yaml", {"mapping": "S", "datasets": {"ADSL": {}}}))
    collected = {name: pl.read_csv(text.encode(), infer_schema=False) for name, text in FILES.items()}
    datasets = repo.build("S", collected).datasets
    assert datasets["ADSL"]["TRTSDT"].to_list() == [datetime.date(2024, 1, 10), datetime.date(2024, 3, 1)]
    report = repo.check({"DM": datasets["DM"].with_columns(SEX=pl.lit("Woman"))})
    assert report.fails() and "Woman" in report.to_frame()["value"].to_list()
    failed = repo.build("S", collected | {"ex": collected["ex"].with_columns(EXSTDAT=pl.lit("soon"))})
    assert failed.fails() and "soon" in failed.report.findings[0].message
    with pytest.raises(trialkg.InputError, match="the build failed"):
        failed.write(tmp_path / "out")


def test_a_define_is_not_written_beside_a_crf_that_its_pages_are_not_from(built, tmp_path):
    repo, crf = trialkg.open(built.path), write(tmp_path / "acrf.pdf", "our own")
    with pytest.raises(trialkg.InputError, match="page numbers would be wrong"):
        repo.define(study=STUDY, from_design=True).write(tmp_path / "define.xml")
    repo.define(study=STUDY, from_design=True, crf=False).write(tmp_path / "define.xml")
    assert crf.read_text() == "our own" and not Define((tmp_path / "define.xml").read_bytes()).all("//def:PDFPageRef")


def test_the_sponsors_steps_take_plain_values_and_leave_an_audit_trail(own):
    repo = trialkg.open(own.path)
    (draft,) = repo.sponsor_save(items=[SCALE], reason="New")
    assert draft.status == "Draft" and not repo.sponsor_check().fails()
    assert repo.sponsor_approve(draft.id, reason="Reviewed").approved
    assert repo.sponsor_list().to_frame()["status"].to_list() == ["Final"]
    assert [event.reason for event in repo.audit(draft.id)] == ["New", "Reviewed"]


def test_a_token_gives_its_users_role_and_view(built, tmp_path):
    admin = trialkg.open(built.path, token=trialkg.open(built.path).user_add("ada", "admin"))
    reader = trialkg.open(built.path, token=admin.user_add("ben", "reader"))
    admin.group_change("blind", add_studies=STUDY)
    name = (None, None, rdflib.Literal(STUDY))
    assert len(admin.study_list()) == 1 and name in admin.graph()
    assert len(admin.graph()) > len(reader.graph()) > 0
    assert not reader.study_list() and name not in reader.graph()
    assert not reader.query(f'ASK {{ GRAPH ?g {{ ?s ?p "{STUDY}" }} }}')["answer"][0]
    refused = (
        lambda: reader.define(study=STUDY),
        lambda: reader.load(STARTER),
        lambda: reader.backup(tmp_path / "b.nq"),
        lambda: reader.export("graph").to_bytes("nq"),
        reader.user_list,
        reader.repair,
        lambda: reader.save(admin.define(study=STUDY)),
        trialkg.open(built.path, token="tkg_wrong").status,
    )
    for call in refused:
        with pytest.raises(trialkg.InputError):
            call()


def test_the_graph_is_the_exported_one_and_cannot_be_changed(repo):
    graph, exported = repo.graph(), rdflib.Graph().parse(data=repo.export("graph").to_bytes("nt"), format="nt")
    assert len(graph) == len(exported) and set(graph) == set(exported)
    query = "SELECT ?domain (COUNT(*) AS ?n) { [] tkg:domain ?domain } GROUP BY ?domain"
    assert set(graph.query(query)) == set(exported.query(query, initNs=dict(graph.namespaces())))
    for change in (lambda: graph.add(next(iter(exported))), lambda: graph.update("DELETE WHERE { ?s ?p ?o }")):
        with pytest.raises(ModificationException):
            change()
    repo.close()
    with pytest.raises(trialkg.InputError, match="closed"):
        len(graph)


def test_pyshacl_and_owlready2_run_on_the_graph(repo, tmp_path):
    graph = repo.graph()
    tkg = dict(graph.namespaces())["tkg"]
    shapes = f"""@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix tkg: <{tkg}> .
        [] sh:targetClass tkg:SdtmSpecialization ; sh:property [ sh:path tkg:domain ; sh:in ("VS") ] ."""
    _, report, _ = pyshacl.validate(graph, shacl_graph=rdflib.Graph().parse(data=shapes, format="ttl"))
    elsewhere = repo.query('SELECT ?s { ?s a tkg:SdtmSpecialization FILTER NOT EXISTS { ?s tkg:domain "VS" } }')["s"]
    assert set(map(str, report.objects(None, rdflib.SH.focusNode))) == set(elsewhere) != set()
    graph.serialize(tmp_path / "graph.nt", "nt", encoding="utf-8")
    world = owlready2.World()
    world.get_ontology("urn:starter").load(fileobj=(tmp_path / "graph.nt").open("rb"), format="ntriples")
    assert (rdflib.URIRef(elsewhere[0]), None, None) in world.as_rdflib_graph()


def test_the_python_page_and_the_notebook_run(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    notebook = json.loads((ROOT / "docs" / "examples" / "tour.ipynb").read_text("utf-8"))
    cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    examples = re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", page, re.DOTALL)
    for name, steps in (("page", examples), ("notebook", [(cell, "") for cell in cells])):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        variables = {}
        for code, shown in steps:
            exec(code, variables)
            printed = capsys.readouterr().out
            assert name == "notebook" or printed == shown
        Define((tmp_path / name / "define.xml").read_bytes()).assert_sound()
