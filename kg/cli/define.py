"""`kg vlm` and `kg define`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import keep_to_the_end, say, say_notes
from kg.files.sources import Source
from kg.notes import Notes, count, listing
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.formats.datasets.frames import Frame
    from kg.formats.definexml.records import DefineDocument
    from kg.generate.define.build import Request
    from kg.generate.define.gaps import GapReport
    from kg.store.access import Actor
    from kg.store.snapshot import Snapshot
    from kg.validation.findings import Validation

_building = options.together(
    options.selection,
    options.study,
    options.drafts,
    click.option("--from-design", is_flag=True, help="Build from the study's design, though it holds a define too."),
    click.option("--base", type=options.PATH, help="A Define-XML 2.1 that gives the datasets and variables."),
    click.option(
        "--where",
        type=click.Choice(["full", "minimal"]),
        help="All of a specialization's conditions, or its topic and what tells it from the others.  "
        "[default: full; minimal with --data]",
    ),
    click.option("--data", type=options.PATH, multiple=True, help="Datasets that give variables, lengths and terms."),
    options.encoding,
    options.forms,
    click.option("--no-crf", is_flag=True, help="Take no page numbers from the forms of the study's design."),
    click.option(
        "--nsv",
        type=click.Choice(["parent", "supp"]),
        default="parent",
        show_default=True,
        help="Non-standard variables in their dataset, or in SUPP--.",
    ),
    click.option("--overrides", type=options.PATH, multiple=True, help="A filled-in gap report. Later files win."),
    options.output,
    options.verbose,
    options.store,
)


def _request(
    notes: Notes,
    *,
    study: str | None,
    from_design: bool,
    drafts: bool,
    ig: str | None,
    ct: str | None,
    base: Path | None,
    where: str | None,
    nsv: str,
    data: Sequence[Path],
    layout: str,
    forms: Sequence[str],
    no_crf: bool,
    **selection: Any,
) -> "Request":
    from kg.generate.crf.options import Options
    from kg.generate.define.base import BaseDefine
    from kg.generate.define.build import Request
    from kg.standards.cosmos.selection import Selection

    given = BaseDefine.at(Source.at(base)) if base else None
    return Request(
        Selection(**selection),
        ig,
        ct,
        given,
        where or ("minimal" if data else "full"),
        supplemental=nsv == "supp",
        study=study,
        from_design=from_design,
        drafts=drafts,
        crf=None if no_crf else Options(layout, tuple(forms)),
        data=_frames(data, notes) if data else None,
    )


def _frames(paths: Sequence[Path], notes: Notes) -> "dict[str, Frame]":
    from kg.formats.datasets.reading import read_datasets

    found = read_datasets(paths, notes)
    for first, *others in (copies for copies in found.values() if len(copies) > 1):
        notes.add("Copies", f"{first.file} is used. Its values are not those of {listing(o.file for o in others)}.")
    return {name: copies[0] for name, copies in found.items()}


@click.command()
@_building
@options.format_option("csv", "json", "xlsx")
def vlm(
    overrides: Sequence[Path],
    output: Path | None,
    form: str | None,
    verbose: bool,
    store: Location,
    **building: Any,
) -> None:
    """Write value-level metadata, a row for each item.

    The selection options can be repeated, and add up.
    """
    from kg.files.output import keep_apart, output_format, write_output
    from kg.generate.define.gaps import GapReport
    from kg.generate.define.overrides import Overrides
    from kg.generate.define.vlm import VLM_FORMATS, value_rows, vlm_bytes
    from kg.store.opening import open_store

    form = output_format(output, VLM_FORMATS, form)
    keep_apart(output, *overrides)
    ledger = GapReport(Overrides(map(Source.at, overrides)))
    with open_store(store) as snapshot:
        rows = value_rows(snapshot, _request(ledger.notes, **building), ledger)
    write_output(output, vlm_bytes(rows, form))
    say_notes(ledger.notes, verbose)
    say(f"Wrote {count(len(rows), 'value-level item')}{f' to {output}' if output else ''}.")


@click.command()
@_building
@options.format_option("xml", "html", "xlsx", "cst")
@click.option("--study-name", metavar="NAME", help="The study's name, as the define gives it.")
@click.option("--all-variables", is_flag=True, help="Keep the permissible variables that no specialization uses.")
@click.option("--gaps", type=options.PATH, help="The gap report (.csv or .xlsx).  [default: NAME.gaps.csv by -o]")
@click.option("--strict", is_flag=True, help="Exit with 1 for a gap or a rule's error. The files are written even so.")
@options.waivers
@click.option("--save", is_flag=True, help="Keep the result as the next version of --study.")
@options.acting()
def define(
    overrides: Sequence[Path],
    output: Path | None,
    form: str | None,
    study_name: str | None,
    all_variables: bool,
    gaps: Path | None,
    strict: bool,
    waivers: Sequence[Path],
    save: bool,
    actor: "Actor",
    verbose: bool,
    store: Location,
    **building: Any,
) -> None:
    """Write Define-XML 2.1 with value-level metadata.

    The suffix of -o picks the form: .xml, .html (through CDISC's stylesheet) or .xlsx (a specification workbook).
    --format cst gives the source tables of the SAS Clinical Standards Toolkit. The selection options can be repeated,
    and add up; with --study they add to that study's define.
    """
    from dataclasses import replace

    from kg.files.output import keep_apart, write_output
    from kg.generate.define import outputs
    from kg.generate.define.gaps import GapReport
    from kg.generate.define.overrides import Overrides
    from kg.generate.define.result import make_define
    from kg.store.access import AUTHOR
    from kg.store.opening import open_store

    if (save and not building["study"]) or (waivers and not strict):
        raise click.UsageError("--save goes with --study, and --waivers with --strict.")
    if save and building["drafts"]:
        raise click.UsageError("A study keeps only what is made of Final items, so --save does not go with --drafts.")
    form = outputs.define_format(output, form)
    ledger = GapReport(Overrides(map(Source.at, overrides)))
    request = replace(_request(ledger.notes, **building), study_name=study_name, all_permissible=all_variables)
    acrf = outputs.crf_path(output, form) if request.study else None
    if acrf:
        from kg.generate.crf.paper import is_own

        if not is_own(acrf):
            request = replace(request, crf=None)
            ledger.notes.add("Forms", f"{acrf} is someone's own, so it is left alone and gives no page numbers.")
    with open_store(store) as snapshot:
        if save:
            from kg.study.versions import find_study

            snapshot = snapshot.seen_by(snapshot.access.acting(actor, AUTHOR))
            newest = find_study(snapshot, find_study(snapshot, building["study"]).name)
        made = make_define(snapshot, request, ledger, with_gaps=bool(gaps))
        keep_to_the_end(made)
        run = _check(snapshot, made.spec, waivers, ledger.notes) if strict else None
    if made.built and not gaps and output and (output.is_file() or not output.exists() or form == outputs.TOOLKIT):
        gaps = (
            output / "define.gaps.csv"
            if form == outputs.TOOLKIT and not output.suffix
            else output.with_suffix(".gaps.csv")
        )
    keep_apart(output, gaps, *overrides, *waivers)
    if gaps:
        outputs.check_gap_path(gaps, ledger)
    outputs.write_define(made.root, output, form, ledger.notes, made.stored)
    if made.crf:
        made_by = f"{acrf}, which is written too" if acrf else f"`kg crf --study {request.study} -o acrf.pdf`"
        ledger.notes.add("Forms", f"The page numbers are those of {made_by}. --no-crf leaves them open.")
    if made.crf and acrf:
        write_output(acrf, made.crf)
    say_notes(ledger.notes, verbose)
    say(f"Wrote {output or 'a define'}: {made.summary}.")
    if gaps:
        outputs.write_gaps(gaps, ledger)
    if save:
        from kg.mdr.load.load import save_made

        say(f"The study is now at {save_made(store, actor, newest, made.spec)}.")
    if made.built:
        say(gap_summary(ledger, gaps))
    if run:
        from kg.validation.reports import report_bytes

        for line in report_bytes(run, "text", whole=verbose).decode().splitlines():
            say(line)
        if ledger.gaps or run.fails("error"):
            raise click.exceptions.Exit(1)


def _check(store: "Snapshot", spec: "DefineDocument", waivers: Sequence[Path], notes: Notes) -> "Validation":
    from kg.study.versions import spec_entry
    from kg.validation.shacl.rules import Shapes
    from kg.validation.shacl.run import validate
    from kg.validation.shacl.scope import Scope
    from kg.validation.waivers import read_waivers

    shapes = Shapes()
    scope = Scope(drafts=[spec_entry(spec, "the define")])
    return validate(store, scope, shapes, notes, waivers=read_waivers(waivers, shapes.rules))


def gap_summary(ledger: "GapReport", path: Path | None) -> str:
    if not ledger.gaps:
        return "No gap is left."
    kinds = ", ".join(f"{name} {number:,}" for name, number in ledger.counts().most_common())
    advice = f"Fill in the value column of {path} and give it as --overrides." if path else "--gaps FILE lists them."
    return f"{count(len(ledger.gaps), 'gap')} ({kinds}). {advice}"
