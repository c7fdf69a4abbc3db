"""`kg serve`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.terminal import (
    say,
)

if TYPE_CHECKING:
    from kg.repository import Repository

port = click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free port."
)
_POSITIVE = click.FloatRange(0, min_open=True)


@click.command()
@port
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to listen on. Any but loopback needs users."
)
@click.option(
    "--allow-host", "names", metavar="NAME", multiple=True, help="A further name that the server is reached by."
)
@click.option("--query-timeout", type=_POSITIVE, default=30, show_default=True, help="Seconds that a query may run.")
@click.option("--query-memory", type=_POSITIVE, default=2048, show_default=True, help="MB that a query may use.")
@click.option("--max-result", type=_POSITIVE, default=256, show_default=True, help="MB that an answer may have.")
@click.option("--max-upload", type=_POSITIVE, default=20, show_default=True, help="MB that a request may have.")
@click.option("--workers", type=click.IntRange(1), default=8, show_default=True, help="Queries that run at once.")
@options.store
def serve(port: int, host: str, names: Sequence[str], repo: Repository, **limits: float) -> None:
    """Serve pages, a SPARQL endpoint and a REST API.

    Other commands work beside it, and it shows what they load. It only reads until users are set up (`kg user`), and
    from then on every request needs a token.
    """
    from kg.api.app import serve
    from kg.api.workers.limits import Limits

    serve(repo.location, host, port, names, Limits(**limits), say)
