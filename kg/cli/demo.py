"""`kg demo`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.serve import port, serve
from kg.cli.terminal import (
    out,
    out_table,
)

if TYPE_CHECKING:
    pass


@click.command()
@click.option("--out", "folder", type=options.PATH, default="demo", show_default=True, help="The folder to write to.")
@click.option("--serve", "serving", is_flag=True, help="Then serve that store, to look at it in a browser.")
@port
@click.option("-m", "--reason", help="Why, for the audit trail.")
@options.token
def demo(folder: Path, serving: bool, port: int, reason: str | None, token: str | None) -> None:
    """Make the outputs of an example study from the starter library, offline.

    It uses a store of its own, in the same folder.
    """
    from kg.repository import Repository

    repo = Repository(folder / "store").changing_with(token)
    written = repo.demo(folder, reason)
    out(f"The define of the imaginary study {written.study}: {written.summary}.\n")
    out_table(["", ""], [[f"{path}", what] for path, what in written.files.items()])
    store = f'"{repo.location}"' if " " in str(repo.location) else repo.location
    out("\nLook around:")
    for command in ("show SYSBP", "search glucose", f"trace Endpoint_2 --study {written.study}", "serve"):
        out(f"  kg {command} --store {store}")
    out("\nThe starter is a small sample, not for a submission. To load the full library into a store of your own:")
    out("  kg fetch cosmos              CDISC's concepts and specializations, no key needed")
    out("  kg fetch ct                  SDTM terminology from NCI EVS, no key needed")
    out("  kg load SDTMIG_v3.4.xlsx     the guide, as downloaded from the CDISC Library")
    out("  kg define --domain LB --domain VS -o define.xml")
    if serving:
        click.get_current_context().invoke(serve, repo=repo, port=port)
