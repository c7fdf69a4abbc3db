"""A damaged store is refused in words and loses nothing, and a folder of results is never half old and half new."""

import json
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from support.helpers import Store, concept, write
from support.serving import serving

from kg.errors import InputError
from kg.files.folders import add_to_folder, write_folder
from kg.files.sources import find_sources
from kg.store.opening import open_store

NAMES = "SELECT ?n { [] a tkg:BiomedicalConcept ; skos:prefLabel ?n } ORDER BY ?n"


def load(kg, name, status=0):
    file = write(kg.path.parent / f"{name}.yaml", concept(f"C{ord(name)}", shortName=name))
    return kg("load", file, status=status)


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def newest(kg):
    return max((kg.path / "generations").iterdir(), key=lambda path: int(path.name))


def unseal(kg):
    """As the releases that wrote no checksums left it."""
    for seal in kg.path.rglob("checksums.json"):
        seal.unlink()


@pytest.mark.parametrize("sealed", [True, False])
@pytest.mark.parametrize("accident", ["deleted", "older", "older beside its generation", "empty", "conflicted copy"])
def test_a_lost_or_outdated_pointer_loses_nothing_and_is_repaired(kg, accident, sealed):
    load(kg, "A")
    pointer = kg.path / "store.json"
    older = pointer.read_bytes()
    if accident == "older beside its generation":
        with open_store(kg.path):
            load(kg, "B")
    else:
        load(kg, "B")
    if not sealed:
        unseal(kg)
    if accident == "deleted":
        pointer.unlink()
    elif accident == "conflicted copy":
        pointer.rename(kg.path / "store (conflicted copy).json")
    else:
        pointer.write_bytes(b"" if accident == "empty" else older)
    before = files(kg.path / "generations")
    assert "kg repair" in kg.error("sponsor", "discard", "NOPE", "-m", "x")
    assert "kg repair" in load(kg, "C", status=2).stderr
    assert "the store is damaged" in kg.error("status") and "the store is damaged" in kg.error("backup")
    assert files(kg.path / "generations") == before
    assert "now at generation 2" in kg("repair").stderr
    load(kg, "C")
    assert kg.select(NAMES) == [("A",), ("B",), ("C",)]
    assert "The store is whole" in kg("repair").stderr


def test_what_a_killed_writer_of_an_earlier_release_left_is_not_published(kg):
    load(kg, "A")
    with open_store(kg.path):
        load(kg, "B")
    first, second = sorted((kg.path / "generations").iterdir())
    unseal(kg)
    shutil.copy(first / "catalogue.cache", second)  # killed before it wrote its own
    write(kg.path / "store.json", json.dumps({"format": 2, "generation": 1}))
    other = kg.copy(kg.path.with_name("other"))
    assert "never finished" in other("repair").stderr and other.select(NAMES) == [("A",)]
    load(kg, "C")
    assert kg.select(NAMES) == [("A",), ("C",)] and (kg.path / "set-aside" / "2" / "CURRENT").exists()


@pytest.mark.parametrize("pointer", ["older", "deleted"])
def test_a_mark_that_a_sync_failed_to_delete_does_not_cost_a_generation(kg, pointer):
    load(kg, "A")
    older = (kg.path / "store.json").read_bytes()
    with open_store(kg.path):
        load(kg, "B")
    for generation in (kg.path / "generations").iterdir():
        (generation / "UNFINISHED").touch()
    (kg.path / "store.json").write_bytes(older) if pointer == "older" else (kg.path / "store.json").unlink()
    assert "kg repair" in kg.error("sponsor", "discard", "NOPE", "-m", "x")
    kg("repair")
    assert kg.select(NAMES) == [("A",), ("B",)]


@pytest.mark.parametrize("sealed", [True, False])
def test_of_two_copies_that_a_sync_has_merged_neither_is_deleted(kg, sealed):
    load(kg, "A")
    other = kg.copy(kg.path.with_name("other"))
    load(kg, "B"), load(other, "C"), load(other, "D")
    shutil.copytree(other.path, kg.path, dirs_exist_ok=True)
    if not sealed:
        unseal(kg)
    assert "another copy of the store" in load(kg, "E", status=2).stderr
    assert "have to be made again" in kg("repair").stderr and (kg.path / "set-aside" / "2" / "CURRENT").exists()
    load(kg, "E")
    assert kg.select(NAMES) == [("A",), ("C",), ("D",), ("E",)]


def test_a_stray_file_or_damaged_checksums_do_not_condemn_a_whole_store(kg):
    load(kg, "A")
    shutil.copy(next(newest(kg).glob("*.sst")), newest(kg) / "000015 (conflicted copy).sst")
    load(kg, "B")
    next(newest(kg).glob("*conflicted*")).unlink()
    kg("status")
    seal = json.loads((newest(kg) / "checksums.json").read_bytes())
    seal["files"]["CURRENT"][1] += 1
    write(newest(kg) / "checksums.json", json.dumps(seal))
    assert "The store is whole" in kg("repair").stderr and kg.select(NAMES) == [("A",), ("B",)]


def test_repair_misses_no_lost_file_of_a_store_without_checksums(own):
    unseal(own)
    for file in sorted(newest(own).glob("*.sst"))[::3]:
        file.rename(own.path / ".away")
        assert "no generation of it is intact" in own.error("repair")
        (own.path / ".away").rename(file)


def wipe(file):
    content, times = bytearray(file.read_bytes()), file.stat()
    content[len(content) // 4 : len(content) // 2] = bytes(len(content) // 2 - len(content) // 4)
    file.write_bytes(content)
    os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))


def flip(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 3] ^= 1
    file.write_bytes(content)


def cut(file):
    file.write_bytes(file.read_bytes()[:-100])


@pytest.mark.parametrize(
    ("pattern", "harm", "sealed"),
    [
        *(("*.sst", harm, True) for harm in (wipe, flip, cut, Path.unlink)),
        *(("*.sst", harm, False) for harm in (wipe, cut, Path.unlink)),
        *(("MANIFEST-*", harm, True) for harm in (cut, Path.unlink)),
        *(("CURRENT", harm, True) for harm in (flip, Path.unlink)),
    ],
)
def test_every_command_says_that_the_store_is_damaged(own, tmp_path, pattern, harm, sealed):
    if not sealed:
        unseal(own)
    harm(max(newest(own).glob(pattern), key=lambda path: path.stat().st_size))
    before = files(own.path / "generations")
    for command in ("status", "show SYSBP", "validate", "define --domain VS", "backup", "sponsor discard X -m x"):
        assert "the store is damaged" in own.error(*command.split())
    assert "kg restore" in own.error("repair")
    assert files(own.path / "generations") == before


def test_repair_goes_back_to_an_earlier_generation_and_keeps_the_damaged_one(kg):
    load(kg, "A")
    with open_store(kg.path):
        load(kg, "B")
    cut(next(newest(kg).glob("MANIFEST-*")))
    said = kg("repair").stderr
    assert "now at generation 1" in said and "has to be made again" in said
    assert kg.select(NAMES) == [("A",)] and (kg.path / "set-aside" / "2").is_dir()


def test_a_large_store_is_read_again_when_a_file_changes(own, tmp_path, monkeypatch):
    monkeypatch.setattr("kg.store.integrity._REMEMBERED_FROM_BYTES", 0)
    own = Store(own.path, tmp_path / "cache")
    own("status")
    assert len(list((tmp_path / "cache" / "verified").iterdir())) == 1
    flip(max(newest(own).glob("*.sst"), key=lambda path: path.stat().st_size))
    monkeypatch.setattr("kg.store.integrity._checked", {})  # as in a new process
    assert "is not as it was written" in own.error("status")


def test_a_running_server_says_so_and_recovers(own):
    with serving("serve", "--store", own.path) as client:
        assert client.get("/").status_code == 200
        (own.path / "store.json").unlink()
        assert (answer := client.get("/")).status_code == 503 and "kg repair" in answer.text
        own("repair")
        assert client.get("/").status_code == 200
        flip(max(newest(own).glob("*.sst"), key=lambda path: path.stat().st_size))
        for path in ("/", "/api/status", "/sparql?query=ASK{}"):
            assert (answer := client.get(path)).status_code == 503 and "the store is damaged" in answer.text
    assert "the store is damaged" in own.error("serve", "--port", "0")


OLD = {"index.html": b"old", "sdtm/ae.xpt": b"old", "sdtm/gone.xpt": b"old"}
NEW = {"index.html": b"new", "sdtm/ae.xpt": b"new", "adam/adsl.xpt": b"new"}
KILLED = """
import os, sys
from pathlib import Path
from kg.files import folders
steps, replace = iter(range(int(sys.argv[2]))), Path.replace
Path.replace = lambda *paths: os._exit(9) if next(steps, None) is None else replace(*paths)
getattr(folders, sys.argv[3])(Path(sys.argv[1]), {0!r})
"""


@pytest.mark.parametrize("writer", [write_folder, add_to_folder])
def test_a_folder_is_old_or_new_or_plainly_unfinished_after_a_kill_at_any_step(tmp_path, writer):
    seen = set()
    for steps in count():
        writer(folder := tmp_path / str(steps), OLD)
        write(folder / "mine.txt", "mine")
        status = subprocess.call([sys.executable, "-c", KILLED.format(NEW), folder, str(steps), writer.__name__])
        now = {name: content for name, content in files(folder).items() if name in OLD | NEW}
        expected = NEW if writer is write_folder else OLD | NEW
        if (folder / "UNFINISHED.txt").exists():
            seen.add("unfinished")
            assert now.items() <= OLD.items() or now.items() <= expected.items()
            assert "index.html" not in now or now == OLD
            with pytest.raises(InputError, match="is unfinished"):
                find_sources([folder / "sdtm"])
        else:
            seen.add("old" if now == OLD else "new")
            assert now in (OLD, expected)
        writer(folder, NEW)
        assert {name for name in files(folder) if name != ".kg-files"} == {*expected, "mine.txt"}
        if not status:
            break
    assert seen == {"old", "unfinished", "new"}


def test_the_users_data_beside_an_unfinished_build_can_be_read_to_mend_it(tmp_path):
    write_folder(tmp_path, OLD)
    data = write(tmp_path / "collected" / "dm.csv", "USUBJID\n1\n")
    subprocess.call([sys.executable, "-c", KILLED.format(NEW), tmp_path, "3", "write_folder"])
    assert (tmp_path / "UNFINISHED.txt").exists() and len(find_sources([data.parent])) == 1


@pytest.mark.parametrize(
    ("fault", "status", "said"),
    [
        (ZeroDivisionError("division by zero"), 3, "a fault of TrialKG's own"),
        (EOFError(), 3, "a fault of TrialKG's own"),
        (MemoryError(), 3, "out of memory"),
        (ImportError("DLL load failed while importing pyoxigraph"), 2, "Visual C++ Redistributable"),
        (PermissionError(13, "Permission denied", "x.csv"), 2, "x.csv: Permission denied"),
    ],
)
def test_a_crash_never_has_the_status_of_findings(kg, monkeypatch, fault, status, said):
    def fail(*_):
        raise fault

    monkeypatch.setattr("kg.store.opening.folder_of", fail)
    assert said in kg("status", status=status).stderr


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe in another way")
def test_nor_has_a_closed_pipe(starter):
    command = [sys.executable, "-m", "kg", "export", "graph", "--store", starter.path]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)
