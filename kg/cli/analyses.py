"""`kg tfl`, `kg trace` and `kg study analyses`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.terminal import out, say, say_notes
from kg.errors import InputError
from kg.files.sources import Source
from kg.notes import Notes, count
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.store.access import Actor


@click.command()
@click.argument("path", metavar="[EVENT]", required=False, type=options.PATH)
@options.study
@click.option("--data", type=options.PATH, multiple=True, help="ADaM datasets: files, folders or zips.")
@click.option("--shells", is_flag=True, help="Write empty shells, with no data.")
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@click.option(
    "--format",
    "formats",
    type=click.Choice(["rtf", "html", "pdf"]),
    multiple=True,
    default=("rtf", "html", "pdf"),
    show_default=True,
    help="The displays' formats.",
)
@options.statistics
@options.encoding
@click.option("--define", "define_path", type=options.PATH, help="An ADaM define, to write with its results metadata.")
@options.fail_on
@options.verbose
@options.store
def tfl(
    path: Path | None,
    study: str | None,
    data: Sequence[Path],
    shells: bool,
    output: Path,
    formats: Sequence[str],
    statistics: Sequence[Path],
    define_path: Path | None,
    fail_on: str,
    verbose: bool,
    store: Location,
) -> None:
    """Run an ARS reporting event on ADaM data, and write its results and displays.

    EVENT is ARS 1.0 as JSON or YAML; with --study it is that study's. Results that it holds are never read.
    """
    from kg.derive.analysis.ars import as_stored, event_at
    from kg.derive.analysis.binding import read_bindings
    from kg.derive.analysis.stored import required_event
    from kg.files.folders import write_folder
    from kg.store.opening import open_store
    from kg.study.versions import find_study
    from kg.submission.reporting import checked_event, define_files, frames_for, report
    from kg.validation.reports import headline, report_bytes

    if bool(path) == bool(study):
        raise click.UsageError("Give either a file or --study.")
    if bool(data) == shells:
        raise click.UsageError("Give either --data or --shells.")
    notes, bindings = Notes(), read_bindings(statistics)
    with open_store(store) as snapshot:
        event = event_at(Source.at(path), notes) if path else required_event(snapshot, find_study(snapshot, str(study)))
        checked = checked_event(snapshot, event, str(path or f"the analyses of {study}"), notes)
    if checked.findings:
        out(report_bytes(checked, "text", whole=verbose).decode())
    if checked.fails("error"):
        raise InputError("cannot be run until its errors are mended. Nothing is written.", str(path or study))
    event = as_stored(event)
    made = report(event, None if shells else frames_for(event, data, notes), bindings, formats, notes)
    made.files |= define_files(Source.at(define_path), event, made, formats, notes) if define_path else {}
    for given in (one for one in (path, define_path, *statistics) if one and one.resolve().parent == output.resolve()):
        if given.name in made.files:
            raise InputError("is read, and would be written too. Copy it to another folder.", str(given))
    write_folder(output, made.files)
    say_notes(notes, verbose)
    if made.findings.findings:
        out(report_bytes(made.findings, "text", whole=verbose).decode())
    results = "as shells" if shells else f"with {count(made.results, 'result')}"
    say(f"Wrote {count(len(made.documents), 'output')} {results} to {output}. {headline(made.findings)}")
    if made.findings.fails(fail_on) or checked.fails(fail_on):
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--study", metavar="ID", required=True, help="A loaded study; ID@2 is its second version.")
@click.option("--data", type=options.PATH, multiple=True, help="The collected data.  [default: the forms' columns]")
@options.forms
@options.encoding
@click.option("--strict", is_flag=True, help="Exit with 1 if the study lacks anything that is needed.")
@click.option("--save", is_flag=True, help="Keep the lineage in the study's graph, for `kg query lineage`.")
@options.acting()
@options.format_option("text", "html", "json", "csv", "xlsx")
@options.output
@options.store
def trace(
    names: Sequence[str],
    study: str,
    data: Sequence[Path],
    layout: str,
    forms: Sequence[str],
    strict: bool,
    save: bool,
    actor: "Actor",
    form: str | None,
    output: Path | None,
    store: Location,
) -> None:
    """Show what something is made from, what it goes into, and what the study lacks for it.

    NAME is an endpoint, display, analysis, variable (ADLB.CHG, or ADLB.CHG[HBA1C] for one parameter), form field,
    concept or activity. With none, it goes through the displays and endpoints.
    """
    from kg.derive.lineage import reports, tracing
    from kg.derive.mapping.context import mapping_context
    from kg.derive.mapping.inputs import read_inputs
    from kg.files.output import output_format, write_output
    from kg.generate.crf.options import Options
    from kg.store.opening import open_store
    from kg.study.versions import find_study
    from kg.submission.reporting import sound_event

    notes, form = Notes(), output_format(output, reports.TRACE_FORMATS, form)
    with open_store(store) as snapshot:
        release = find_study(snapshot, study)
        setting = mapping_context(snapshot, release, Notes(), Options(layout, tuple(forms)))
        inputs = read_inputs(data, setting.guide, notes, setting.mapping) if data else None
        lineage = tracing.trace(setting, sound_event(snapshot, release), inputs)
    start = [one for name in names for one in lineage.named(name)]
    write_output(output, reports.trace_bytes(lineage, start, form))
    if not (setting.design or data):
        notes.add("Lineage", "With no design there are no forms, so it is whole only with --data.")
    say_notes(notes)
    if save:
        from kg.mdr.load.load import save_made

        say(f"The study is now at {save_made(store, actor, release, lineage=lineage)}.")
    if strict and reports.lacking(lineage, start):
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("id")
@options.format_option("json", "yaml")
@options.output
@options.store
def analyses(id: str, form: str | None, output: Path | None, store: Location) -> None:
    """Write a study's reporting event as ARS 1.0."""
    from kg.derive.analysis.ars import to_json
    from kg.derive.analysis.stored import required_event
    from kg.files.output import json_bytes, output_format, write_output, yaml_bytes
    from kg.store.opening import open_store
    from kg.study.versions import find_study

    form = output_format(output, ("json", "yaml"), form)
    with open_store(store) as snapshot:
        content = to_json(required_event(snapshot, find_study(snapshot, id)))
    write_output(output, json_bytes(content) if form == "json" else yaml_bytes([content]))
