"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from kg.files.encodings import decoding, to_encoding
from kg.standards.dates import to_date
from kg.store.location import location_of, usual_store

if TYPE_CHECKING:
    from kg.repository import Repository

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)


def _store(ctx: click.Context, _: click.Parameter, value: str | None) -> Repository:
    from kg.repository import Repository

    return Repository(location_of(value or ctx.find_root().params.get("store") or usual_store()))


def date(ctx: click.Context, _: click.Parameter, value: str | None) -> str | None:
    try:
        return to_date(value) if value else None
    except ValueError as fault:
        raise click.BadParameter(str(fault)) from fault


def _encoding(ctx: click.Context, _: click.Parameter, value: str | None) -> None:
    try:
        ctx.with_resource(decoding(to_encoding(value) if value else None))
    except ValueError as fault:
        raise click.BadParameter(str(fault)) from fault


def together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def format_option(*formats: str) -> Callable[[F], F]:
    described = "The format, where the suffix of -o does not tell it."
    return click.option("--format", "form", type=click.Choice(formats), help=described)


text_or_json = click.option(
    "--format", "form", type=click.Choice(["text", "json"]), default="text", show_default=True, help="The format."
)
store = click.option(
    "--store",
    "repo",
    metavar="PATH|URL",
    callback=_store,
    help="The store's folder or server.  [default: KG_STORE, or .kg]",
)
output = click.option("-o", "--output", type=PATH, help="The file to write.  [default: standard output]")
encoding = click.option(
    "--encoding",
    metavar="NAME",
    callback=_encoding,
    expose_value=False,
    help="The encoding of text and XPT files, such as cp1250 or shift_jis.  [default: UTF-8, else Windows-1252]",
)
verbose = click.option("-v", "--verbose", is_flag=True, help="Show every note on a terminal too.")
as_of = click.option("--as-of", metavar="DATE", callback=date, help="The library and CT as they stood on that date.")
ig = click.option("--ig", metavar="VERSION", help="The SDTMIG version, such as 3.4.  [default: the newest loaded]")
ct = click.option("--ct", metavar="DATE", callback=date, help="The SDTM CT release.  [default: the newest loaded]")
study = click.option("--study", metavar="ID", help="A loaded study; ID@2 is its second version.")
waivers = click.option("--waivers", type=PATH, multiple=True, help="A table of accepted findings, with reasons.")
drafts = click.option("--drafts", is_flag=True, help="Use the sponsor's open drafts, not only what is Final.")
token = click.option("--token", envvar="KG_TOKEN", help="Your token, once the store has users.  [default: KG_TOKEN]")


def acting(reason_needed: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """For a command that changes the store: its `repo` has the user's token, and it gets their `reason`."""

    def decorate(command: Callable[..., Any]) -> Any:
        @wraps(command)
        def with_token(*arguments: Any, token: str | None, repo: Repository, **others: Any) -> Any:
            return command(*arguments, repo=repo.changing_with(token), **others)

        why = click.option("-m", "--reason", required=reason_needed, help="Why, for the audit trail.")
        return together(why, token)(with_token)

    return decorate


versions = together(as_of, ig, ct)
selection = together(
    click.option("--domain", "domains", metavar="D", multiple=True, help="Select a domain's specializations."),
    click.option("--category", "categories", metavar="C", multiple=True, help="Select by the concepts' category."),
    click.option("--concept", "concepts", metavar="ID", multiple=True, help="Select a concept's specializations."),
    click.option("--specialization", "specializations", metavar="ID", multiple=True, help="Select one specialization."),
    click.option(
        "--selection", "selections", metavar="ID", multiple=True, help="Select what a sponsor's selection requires."
    ),
    click.option("--optional", is_flag=True, help="Select its optional members too."),
    click.option("--all", is_flag=True, help="Select every specialization."),
    click.option("--exclude", metavar="ID", multiple=True, help="Leave out one specialization."),
    versions,
)
fail_on = click.option(
    "--fail-on",
    type=click.Choice(["error", "warning", "info", "never"]),
    default="error",
    show_default=True,
    help="The least severity that makes the exit status 1.",
)
reporting = together(
    waivers,
    encoding,
    click.option("--rule", "rules", metavar="ID", multiple=True, help="Run only this rule, and list all its findings."),
    fail_on,
    format_option("text", "json", "csv", "xlsx", "html", "ttl", "nt", "rdf", "jsonld"),
    output,
    verbose,
    store,
)
forms = together(
    click.option(
        "--layout",
        type=click.Choice(["denormalized", "normalized"]),
        default="denormalized",
        show_default=True,
        help="On a form, fields for each test, or a record for each.",
    ),
    click.option("--form", "forms", metavar="ID", multiple=True, help="Use that CRF specialization."),
)
statistics = click.option(
    "--statistics",
    type=PATH,
    multiple=True,
    help="A table that binds operations to statistics, before the methods that are built in.",
)
