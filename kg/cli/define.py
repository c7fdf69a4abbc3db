"""`kg vlm` and `kg define`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import say, say_notes
from kg.files.sources import Source
from kg.notes import count

if TYPE_CHECKING:
    from kg.define.build import Request
    from kg.define.gaps import Ledger

_building = options.together(
    options.selection,
    click.option("--base", type=options.PATH, help="A Define-XML 2.1 that gives the datasets and variables."),
    click.option(
        "--where",
        type=click.Choice(["full", "minimal"]),
        default="full",
        show_default=True,
        help="All of a specialization's conditions, or its topic and what tells it from the others.",
    ),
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


def _request(*, ig: str | None, ct: str | None, base: Path | None, where: str, nsv: str, **selection: Any) -> "Request":
    from kg.define.base import BaseDefine
    from kg.define.build import Request
    from kg.library.selection import Selection

    return Request(
        Selection(**selection), ig, ct, BaseDefine(Source.at(base)) if base else None, where, supplemental=nsv == "supp"
    )


@click.command()
@_building
@options.format_option("csv", "json", "xlsx")
def vlm(
    overrides: Sequence[Path], output: Path | None, form: str | None, verbose: bool, store: Path, **building: Any
) -> None:
    """Write value-level metadata, a row for each item.

    The selection options can be repeated, and add up.
    """
    from dataclasses import replace

    from kg.define.build import build_define
    from kg.define.gaps import Ledger
    from kg.define.overrides import Overrides
    from kg.define.vlm import VLM_FORMATS, vlm_bytes
    from kg.files.output import keep_apart, output_format, write_output
    from kg.store.snapshot import open_store

    form = output_format(output, VLM_FORMATS, form)
    keep_apart(output, *overrides)
    ledger = Ledger(Overrides(map(Source.at, overrides)))
    with open_store(store) as snapshot:
        built = build_define(snapshot, replace(_request(**building), value_level_only=True), ledger)
    write_output(output, vlm_bytes(built, form))
    say_notes(ledger.notes, verbose)
    say(f"Wrote {count(sum(1 for _ in built.value_items()), 'value-level item')}{f' to {output}' if output else ''}.")


@click.command()
@_building
@options.format_option("xml", "html", "xlsx")
@click.option("--study-name", metavar="NAME", help="The study's name, as the define gives it.")
@click.option("--all-variables", is_flag=True, help="Keep the permissible variables that no specialization uses.")
@click.option("--gaps", type=options.PATH, help="The gap report (.csv or .xlsx).  [default: NAME.gaps.csv by -o]")
@click.option("--strict", is_flag=True, help="Exit with 1 if a gap is left. The files are written all the same.")
def define(
    overrides: Sequence[Path],
    output: Path | None,
    form: str | None,
    study_name: str | None,
    all_variables: bool,
    gaps: Path | None,
    strict: bool,
    verbose: bool,
    store: Path,
    **building: Any,
) -> None:
    """Write Define-XML 2.1 with value-level metadata.

    The suffix of -o picks the form: .xml, .html (through CDISC's stylesheet) or .xlsx (a specification workbook).
    The selection options can be repeated, and add up.
    """
    from dataclasses import replace

    from kg.define import outputs
    from kg.define.build import build_define
    from kg.define.document import to_tree
    from kg.define.gaps import Ledger
    from kg.define.overrides import Overrides
    from kg.files.output import keep_apart, output_format
    from kg.store.snapshot import open_store

    form = output_format(output, outputs.DEFINE_FORMATS, form)
    ledger = Ledger(Overrides(map(Source.at, overrides)))
    if not gaps and output and (output.is_file() or not output.exists()):
        gaps = output.with_suffix(".gaps.csv")
    keep_apart(output, gaps, *overrides)
    if gaps:
        outputs.check_gap_path(gaps, ledger)
    request = replace(_request(**building), study_name=study_name, all_permissible=all_variables)
    with open_store(store) as snapshot:
        built = build_define(snapshot, request, ledger)
    outputs.write_define(to_tree(built, request.base), output, form)
    say_notes(ledger.notes, verbose)
    say(f"Wrote {output or 'a define'}: {outputs.summary(built)}.")
    if gaps:
        outputs.write_gaps(gaps, ledger)
    say(gap_summary(ledger, gaps))
    if strict and ledger.gaps:
        raise click.exceptions.Exit(1)


def gap_summary(ledger: "Ledger", path: Path | None) -> str:
    if not ledger.gaps:
        return "No gap is left."
    kinds = ", ".join(f"{name} {number:,}" for name, number in ledger.counts().most_common())
    advice = f"Fill in the value column of {path} and give it as --overrides." if path else "--gaps FILE lists them."
    return f"{count(len(ledger.gaps), 'gap')} ({kinds}). {advice}"
