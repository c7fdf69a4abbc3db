"""`kg sponsor new` and `copy`: the file that an item starts as."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.sponsor import KINDS, sponsor
from kg.cli.terminal import (
    deliver,
    say,
    say_notes,
)

if TYPE_CHECKING:
    from kg.operations.sponsor import Unsaved
    from kg.repository import Repository

_PATTERNS = ("numeric-finding", "coded-finding", "text-finding", "event", "intervention")


def _write(items: Unsaved, output: Path | None) -> None:
    deliver(items, output, None)
    say_notes(items.notes)
    if output:
        say(f"Wrote {output}. Edit it, then: kg sponsor save {output} -m REASON")


@sponsor.command()
@click.argument("what", metavar="PATTERN|KIND", type=click.Choice([*_PATTERNS, *KINDS]))
@click.argument("id")
@click.option("--name", help="Its name. For a finding that is the test's name too.")
@click.option("--domain", metavar="D", help="A pattern's domain.")
@click.option("--code", metavar="TESTCD", help="A finding's test code.")
@click.option("--unit", "units", multiple=True, help="A unit of the result. The first is the standard one.")
@click.option("--response", "responses", metavar="VALUE", multiple=True, help="A value that the result may have.")
@click.option("--set", "values", metavar="VARIABLE=VALUE", multiple=True, help="A value, such as LBSPEC=SERUM.")
@click.option("--concept", metavar="ID", help="Its concept.  [default: the one that its code names, else a new one]")
@click.option("--definition", help="A new concept's definition.")
@click.option(
    "--class",
    "class_name",
    type=click.Choice(["Findings", "Findings About", "Events", "Interventions"], case_sensitive=False),
    help="A domain's class, which gives it its usual variables.",
)
@options.output
@options.store
def new(output: Path | None, repo: Repository, **item: Any) -> None:
    """Write a new item as a file to edit and save.

    A PATTERN (numeric-finding, coded-finding, text-finding, event or intervention) gives a specialization, with a
    concept where the library has none. A KIND (concept, specialization, crf, codelist, terms, domain, variables,
    template or selection) gives its keys to fill in. The id of terms is their codelist's, that of variables their
    domain's.
    """
    _write(repo.sponsor_new(**item), output)


@sponsor.command()
@click.argument("source")
@click.argument("id")
@options.output
@options.store
def copy(source: str, id: str, output: Path | None, repo: Repository) -> None:
    """Write a copy of CDISC's item or the sponsor's, under a new ID, as a file to edit and save."""
    _write(repo.sponsor_copy(source, id), output)
