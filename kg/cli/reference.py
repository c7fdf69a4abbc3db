"""Writes the pages of docs/ that are generated, so that they cannot fall behind the code."""

from collections.abc import Iterator
from pathlib import Path

import click

from kg.cli import kg

_OPENING = """# Commands

Results go to `-o` or standard output; notes and progress go to standard error. The exit status is 0 when done, 1 for
findings or, with `--strict`, gaps, and 2 for bad input or usage. The store is `--store`, else `KG_STORE`, else `./.kg`.
"""


def _sections(command: click.Command, name: str, parent: click.Context | None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=110, help_option_names=[])
    if isinstance(command, click.Group):
        for inner, subcommand in command.commands.items():
            yield from _sections(subcommand, inner, context)
    else:
        yield f"## {context.command_path}\n\n```\n{command.get_help(context)}\n```\n"


def pages() -> dict[str, str]:
    return {"commands.md": "\n".join([_OPENING, *_sections(kg, "kg", None)])}


if __name__ == "__main__":
    for page, text in pages().items():
        Path("docs", page).write_text(text, "utf-8", newline="\n")
