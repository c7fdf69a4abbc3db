"""The records of another dataset that a keyword such as `last` or `max` is given."""

from dataclasses import replace

import polars as pl

from kg.derive.mapping.conditions import THIS, mask_of, tested_in
from kg.derive.mapping.keyword import Keyword, Takes
from kg.derive.mapping.step import Step, in_order
from kg.formats.datasets.frames import as_text
from kg.formats.definexml.clauses import parse_clauses
from kg.standards.cosmos.where import Clause


def take_other_records(step: Step, keyword: Keyword, other: pl.DataFrame) -> None:
    """Gives `step` those that meet the keyword's condition, in its order, with their keys named as ours."""
    parameters = {keyword.takes(name): name for name in step.arguments}
    by, where = parameters.get(Takes.KEYS, ""), step.word(parameters.get(Takes.OTHER_CONDITION, ""))
    clauses = parse_clauses(where) if where else []
    other = in_order(other, step.names(parameters.get(Takes.OTHER_VARIABLES, "")))
    pairs = [word.upper().split("=") for word in step.words(by)]
    if current := [name for name in tested_in(clauses) if name.startswith(THIS)]:
        if not by:
            raise ValueError(f"{keyword.name} has no `by`, so its condition cannot name {current[0]}")
        other = _for_each_current_value(step.data, other, pairs, current, clauses)
        step.arguments = step.arguments | {by: replace(step.arguments[by], values=[*step.words(by), *current])}
    else:
        other = other.filter(mask_of(clauses, other, other.height))
    step.other = other.with_columns(pl.col(names[-1]).alias(names[0]) for names in pairs)


def _for_each_current_value(
    ours: pl.DataFrame, other: pl.DataFrame, pairs: list[list[str]], current: list[str], clauses: list[Clause]
) -> pl.DataFrame:
    """Each record once for every value of the THIS variables for which it meets the condition.

    Those variables then serve as further keys, so a keyword needs to know nothing of them.
    """
    keys = [f"~key{number}" for number in range(len(pairs))]
    left = other.with_columns(as_text(other[names[-1]]).alias(key) for key, names in zip(keys, pairs, strict=True))
    right = ours.select(*current, *(as_text(ours[names[0]]).alias(key) for key, names in zip(keys, pairs, strict=True)))
    joined = left.join(right.unique(), on=keys or None, how="inner" if keys else "cross", maintain_order="left")
    return joined.filter(mask_of(clauses, joined, joined.height)).drop(keys)
