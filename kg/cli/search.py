"""`kg status`, `search`, `show` and `query`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    out,
    out_json,
    out_table,
    say,
)
from kg.errors import InputError
from kg.files.output import output_format, write_output
from kg.notes import count

if TYPE_CHECKING:
    from kg.repository import Repository


@click.command()
@options.text_or_json
@options.store
def status(form: str, repo: Repository) -> None:
    """Show what is loaded."""
    held = repo.status()
    if form == "json":
        out_json({"format": held.format, "releases": list(map(asdict, held)), "current": held.current})
    elif not held:
        out(f"{repo.location} is empty. Fill it with `kg load` or `kg fetch`, or try `kg demo --out demo`.")
    else:
        out(f"Store {repo.location} (format {held.format})\n")
        rows = [[r.series, r.version, f"{r.items:,}", f"{r.current:,}", "starter" * r.starter] for r in held]
        out_table(["Standard", "Version", "Items", "Current", ""], rows)
        out("\nCurrent view:")
        out_table(["", ""], [[f"{number:,}".rjust(9), name.replace("_", " ")] for name, number in held.current.items()])


@click.command()
@click.argument("words", metavar="TEXT", nargs=-1, required=True)
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    type=click.Choice(["concept", "specialization", "crf", "codelist", "term", "dataset", "variable", "sponsor"]),
    help="Only items of this kind.",
)
@click.option("--limit", type=click.IntRange(1), default=25, show_default=True, help="The most results to show.")
@options.text_or_json
@options.store
def search(words: Sequence[str], kinds: Sequence[str], limit: int, form: str, repo: Repository) -> None:
    """Find items by name, synonym, code or submission value."""
    hits = repo.search(" ".join(words), kinds=kinds, limit=limit)
    if form == "json":
        out_json([asdict(hit) for hit in hits])
    elif hits:
        rows = [[hit.kind, hit.id, hit.name, "" if hit.matched in (hit.id, hit.name) else hit.matched] for hit in hits]
        out_table(["Kind", "Id", "Name", "Matched"], rows)
    if not hits or hits.total > limit:
        say(f"{count(hits.total, 'item')} found; --limit shows more." if hits else "Nothing found.")


@click.command()
@click.argument("id")
@options.as_of
@options.text_or_json
@options.store
def show(id: str, as_of: str | None, form: str, repo: Repository) -> None:
    """Show one item.

    ID is a concept (C25298), a specialization (SYSBP), a codelist (C66770, VSRESU), a term (C49670, VSRESU.mmHg),
    a dataset (VS) or a variable (VS.VSORRES). An id that several items go by shows each.
    """
    cards = repo.show(id, as_of=as_of)
    if form == "json":
        out_json([{"kind": card.kind, "id": card.id, "iri": card.iri, "content": card.content} for card in cards])
        return
    for number, card in enumerate(cards):
        out(f"{'' if number == 0 else chr(10) * 2}{card.kind.upper()} {card.id}: {card.name}")
        for name, value in card.facts.items():
            out(f"  {name + ':':<20}{value}")
        for table in card.tables:
            out(f"\n{table.name}")
            out_table(table.header, table.rows)


@click.command()
@click.argument("source", metavar="FILE|NAME|-", required=False)
@click.option("-p", "--param", "parameters", metavar="NAME=VALUE", multiple=True, help="Bind a parameter.")
@click.option("--list", "listing", is_flag=True, help="List the named queries and their parameters.")
@options.versions
@options.drafts
@options.format_option("csv", "tsv", "json", "xml", "xlsx", "table", "ttl", "nt", "rdf", "jsonld")
@options.output
@options.store
def query(
    source: str | None,
    parameters: Sequence[str],
    listing: bool,
    form: str | None,
    output: Path | None,
    repo: Repository,
    **view: Any,
) -> None:
    """Run SPARQL from a file, a named query or standard input.

    Rows come as CSV, or as a table on a terminal; triples as Turtle.
    """
    if listing:
        _list_queries(repo)
        return
    if not source:
        raise InputError("name a query file, a named query, or - for standard input. --list shows the named queries.")

    if "{" in source or "\n" in source:
        raise InputError("give the query in a file, or on standard input with -")

    from kg.store.results import QUERY_FORMATS, result_bytes, rows_in

    form = output_format(output, QUERY_FORMATS, form) if output or form else None
    as_table = not output and (form == "table" or (not form and sys.stdout.isatty()))
    with repo.solutions(source, _arguments(parameters), **view) as answer:
        if as_table and (sheet := rows_in(answer)):
            out_table(sheet.header, sheet.rows)
        else:
            write_output(output, result_bytes(answer, None if form == "table" else form))


def _list_queries(repo: Repository) -> None:
    for named in repo.queries():
        out(f"{named.name}: {named.summary}")
        for parameter in named.parameters.values():
            out(f"    {parameter.name}{'' if parameter.optional else ' (needed)'}: {parameter.description}")


def _arguments(parameters: Sequence[str]) -> dict[str, list[str]]:
    arguments: dict[str, list[str]] = {}
    for name, equals, value in (parameter.partition("=") for parameter in parameters):
        if not equals:
            raise InputError(f"--param takes NAME=VALUE, not {name!r}")
        arguments.setdefault(name.lstrip("?$"), []).append(value)
    return arguments
