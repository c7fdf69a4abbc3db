"""What is measured, table by table. A ratio compares medians."""

import os
import shutil
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain, count, repeat
from pathlib import Path

from measuring import HERE, Bench, Run, cell, heading, kg, median, python, row
from server import measure_server
from sparql_server import oxigraph

SIZES = "Usual", "Tenfold", "Target"
DEFINES = ("define/pilot-sdtm-2.0.xml", "pilot/sdtm/define.xml", "define/msg-adam-2.1-arm.xml", "msg-sdtm/define.xml")
LB_AND_VS = "define", "--domain", "LB", "--domain", "VS"
peer, make = partial(python, HERE / "peers.py"), partial(python, HERE / "inputs.py")


def _releases(bench: Bench) -> list[Path]:
    return sorted((bench.reference / "ct").glob("SDTM Terminology *.txt"))[-2:]


def _standards(bench: Bench) -> list[Path]:
    return [bench.reference / "cosmos" / "yaml", _releases(bench)[-1], bench.reference / "ig" / "sdtmig-3-4"]


def _size(folder: Path) -> str:
    return f"{sum(path.stat().st_size for path in folder.rglob('*') if path.is_file()) >> 20:,} MB"


def loading(bench: Bench) -> None:
    """Makes the stores that the other parts use."""
    heading("Loading", "", *SIZES)
    reference, scratch, (earlier, newest), files = bench.reference, bench.scratch, _releases(bench), _standards(bench)
    loads, floors, sizes = list[list[Run]](), [], []

    def load(store: Path) -> Run:
        shutil.rmtree(store, ignore_errors=True)
        return kg("load", *files, "--store", store)

    def floor(store: Path) -> Run:
        if not store.with_suffix(".nq").exists():
            peer("dump", store, store.with_suffix(".nq"))
            with store.with_suffix(".nq").open("rb") as file:
                quads = sum(1 for _ in file)
            sizes.append(f"{quads:,} quads, {_size(store)}")
        run = peer("floor", store.with_suffix(".nq"), scratch / "floor")
        shutil.rmtree(scratch / "floor")
        return run

    for store, studies in zip(bench.stores, (10, 100), strict=False):
        if loads:
            shutil.rmtree(scratch / "more", ignore_errors=True)
            make("standards", files[0], newest, scratch / "more")
            files += scratch / "more", earlier
        own, bare = bench.repeated(partial(load, store), partial(floor, store))
        loads.append(own)
        floors.append(bare)
        store.with_suffix(".nq").unlink()
        kg("load", earlier, reference / "ig" / "sdtm-2-0.json", "--store", store)
        make("studies", reference, store, studies)
    bench.report("`kg load` of COSMoS, CT and a guide", loads, "45 s, 2 GB")
    bench.report("Oxigraph's bulk load of the same quads", floors)
    bench.ratio("Times the floor", loads, floors, "at most 2")
    row("The store", *sizes, *[""] * (3 - len(sizes)))


def library(bench: Bench) -> None:
    heading("The library", "", *SIZES)
    written, dates = bench.scratch / "a.xml", [release.stem[-10:] for release in _releases(bench)]
    bench.report("`kg --help`", bench.repeated(partial(kg, "--help")), "0.3 s")
    bench.command("`kg search glucose`", "search", "glucose")
    pairs = [
        replace(bench, runs=5 * bench.runs).repeated(  # the two are short, and closer than the machine's noise
            partial(kg, *LB_AND_VS, "-o", written, "--store", store),
            partial(peer, "odmlib", written, bench.scratch / "b.xml"),
        )
        for store in bench.stores
    ]
    own, theirs = zip(*pairs, strict=True)
    bench.report("`kg define` for LB and VS", own, "1.5 s")
    bench.report("odmlib reading and rewriting that file", theirs)
    bench.ratio("Times odmlib's", own, theirs, "at most 1")
    bench.command("`kg define --all`", "define", "--all", "-o", written, target="5 s")
    bench.command("`kg diff ct`", "diff", "ct", *dates, "--format", "json", target="5 s")


def validation(bench: Bench) -> None:
    heading("Validation", "", *SIZES)
    command = "validate", "--format", "json"
    own = bench.command("`kg validate`", *command, target="5 s")
    theirs = bench.on_each(
        "pySHACL on the same shapes",
        lambda store: kg(*command, "--engine", "pyshacl", "--store", store, limit=bench.peer_limit),
    )
    bench.ratio("Times faster", theirs, own, "at least 10")


def queries(bench: Bench) -> None:
    heading("Queries", "Named query", "Size", "Rows", "Oxigraph", "rdflib's store")
    for store, size in zip(bench.stores, SIZES, strict=False):
        peer("dump_view", store, view := store.with_suffix(".nt"))
        runs = peer("own_queries", store), peer("rdflib_queries", view, limit=bench.peer_limit)
        view.unlink()
        own, theirs = ({name: rest for name, *rest in map(str.split, one.output.splitlines())} for one in runs)
        unanswered = chain([f"stopped at {bench.peer_limit:.0f} s"], repeat("not reached"))
        for name, (rows, seconds) in own.items():
            if name in theirs and theirs[name][0] != rows:
                raise SystemExit(f"{name} has {rows} rows, and {theirs[name][0]} in rdflib")
            other = f"{float(theirs[name][1]):.3f} s" if name in theirs else next(unanswered)
            row(name, size, f"{int(rows):,}", f"{float(seconds):.3f} s", other)


def _copies(bench: Bench) -> Bench:
    """To be changed, so that no other figure depends on what ran before."""
    shutil.rmtree(folder := bench.scratch / "copies", ignore_errors=True)
    stores = [shutil.copytree(store, folder / store.name) for store in bench.stores]
    if sys.platform != "win32":
        os.sync()  # or the first commands wait for the copies to reach the disk
    return replace(bench, stores=stores)


def studies(bench: Bench) -> None:
    heading("Studies", "", *SIZES)
    written, design = ("-o", bench.scratch / "a.xml"), bench.reference / "usdm" / "lzzt-360i.json"
    for what, study in (("a loaded define", "STUDY0"), ("a USDM design", "STUDY1")):
        done = bench.command(f"`kg define --study` of {what}", "define", "--study", study, *written)
        bench.ratio("Times that in the usual store", done, done[:1] * 2, "at most 1.5")
    copies, ids = _copies(bench), (f"S{number}" for number in count())

    def load(file: Path, then: bool, store: Path) -> Run:
        run = kg("load", file, "--study", id := next(ids), "--store", store)
        last[store] = id
        return run + define(store) if then else run

    def define(store: Path) -> Run:
        return kg("define", "--study", last[store], *written, "--store", store)

    last: dict[Path, str] = {}
    for name in DEFINES:
        copies.on_each(f"`kg load` of {name}", partial(load, bench.reference / name, False), "3 s")
        copies.on_each("`kg define --study` of it", define, "2 s")
    _copies(bench).on_each("usdm/lzzt-360i.json from file to define", partial(load, design, True), "8 s")


def curation(bench: Bench) -> None:
    heading("Curation", "", *SIZES)
    bench, file, ids = _copies(bench), bench.scratch / "test.yaml", (f"OWN{number}" for number in count())

    def approved(store: Path) -> Run:
        file.unlink(missing_ok=True)
        about = "--name", (id := next(ids)), "--code", id, "--domain", "LB", "--definition", "A test."
        kg("sponsor", "new", "numeric-finding", id, *about, "-o", file, "--store", store)
        saving = kg("sponsor", "save", file, "-m", "New", "--store", store)
        return saving + kg("sponsor", "approve", "--all", "-m", "Seen", "--store", store)

    bench.on_each("`kg sponsor save` and `approve` of a lab test", approved)
    backup, store = bench.scratch / "all.nq", bench.stores[0]
    bench.report("`kg backup`", [[kg("backup", backup, "--store", store)]])
    bench.report("`kg restore`", [[kg("restore", backup, "--store", store.with_name("restored"))]])
    backup.unlink()


def data(bench: Bench) -> None:
    """The store is the usual one, and the data grows."""
    heading("Data", "", *SIZES)
    reference, store = bench.reference, ("--store", _copies(bench).stores[0])
    (folder := bench.scratch / "copies" / "data").mkdir()
    kg("load", reference / "ig", HERE.parent / "docs" / "examples" / "pilot-sdtm.yaml", *store)
    design = [f"--data={reference / 'pilot' / 'sdtm' / name}" for name in ("ta.xpt", "tv.xpt")]

    def checked(times: int) -> Callable[[], Run]:
        (folder / str(times)).mkdir()
        make("lab_rows", times * 1_000_000, file := folder / str(times) / "lb.parquet")
        return partial(kg, "check", file, *store)

    def built(times: int) -> Callable[[], Run]:
        make("subjects", reference / "raw" / "cdash", times, raw := folder / f"raw{times}")
        return partial(kg, "build", "--study", "CDISCPILOT01", "--data", raw, *design, "-o", folder / "built", *store)

    def reported(times: int) -> Callable[[], Run]:
        make("analysed", times, adam := folder / f"adam{times}")
        return partial(kg, "tfl", reference / "ars" / "Common Safety Displays.json", "--data", adam, "-o", folder / "t")

    for what, job, target in (
        ("`kg check` of a million LB rows", checked, "5 s, 1.5 GB"),
        ("`kg build` of the pilot's SDTM", built, "10 s"),
        ("`kg tfl` of the Common Safety Displays", reported, "10 s"),
    ):
        done = bench.repeated(*map(job, (1, 10)[: len(bench.stores)]))
        bench.report(what, done, target)
        if done[1:]:
            row("*Times the usual*", "", f"{median(done[1]) / median(done[0]):.2f}", "at most 12")
    bench.report("`kg demo`", bench.repeated(partial(kg, "demo", "--out", folder / "demo")), "20 s")


def pages(bench: Bench) -> None:
    heading("Pages", "", *SIZES)
    figures = [measure_server(store) for store in bench.stores]
    for what, target in figures[0]:
        row(what, *(one[what, target] for one in figures), *[""] * (2 - len(figures)), target)


def shared(bench: Bench) -> None:
    """Each cache folder stands for a machine."""
    heading("A store on a server", "", "The server given" if bench.server else "`oxigraph serve`")
    shutil.rmtree(folder := bench.scratch / "shared", ignore_errors=True)
    with nullcontext(bench.server) if bench.server else oxigraph(folder / "server") as url:
        os.environ["KG_CACHE"] = str(folder / "first")
        row("`kg load` of COSMoS, CT and a guide", cell([kg("load", *_standards(bench), "--store", url)]))
        os.environ["KG_CACHE"] = str(folder / "second")
        define = partial(kg, *LB_AND_VS, "-o", folder / "a.xml", "--store", url)
        row("`kg define` for LB and VS, as another machine's first command", cell([define()]))
        row("The same again", *map(cell, bench.repeated(define)))
    del os.environ["KG_CACHE"]


PARTS = {one.__name__: one for one in (loading, library, validation, queries, studies, curation, data, pages, shared)}
