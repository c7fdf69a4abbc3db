"""`kg fetch`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.load import replace, say_report
from kg.cli.terminal import progress_bar
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.files.sources import Source
    from kg.mdr.fetch.client import Client
    from kg.store.access import Actor

_fetching = options.together(
    click.option("--base-url", metavar="URL", help="Another address for the service, such as a mirror."),
    click.option("--proxy", metavar="URL", help="A proxy.  [default: HTTPS_PROXY, or the system's setting]"),
    click.option(
        "--timeout",
        type=click.FloatRange(0, min_open=True),
        default=60,
        show_default=True,
        help="Seconds to wait for an answer.",
    ),
    click.option("--retries", type=click.IntRange(0), default=3, show_default=True, help="Further tries on a fault."),
    click.option("--cache", type=options.PATH, envvar="KG_CACHE", help="The download folder.  [default: the user's]"),
    click.option("--refresh", is_flag=True, help="Download again what the cache holds."),
    click.option("--offline", is_flag=True, help="Use the cache alone."),
    replace,
    options.acting(),
    options.verbose,
    options.store,
)


@click.group()
def fetch() -> None:
    """Download standards and load them."""


def _fetch(
    download: "Callable[[Client], list[Source]]",
    *,
    replace: bool,
    actor: "Actor",
    verbose: bool,
    store: Location,
    **settings: Any,
) -> None:
    from kg.mdr.fetch.client import Settings
    from kg.mdr.fetch.loading import fetch_and_load
    from kg.mdr.load.load import Terms
    from kg.standards.load_options import LoadOptions
    from kg.store.access import ADMIN
    from kg.store.opening import open_store

    with open_store(store) as snapshot:  # a wrong store or token is told before the download
        snapshot.access.acting(actor, ADMIN)
    reading = LoadOptions()
    with progress_bar() as progress:
        report = fetch_and_load(store, download, Settings(**settings), reading, Terms(actor, replace), progress)
    say_report(report, store, reading, verbose)


@fetch.command()
@click.option("--ref", default="main", show_default=True, help="The branch, tag or commit.")
@_fetching
def cosmos(ref: str, base_url: str | None, **settings: Any) -> None:
    """Every package of CDISC's COSMoS repository. No key."""
    from kg.mdr.fetch.services import fetch_cosmos

    _fetch(lambda client: fetch_cosmos(client, base_url, ref), **settings)


@fetch.command()
@click.option("--standard", metavar="NAME", default="SDTM", show_default=True, help="SDTM, SEND, ADaM, CDASH ...")
@click.option("--version", "versions", metavar="DATE", multiple=True, help="A release.  [default: the current one]")
@_fetching
def ct(standard: str, versions: Sequence[str], base_url: str | None, **settings: Any) -> None:
    """Controlled terminology from NCI EVS. No key."""
    from kg.mdr.fetch.services import fetch_terminology

    _fetch(lambda client: fetch_terminology(client, base_url, standard, versions), **settings)


@fetch.command()
@click.argument("products", metavar="[PRODUCT]...", nargs=-1)
@click.option(
    "--key",
    envvar=["CDISC_LIBRARY_API_KEY", "CDISC_API_KEY"],
    help="Your API key. Better set CDISC_LIBRARY_API_KEY, which stays out of the shell's history.",
)
@_fetching
def library(products: Sequence[str], key: str | None, base_url: str | None, **settings: Any) -> None:
    """Products of the CDISC Library, with your key.

    A PRODUCT is a guide (sdtmig-3-4, sdtm-2-0, cdashig-2-3), a CT package (sdtmct-2025-03-28), concepts or
    specializations. With none, it is sdtmig-3-4 and sdtm-2-0.
    """
    from kg.mdr.fetch.services import fetch_library

    _fetch(lambda client: fetch_library(client, base_url, products, key), **settings)
