"""Backups, and stores of the format before."""

import json
import zlib

import pyoxigraph as ox
import pytest
from support.helpers import write
from support.sample_design import STUDY, load
from support.sample_sponsor import SCALE, Team, events, shown

from kg.files.sources import text_blocks


def quads(store):
    (generation,) = (store.path / "generations").iterdir()
    return set(ox.Store.read_only(str(generation)))


def test_a_restored_store_has_the_same_quads_and_goes_on(curated, kg, tmp_path):
    load(
        curated,
        tmp_path,
        ("concepts: RAND", "concepts: [RAND, PAIN]"),
        ("Has type 1 diabetes.", '"Two\\nlines \\u2028 é \\\\"'),
    )
    team = Team.of(curated)
    team("admin", "group", "add", "few", "--user", "author", "--study", STUDY)
    curated("backup", tmp_path / "all.nq.gz")
    kg("restore", tmp_path / "all.nq.gz")
    assert quads(kg) == quads(curated) == set(ox.parse(curated("backup").stdout, ox.RdfFormat.N_QUADS))
    assert kg("vlm", "--study", STUDY).stdout == curated("vlm", "--study", STUDY).stdout
    assert not any(token in curated("backup").stdout for token in team.tokens.values())
    team.store = kg
    team("author", "sponsor", "save", write(tmp_path / "a.yaml", SCALE | {"name": "On", "basedOn": "1.0"}), "-m", "On")
    assert shown(kg, "PAINSC")["version"] == "1.1" and events(kg)[:-1] == events(curated)
    assert "is not empty" in kg.error("restore", tmp_path / "all.nq.gz")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: text.rindex("\n<")], "cut short"),
        (lambda text: text.replace("Systolic", "Sistolic"), "changed or damaged"),
        (lambda text: text.partition("\n")[2], "not a backup"),
        (lambda text: text.replace("format 2", "format 99", 1), "format 99"),
    ],
)
def test_a_damaged_backup_restores_nothing(starter, kg, tmp_path, damage, cause):
    assert cause in kg.error("restore", write(tmp_path / "a.nq", damage(starter("backup").stdout)))
    assert "is empty" in kg("status").stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_backup_in_another_encoding_is_read_in_blocks_of_whole_lines(tmp_path, encoding):
    text = "a line of plain letters\n" * 20_000 + "5 µg\n" + "the end\n" * 20_000
    blocks = list(text_blocks(write(tmp_path / "a.nq", text.replace("\n", "\r\n").encode(encoding))))
    assert "".join(blocks) == text and len(blocks) > 2 and all(block.endswith("\n") for block in blocks)


def test_a_cut_gzip_restores_nothing(starter, kg, tmp_path):
    starter("backup", file := tmp_path / "all.nq.gz")
    assert "cannot be read" in kg.error("restore", write(file, file.read_bytes()[:-100]))
    assert "is empty" in kg("status").stdout


def test_a_backup_with_windows_line_ends_and_a_lost_token(own, kg, tmp_path):
    Team.of(own)
    file = write(tmp_path / "a.nq", own("backup").stdout.replace("\n", "\r\n"))
    assert "needs admin" in kg.error("restore", file, "--new-token", "author")
    token = kg("restore", file, "--new-token", "admin").stdout.strip()
    kg("user", "add", "next", "--role", "reader", "--token", token)
    assert "kg restore --new-token" in [one["reason"] for one in events(kg)]


def test_a_store_of_format_1_opens_and_takes_a_change(own, tmp_path):
    """Format 1 had no trail, and its catalogue's cache had no status or date."""
    (generation,) = (own.path / "generations").iterdir()
    database = ox.Store(generation)
    database.remove_graph(ox.NamedNode("https://w3id.org/trialkg/audit"))
    database.flush()
    del database
    rows = json.loads(zlib.decompress((generation / "catalogue.cache").read_bytes()))
    write(generation / "catalogue.cache", zlib.compress(json.dumps([row[:7] for row in rows]).encode()))
    write(own.path / "store.json", json.dumps({"format": 1, "generation": int(generation.name)}))
    before = quads(own)
    assert events(own) == [] and own.rows("vlm", "--specialization", "SYSBP")
    own("sponsor", "save", write(tmp_path / "a.yaml", SCALE), "-m", "First")
    assert before < quads(own) and len(events(own)) == 1
