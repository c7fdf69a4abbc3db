"""A store outlives kills, Ctrl-C and a full disk, and opens in every later version."""

import gzip
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyoxigraph as ox
import pytest
from support.helpers import ROOT, STARTER, Store, concept, write
from support.sample_sponsor import SCALE, save

from kg.store.opening import open_store

READY = (
    "import sys, kg.mdr.curation.lifecycle, kg.mdr.load.load; from kg.cli import main;"
    "print(flush=True); main(sys.argv[1:])"
)
FULL_DISK = (
    "import resource, sys; from kg.cli import main; resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}));"
    "main(sys.argv[1:])"
)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def content(store):
    """Every quad, but for the times in the audit trail."""
    with open_store(store.path) as snapshot:
        quads = snapshot.database.dump(format=ox.RdfFormat.N_QUADS).splitlines()
    return {quad for quad in quads if b"#dateTime>" not in quad and b"#date>" not in quad}


def started(store, arguments):
    """Past its imports, so that what follows is the change itself."""
    command = [sys.executable, "-c", READY, *map(str, arguments), "--store", str(store.path)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.readline()
    return process


@pytest.fixture(params=["load", "edit"])
def change(request, kg, tmp_path):
    """A command, with the store's content before and after it and the seconds that it takes."""
    kg("load", write(tmp_path / "first.yaml", concept("C1")))
    arguments = ("load", STARTER / "concepts.csv", STARTER / "sdtmig-3-4.csv")
    if request.param == "edit":
        save(kg, SCALE)
        arguments = ("sponsor", "approve", "--all", "-m", "Seen")
    done = Store(shutil.copytree(kg.path, tmp_path / "done"))
    process, start = started(done, arguments), time.monotonic()
    process.communicate()
    seconds = time.monotonic() - start
    assert process.returncode == 0 and content(kg) != content(done)
    return arguments, content(kg), content(done), seconds


def interrupted(kg, change, times, stop, folder):
    """A store that a stop has left as it was is stopped again, so that what is left over piles up."""
    (arguments, before, after, seconds), chance, store = change, random.Random(1), None
    for number in range(times):
        store = store or Store(shutil.copytree(kg.path, folder / str(number)))
        process = started(store, arguments)
        time.sleep(seconds * (number + chance.random()) / times)
        stop(process)
        yield process.communicate()[1].decode(), process.returncode
        now = content(store)
        assert now in (before, after)
        if now == before and number % 5 == 4:
            store(*arguments)
            assert content(store) == after and len(list((store.path / "generations").iterdir())) == 1
        store = store if now == before and number % 5 < 4 else None


def test_a_kill_at_any_moment_leaves_the_store_before_or_after(kg, change, tmp_path):
    ends = list(interrupted(kg, change, 25, subprocess.Popen.kill, tmp_path))
    assert any(status for _, status in ends)


@posix
def test_so_does_ctrl_c_and_it_says_so(kg, change, tmp_path):
    ends = list(interrupted(kg, change, 5, lambda process: process.send_signal(signal.SIGINT), tmp_path))
    assert any((said.strip(), status) == ("Stopped.", 130) for said, status in ends)


@posix
@pytest.mark.parametrize("room", [0, 2_000, 40_000])
def test_a_full_disk_is_told_and_changes_nothing(kg, tmp_path, room):
    kg("load", write(tmp_path / "first.yaml", concept("C1")))
    before, command = content(kg), [sys.executable, "-c", FULL_DISK.format(room), "load", STARTER, "--store", kg.path]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 2 and "cannot be written" in run.stderr and "Traceback" not in run.stderr
    assert content(kg) == before and len(list((kg.path / "generations").iterdir())) == 1


@pytest.mark.parametrize(
    "fixture", sorted((ROOT / "tests" / "support" / "stores").glob("*.nq.gz")), ids=lambda path: path.name
)
def test_a_store_of_each_format_opens_whole_and_goes_on(kg, fixture, tmp_path):
    kg("restore", fixture)
    kg("backup", tmp_path / "again.nq")
    stored = {line for line in gzip.decompress(fixture.read_bytes()).splitlines() if not line.startswith(b"#")}
    assert stored <= set((tmp_path / "again.nq").read_bytes().splitlines())
    assert kg.define("--domain", "VS").terms(kg.define("--domain", "VS").variable("VS", "VSTESTCD")) == ["SYSBP"]
    assert kg.define("--study", "OLD").variables("VS") and "Vital signs" in kg("study", "soa", "S").stdout
    assert "AGEGR1" in kg("mapping", "--study", "S", "--stated").stdout
    assert '"analysisId": "N"' in kg("study", "analyses", "S").stdout
    assert kg.rows("query", "lineage", "-p", "name=SYSBP")
    assert "Mild" in kg("sponsor", "get", "PAINSC").stdout
    assert [row["action"] for row in kg.rows("audit", "--format", "csv")].count("approve") == 1
    assert "has users" in kg.error("load", STARTER)


def test_a_store_that_a_reader_has_open_for_a_moment_is_still_written(kg, tmp_path, monkeypatch):
    replace, refusals = Path.replace, iter(range(3))

    def as_on_windows(path, target):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    kg("load", write(tmp_path / "first.yaml", concept("C1")))
    assert kg.select("SELECT * { bc:C1 ?p ?o }") and next(refusals, None) is None
