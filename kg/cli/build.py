"""`kg build` and `kg mapping`."""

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

_study = click.option("--study", metavar="ID", required=True, help="A loaded study; ID@2 is its second version.")


@click.command()
@_study
@click.option(
    "--data", type=options.PATH, multiple=True, required=True, help="Collected data, or SDTM to build ADaM on."
)
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@click.option(
    "--format",
    "formats",
    type=click.Choice(["xpt", "json", "csv"]),
    multiple=True,
    default=("xpt", "json"),
    show_default=True,
    help="The datasets' formats.",
)
@options.forms
@click.option("--overrides", type=options.PATH, multiple=True, help="A filled-in gap report, for the defines.")
@click.option(
    "--report", type=options.PATH, help="Write the findings on the collected values, even if the build fails."
)
@options.statistics
@options.encoding
@options.fail_on
@click.option("--save", is_flag=True, help="Keep the SDTM define and the lineage as the study's.")
@options.acting()
@options.verbose
@options.store
def build(
    study: str,
    data: Sequence[Path],
    output: Path,
    formats: Sequence[str],
    layout: str,
    forms: Sequence[str],
    overrides: Sequence[Path],
    report: Path | None,
    statistics: Sequence[Path],
    fail_on: str,
    save: bool,
    actor: "Actor",
    verbose: bool,
    store: Location,
) -> None:
    """Make a study's SDTM, ADaM, defines and displays from its collected data. index.html lists them.

    A value that cannot be converted fails the build, and with --fail-on warning so does one that is lost. The folder
    then stays as it was.
    """
    from kg.derive.analysis.binding import read_bindings
    from kg.derive.mapping.context import mapping_context
    from kg.files.folders import write_folder
    from kg.files.output import output_format, write_output
    from kg.generate.crf.options import Options
    from kg.store.access import AUTHOR
    from kg.store.opening import open_store
    from kg.study.versions import find_study
    from kg.submission.chain import Order, build_chain
    from kg.validation.reports import REPORT_FORMATS, headline, report_bytes

    notes, form = Notes(), output_format(report, REPORT_FORMATS)
    for path in (path for path in data if output.resolve().is_relative_to(path.resolve())):
        raise InputError(f"is inside {path}, so the next build would read it as data", str(output))
    with open_store(store) as snapshot:
        snapshot = snapshot.seen_by(snapshot.access.acting(actor, AUTHOR)) if save else snapshot
        release = find_study(snapshot, study)
        setting = mapping_context(snapshot, release, notes, Options(layout, tuple(forms)))
        order = Order(data, read_bindings(statistics), list(map(Source.at, overrides)), formats, fail_on)
        built = build_chain(snapshot, release, setting, order, notes)
    if report:
        write_output(report, report_bytes(built.first, form, whole=True))
    if built.files:
        write_folder(output, built.files)
    say_notes(notes, verbose)
    if not built.first.is_clean:
        out(report_bytes(built.first, "text", whole=verbose).decode())
    if not built.files:
        say(f"Nothing is written, and {output} is as it was.")
        raise click.exceptions.Exit(1)
    for level in built.levels:
        say(f"Wrote {output / level.name.lower()}: {level.summary}.")
        say(f"  {headline(level.checked)} Its define has {count(len(level.ledger.gaps), 'gap')}.")
    if built.reported:
        say(f"Wrote {output / 'displays'}: {count(len(built.reported.documents), 'output')}.")
        say(f"  {headline(built.reported.findings)}")
    say(f"Start at {output / 'index.html'}.")
    if save:
        from kg.mdr.load.load import save_made

        spec = built.levels[0].spec if built.levels[0].name == "SDTM" else None
        say(f"The study is now at {save_made(store, actor, release, spec, built.lineage)}.")
    if built.fails(fail_on):
        raise click.exceptions.Exit(1)


@click.command()
@_study
@click.option("--data", type=options.PATH, multiple=True, help="The collected data.  [default: the forms' columns]")
@click.option("--stated", is_flag=True, help="Only what the user wrote, not what follows from it.")
@options.forms
@options.encoding
@options.format_option("yaml", "xlsx")
@options.output
@options.verbose
@options.store
def mapping(
    study: str,
    data: Sequence[Path],
    stated: bool,
    layout: str,
    forms: Sequence[str],
    form: str | None,
    output: Path | None,
    verbose: bool,
    store: Location,
) -> None:
    """Write a study's whole mapping, for review: each variable, how it is made, and what that follows from.

    `kg load` reads it back.
    """
    from kg.derive.mapping.context import mapping_context
    from kg.derive.mapping.export import MAPPING_FORMATS, mapping_bytes
    from kg.derive.mapping.inputs import read_inputs
    from kg.derive.mapping.planner import make_plan
    from kg.files.output import output_format, write_output
    from kg.generate.crf.options import Options
    from kg.store.opening import open_store
    from kg.study.versions import find_study

    notes, form = Notes(), output_format(output, MAPPING_FORMATS, form)
    with open_store(store) as snapshot:
        setting = mapping_context(snapshot, find_study(snapshot, study), notes, Options(layout, tuple(forms)))
        plan = (
            None
            if stated
            else make_plan(setting, read_inputs(data, setting.guide, notes, setting.mapping) if data else None, notes)
        )
    write_output(output, mapping_bytes(setting.mapping, plan, form))
    say_notes(notes, verbose)
