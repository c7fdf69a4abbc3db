"""The combinations of groups that an analysis has results for, each with its rows."""

from collections.abc import Sequence
from itertools import product

import polars as pl

from kg.derive.analysis.records import GroupingFactor, in_order
from kg.derive.analysis.rows import Rows
from kg.derive.analysis.selection import Member

Key = tuple[str, ...]


def partition(rows: Rows, groupings: Sequence[GroupingFactor], data: pl.DataFrame) -> dict[Key, pl.DataFrame]:
    """Only those with rows. Listed groups may overlap, and a row is then in each."""
    if not groupings:
        return {(): data}
    keys = rows.members(groupings[0], data)
    for grouping in groupings[1:]:
        keys = keys.join(rows.members(grouping, data), on="~row")
    found = keys.sort("~row").group_by(one.id for one in groupings).agg("~row")
    return {tuple(key): data[positions] for *key, positions in found.iter_rows()}


def cells(rows: Rows, groupings: Sequence[GroupingFactor], is_comparison: bool) -> list[tuple[Member, ...]]:
    """Every listed group, every value that subjects have, and the values that records have together.

    So a term is shown for every treatment, but only under its own organ class.
    """
    of_records = [one for one in groupings if one.data_driven and not rows.is_of_subjects(one)]
    together = partition(rows, of_records, rows.of_any_subject if is_comparison else rows.data)
    choices = [[dict(zip((one.id for one in of_records), key, strict=True)) for key in together]]
    for one in (one for one in groupings if one not in of_records):
        own = (
            partition(rows, [one], rows.population([])) if one.data_driven else [(g.id,) for g in in_order(one.groups)]
        )
        choices.append([{one.id: key} for (key,) in own])
    merged = ({id: key for part in parts for id, key in part.items()} for parts in product(*choices))
    return ranked([tuple(rows.member(one, keys[one.id]) for one in groupings) for keys in merged])


def listed_cells(rows: Rows, groupings: Sequence[GroupingFactor]) -> list[tuple[Member, ...]]:
    return ranked([tuple(map(rows.member, groupings, key)) for key in partition(rows, groupings, rows.data)])


def ranked(found: list[tuple[Member, ...]]) -> list[tuple[Member, ...]]:
    return sorted(found, key=lambda members: [one.rank for one in members])


def key_of(members: Sequence[Member]) -> Key:
    return tuple(one.group_id or one.value or "" for one in members)
