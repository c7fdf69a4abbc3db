"""Writes docs/keywords.md from the keywords' declarations and their examples."""

from collections.abc import Iterator

from kg.derive.analysis.statistics import STATISTICS
from kg.derive.mapping.conventions import OPTIONAL
from kg.derive.mapping.keyword import Option, Takes, keywords
from kg.manual.keyword_examples import Example, KeywordEntry, Table, read_keyword_manual

_OPENING = """# Keywords and statistics

A keyword says how a variable is derived in a [mapping](building.md). To derive the study day of each adverse
event, write:

```yaml
datasets:
  AE:
    variables:
      AESTDY: {study_day: AESTDTC, reference: DM.RFSTDTC}
```

The keyword comes first, here `study_day`. The value right after it is its parameter `of`, and the other parameters
follow by name. Find the keyword for your task here:
"""
_HOW_TO_READ = """
The [statistics](#statistics) for analyses are at the end of the page.

## How to read the examples

- Each example is one line under a dataset's `variables`. In its last table, the column in bold is the result and the
  other columns are the input. A test runs every example, from [keywords.yaml](examples/keywords.yaml).
- *(error)* marks a value that `kg build` reports with its file, row and column, and the build then fails. After a
  *(warning)* the build goes on.
- Numeric dates such as TRTSDT are shown as 2024-01-10.
- As in SAS, empty values sort first, and rounding takes a half away from zero.
- A condition is a [where clause](where-clauses.md).
- "Method text" is what the define says of a derived variable. Each name in braces is replaced by that parameter's
  value, and a part in square brackets appears only if its parameters are given.
"""
_KINDS = {
    Takes.TABLE: "pairs",
    Takes.PATTERN: "text",
    Takes.OTHER_VARIABLES: "variables",
    Takes.OTHER_CONDITION: "a condition",
    Takes.KEYS: "variables",
}
"""Shorter than a message needs, as the parameter's explanation says the rest."""


def keyword_page() -> str:
    manual = read_keyword_manual()
    lines = [_OPENING, "| To | Use |", "| --- | --- |"]
    for title, entries in manual.groups.items():
        lines.append(f"| {title} | {', '.join(f'[`{entry.name}`](#{entry.name})' for entry in entries)} |")
    lines.append(_HOW_TO_READ)
    for title, entries in manual.groups.items():
        lines.append(f"## {title}\n")
        for entry in entries:
            lines += _section(entry, manual.parameters | entry.parameters)
    return "\n".join([*lines, *_statistics()]) + "\n"


def _section(entry: KeywordEntry, meanings: dict[str, str]) -> Iterator[str]:
    keyword = keywords()[entry.name]
    yield f"### {entry.name}\n\n{entry.about}\n"
    for name, declared in keyword.parameters.items():
        yield f"- `{name}` ({_declaration(declared)}): {meanings[name]}."
    yield ""
    for example in entry.examples:
        yield from _example(example)
    yield f"Method text: `{keyword.description}`\n"


def _declaration(declared: Takes | Option) -> str:
    if isinstance(declared, Takes):
        return _KINDS.get(declared, declared.value)
    kind = " or ".join(f"`{choice}`" for choice in declared.choices) or _declaration(declared.takes)
    if not declared.default:
        return f"{kind}; optional"
    default = declared.default if isinstance(declared.default, str) else f"[{', '.join(declared.default)}]"
    if default.endswith(OPTIONAL):
        return f"{kind}; default `{default.removesuffix(OPTIONAL)}`, if the dataset has it"
    return f"{kind}; default `{default}`"


def _example(example: Example) -> Iterator[str]:
    yield f"```yaml\n{example.mapping}\n```\n"
    if example.conversions:
        yield f"With `conversions: {example.conversions}` at the top of the mapping:\n"
    for name, table in example.datasets.items():
        yield f"With this {name}:\n\n{_markdown(table)}\n"
    if example.datasets:
        yield "the result is:\n"
    yield _markdown([[*record[:-1], _emphasized(record[-1])] for record in example.records]) + "\n"


def _emphasized(result: str) -> str:
    """The value in bold, and a remark such as (error) in italics."""
    for remark in ("(error)", "(warning)"):
        if result.endswith(remark):
            return f"{_emphasized(result.removesuffix(remark).strip())} *{remark}*".strip()
    return f"**{result}**" if result else ""


def _markdown(table: Table) -> str:
    header, *records = table
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *records))


def _statistics() -> Iterator[str]:
    yield "## Statistics\n\nEach operation of an [analysis](analyses.md) is bound to one of these statistics."
    yield "The last column gives the decimal places that are shown if the operation has no result pattern.\n"
    yield "| Statistic | Meaning | Decimal places |\n| --- | --- | --- |"
    for name, statistic in STATISTICS.items():
        yield f"| `{name}` | {statistic.description} | {statistic.digits} |"
