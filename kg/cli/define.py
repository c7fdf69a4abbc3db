"""`kg vlm` and `kg define`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    deliver,
    keep_to_the_end,
    report_text,
    say,
    say_notes,
)
from kg.files.output import keep_apart
from kg.notes import count

if TYPE_CHECKING:
    from kg.operations.define_files import Define
    from kg.repository import Repository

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


@click.command()
@_building
@options.format_option("csv", "json", "xlsx")
def vlm(no_crf: bool, output: Path | None, form: str | None, verbose: bool, repo: Repository, **defining: Any) -> None:
    """Write value-level metadata, a row for each item.

    The selection options can be repeated, and add up.
    """
    from kg.operations.define_files import ValueLevel

    form = ValueLevel.format_for(output, form)
    keep_apart(output, *defining["overrides"])
    items = repo.vlm(crf=not no_crf, **defining)
    deliver(items, output, form)
    say_notes(items.notes, verbose)
    say(f"Wrote {items.summary}{f' to {output}' if output else ''}.")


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
    no_crf: bool,
    output: Path | None,
    form: str | None,
    gaps: Path | None,
    strict: bool,
    save: bool,
    reason: str | None,
    verbose: bool,
    repo: Repository,
    **defining: Any,
) -> None:
    """Write Define-XML 2.1 with value-level metadata.

    The suffix of -o picks the form: .xml, .html (through CDISC's stylesheet) or .xlsx (a specification workbook).
    --format cst gives the source tables of the SAS Clinical Standards Toolkit. The selection options can be repeated,
    and add up; with --study they add to that study's define.
    """
    from kg.operations.define_files import Define

    if (save and not defining["study"]) or (defining["waivers"] and not strict):
        raise click.UsageError("--save goes with --study, and --waivers with --strict.")
    if save and defining["drafts"]:
        raise click.UsageError("A study keeps only what is made of Final items, so --save does not go with --drafts.")
    form, repo = Define.format_for(output, form), repo.in_role("author") if save else repo
    beside = output if Define.links_to_crf(output, form) else None
    made = repo.define(validate=strict, with_gaps=bool(gaps), beside=beside, crf=not no_crf, **defining)
    keep_to_the_end(made)
    gaps = gaps or made.gap_path(output, form)
    made.write(output, form, gaps)
    say_notes(made.notes, verbose)
    say(f"Wrote {output or 'a define'}: {made.summary}.")
    if save:
        say(f"The study is now at {repo.save(made, reason)}.")
    _say_open_questions(made, gaps, verbose)


def _say_open_questions(made: Define, gap_path: Path | None, verbose: bool) -> None:
    gaps = made.gap_report.gaps
    if made.is_built:
        say(_gap_summary(made.gap_report.counts(), gap_path))
    if made.report:
        for line in report_text(made.report, verbose).splitlines():
            say(line)
        if gaps or made.report.fails():
            raise click.exceptions.Exit(1)


def _gap_summary(gaps: Counter[str], path: Path | None) -> str:
    if not gaps:
        return "No gap is left."
    kinds = ", ".join(f"{name} {number:,}" for name, number in gaps.most_common())
    advice = f"Fill in the value column of {path} and give it as --overrides." if path else "--gaps FILE lists them."
    return f"{count(gaps.total(), 'gap')} ({kinds}). {advice}"
