"""Writes the files that are generated, so that they cannot fall behind the code."""

from collections.abc import Iterator

import click

from kg.cli import kg
from kg.derive.analysis.vocabulary import vocabulary_text as ars_text
from kg.files.output import json_bytes
from kg.formats.usdm.class_generator import classes_text
from kg.formats.usdm.study_schema import study_schema
from kg.formats.usdm.vocabulary import vocabulary_text
from kg.manual.keyword_page import keyword_page
from kg.submission.findings import RULES as BUILD_RULES
from kg.submission.reporting import RULES as RUN_RULES
from kg.validation.data.rules import RULES
from kg.validation.shacl.rules import Shapes

_OPENING = """# Commands

Results go to `-o` or standard output; notes and progress go to standard error. The exit status is 0 when done, 1 for
findings or, with `--strict`, gaps, 2 for bad input or usage, and 3 for a fault of TrialKG's own.
The store is `--store`, else `KG_STORE`, else `./.kg`.
"""


def _sections(command: click.Command, name: str, parent: click.Context | None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=110, help_option_names=[])
    if isinstance(command, click.Group):
        for inner, subcommand in command.commands.items():
            yield from _sections(subcommand, inner, context)
    else:
        yield f"## {context.command_path}\n\n```\n{command.get_help(context)}\n```\n"


def _rules() -> Iterator[str]:
    shapes = Shapes()
    yield "# Rules\n\nGenerated from [shapes/](../shapes). [Validation](validation.md) says how to run and waive them."
    for family, about in shapes.families.items():
        yield f"\n## [{family}](../shapes/{family}.ttl)\n\n{about}\n"
        yield "| Rule | Severity | Finds | Remedy |\n| --- | --- | --- | --- |"
        for rule in sorted((rule for rule in shapes.rules.values() if rule.family == family), key=lambda rule: rule.id):
            checks = "".join(f"<br>{text}" for text in rule.messages) if len(rule.messages) > 1 else ""
            needs = f" Needs: {', '.join(rule.needs)}." if rule.needs else ""
            yield f"| `{rule.id}` | {rule.severity} | {rule.description}{needs}{checks} | {rule.remedy} |"
    others = {
        "Datasets": ("[`kg check`](checks.md), on each record", RULES),
        "Collected values": ("[`kg build`](building.md)", BUILD_RULES),
        "Runs of analyses": ("[`kg tfl`](analyses.md)", RUN_RULES),
    }
    for heading, (runner, rules) in others.items():
        yield f"\n## {heading}\n\nThese are run by {runner}.\n"
        yield "| Rule | Severity | Finds | Remedy |\n| --- | --- | --- | --- |"
        for check in rules.values():
            yield f"| `{check.id}` | {check.severity} | {check.description} | {check.remedy} |"


def pages() -> dict[str, str]:
    return {
        "docs/commands.md": "\n".join([_OPENING, *_sections(kg, "kg", None)]),
        "docs/rules.md": "\n".join(_rules()) + "\n",
        "docs/keywords.md": keyword_page(),
        "kg/formats/usdm/classes.py": classes_text(),
        "ontologies/ars.ttl": ars_text(),
        "ontologies/usdm.ttl": vocabulary_text(),
        "seeds/study.schema.json": json_bytes(study_schema()).decode(),
    }
