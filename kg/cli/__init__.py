"""The `kg` command. Each command imports what it needs when it runs, so that the others start quickly."""

import atexit
import gc
import io
import os
import sys
from collections import UserDict
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from kg import __version__
from kg.cli.exits import BAD_INPUT, exit_statuses
from kg.files.encodings import decoding
from kg.notes import Notes

_MODULES = {  # of each command, in the order of --help
    "demo": "demo", "load": "load", "fetch": "fetch", "status": "search", "search": "search", "show": "search",
    "query": "search", "validate": "validate", "diff": "diff", "vlm": "define", "define": "define", "crf": "crf",
    "rules": "check", "check": "check", "mapping": "build", "build": "build", "tfl": "analyses", "trace": "analyses",
    "study": "study", "sponsor": "sponsor_new", "export": "export", "serve": "serve", "user": "users",
    "group": "users", "audit": "records", "backup": "records", "restore": "records",
    "repair": "records",
}  # fmt: skip


class _Imported(UserDict[str, Any]):
    """Each command is imported when it is asked for."""

    def __getitem__(self, name: str) -> Any:
        return getattr(import_module(f"kg.cli.{self.data[name]}"), name)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with exit_statuses():  # --help imports every command
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with exit_statuses(), decoding(notes=(guesses := Notes())):  # those that a command has no notes for
            try:
                return super().invoke(ctx)
            finally:
                for guess in guesses:
                    click.echo(guess, err=True)


@click.group(
    cls=_Commands,
    commands=_Imported(_MODULES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option("--store", metavar="PATH|URL", help="The store, for the command that follows.")
@click.version_option(__version__, prog_name="TrialKG")
def kg(store: str | None) -> None:
    """CDISC standards as a knowledge graph, and Define-XML from it. Start with: kg demo --out demo"""


def main(arguments: Sequence[str] | None = None) -> None:
    for name in (name for name in ("stdout", "stderr") if getattr(sys, name) is None):  # closed by the caller
        setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # on Windows a redirected stream would have a legacy code page
            stream.reconfigure(encoding="utf-8", errors="replace")
    gc.set_threshold(1_000_000)  # commands build many small records and few cycles
    atexit.register(gc.freeze)  # or Python searches all of them for cycles as it exits
    try:
        kg(arguments, prog_name="kg", windows_expand_args=False)
    except OSError:  # click could not write a usage error, and Python would end with the status of findings
        os._exit(BAD_INPUT)
