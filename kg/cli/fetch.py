"""`kg fetch`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import click

from kg.cli import options
from kg.cli.load import replace, say_loaded
from kg.cli.terminal import (
    progress_bar,
)

if TYPE_CHECKING:
    from kg.repository import Repository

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


def _fetch(source: Literal["cosmos", "ct", "library"], verbose: bool, repo: Repository, **fetching: Any) -> None:
    with progress_bar() as repo.progress:
        loaded = repo.fetch(source, **fetching)
    say_loaded(loaded, repo, verbose)


@fetch.command()
@click.option("--ref", default="main", show_default=True, help="The branch, tag or commit.")
@_fetching
def cosmos(**fetching: Any) -> None:
    """Every package of CDISC's COSMoS repository. No key."""
    _fetch("cosmos", **fetching)


@fetch.command()
@click.option("--standard", metavar="NAME", default="SDTM", show_default=True, help="SDTM, SEND, ADaM, CDASH ...")
@click.option("--version", "versions", metavar="DATE", multiple=True, help="A release.  [default: the current one]")
@_fetching
def ct(**fetching: Any) -> None:
    """Controlled terminology from NCI EVS. No key."""
    _fetch("ct", **fetching)


@fetch.command()
@click.argument("products", metavar="[PRODUCT]...", nargs=-1)
@click.option(
    "--key",
    envvar=["CDISC_LIBRARY_API_KEY", "CDISC_API_KEY"],
    help="Your API key. Better set CDISC_LIBRARY_API_KEY, which stays out of the shell's history.",
)
@_fetching
def library(**fetching: Any) -> None:
    """Products of the CDISC Library, with your key.

    A PRODUCT is a guide (sdtmig-3-4, sdtm-2-0, cdashig-2-3), a CT package (sdtmct-2025-03-28), concepts or
    specializations. With none, it is sdtmig-3-4 and sdtm-2-0.
    """
    _fetch("library", **fetching)
