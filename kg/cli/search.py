"""`kg status`, `search`, `show` and `query`."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import click

from kg.cli import options
from kg.cli.terminal import out, out_table, say
from kg.errors import InputError
from kg.notes import count
from kg.store.location import Location


def _out_json(content: object) -> None:
    from kg.files.output import json_bytes, write_output

    write_output(None, json_bytes(content))


@click.command()
@options.text_or_json
@options.store
def status(form: str, store: Location) -> None:
    """Show what is loaded."""
    from kg.mdr.search.status import store_status
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        found = store_status(snapshot)
    if form == "json":
        _out_json(asdict(found))
    elif not found.releases:
        out(f"{store} is empty. Fill it with `kg load` or `kg fetch`, or try `kg demo --out demo`.")
    else:
        out(f"Store {store} (format {found.format})\n")
        rows = [[r.series, r.version, f"{r.items:,}", f"{r.current:,}", "starter" * r.starter] for r in found.releases]
        out_table(["Standard", "Version", "Items", "Current", ""], rows)
        out("\nCurrent view:")
        out_table(
            ["", ""], [[f"{number:,}".rjust(9), name.replace("_", " ")] for name, number in found.current.items()]
        )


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
def search(words: Sequence[str], kinds: Sequence[str], limit: int, form: str, store: Location) -> None:
    """Find items by name, synonym, code or submission value."""
    from kg.mdr.search.search import search
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        snapshot.require_content()
        hits, total = search(snapshot.current, " ".join(words), kinds, limit)
    if form == "json":
        _out_json([asdict(hit) for hit in hits])
    elif hits:
        rows = [[hit.kind, hit.id, hit.name, "" if hit.matched in (hit.id, hit.name) else hit.matched] for hit in hits]
        out_table(["Kind", "Id", "Name", "Matched"], rows)
    if not hits or total > limit:
        say(f"{count(total, 'item')} found; --limit shows more." if hits else "Nothing found.")


@click.command()
@click.argument("id")
@options.as_of
@options.text_or_json
@options.store
def show(id: str, as_of: str | None, form: str, store: Location) -> None:
    """Show one item.

    ID is a concept (C25298), a specialization (SYSBP), a codelist (C66770, VSRESU), a term (C49670, VSRESU.mmHg),
    a dataset (VS) or a variable (VS.VSORRES). An id that several items go by shows each.
    """
    from kg.mdr.search.show import find_cards
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        cards = find_cards(snapshot, id, as_of)
    if form == "json":
        _out_json([{"kind": card.kind, "id": card.id, "iri": card.iri, "content": card.content} for card in cards])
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
    as_of: str | None,
    ig: str | None,
    ct: str | None,
    drafts: bool,
    form: str | None,
    output: Path | None,
    store: Location,
) -> None:
    """Run SPARQL from a file, a named query or standard input.

    Rows come as CSV, or as a table on a terminal; triples as Turtle.
    """
    import pyoxigraph as ox

    from kg.files.output import output_format, write_output
    from kg.mdr.search.query import find_query, run_query
    from kg.store.opening import open_store
    from kg.store.queries import named_query, query_names
    from kg.store.results import QUERY_FORMATS, result_bytes, solution_sheet

    if listing:
        for named in map(named_query, query_names()):
            out(f"{named.name}: {named.summary}")
            for parameter in named.parameters.values():
                out(f"    {parameter.name}{'' if parameter.optional else ' (needed)'}: {parameter.description}")
        return
    if not source:
        raise InputError("name a query file, a named query, or - for standard input. --list shows the named queries.")
    arguments: dict[str, list[str]] = {}
    for name, equals, value in (parameter.partition("=") for parameter in parameters):
        if not equals:
            raise InputError(f"--param takes NAME=VALUE, not {name!r}")
        arguments.setdefault(name.lstrip("?$"), []).append(value)
    form = output_format(output, QUERY_FORMATS, form) if output or form else None
    with open_store(store) as snapshot:
        results = run_query(snapshot.with_drafts(drafts), find_query(source), arguments, as_of, ig, ct)
        as_table = form == "table" or (not form and sys.stdout.isatty())
        if as_table and not output and isinstance(results, ox.QuerySolutions):
            sheet = solution_sheet(results)
            out_table(sheet.header, sheet.rows)
        else:
            write_output(output, result_bytes(results, None if form == "table" else form))
