"""The order in which a build's steps are taken. It follows from what each reads."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from kg.derive.mapping.plan import DatasetPlan, Plan, Read
from kg.errors import InputError

ROWS, KEPT = "(its rows)", "(the rows that it keeps)"
Node = tuple[str, str]


def needs_of(plan: Plan) -> dict[Node, set[Node]]:
    needs: dict[Node, set[Node]] = {}
    for dataset in plan.datasets.values():
        name = dataset.name
        built = [(source, one.name) for source, one in (*dataset.sources, *dataset.joins) if not one.frame]
        needs[name, ROWS] = {(other, KEPT) for _, other in built}
        needs[name, ROWS] |= {(other, key) for source, other in built for key in (*source.by, *source.order)}
        needs[name, ROWS] |= set(_read_by(plan, dataset, dataset.row_reads.values(), True))
        for target in dataset.targets.values():
            reads = (read for case in target.cases for read in case.every_read())
            needs[name, target.name] = {(name, ROWS), *_read_by(plan, dataset, reads, False)}
        pooling = (one.name for one in dataset.targets.values() if any(case.keyword.pools for case in one.cases))
        chosen_by = [*dataset.one_per, *dataset.order, *pooling] if dataset.one_per else []
        needs[name, KEPT] = {(name, one) for one in (ROWS, *chosen_by)}
        needs[name, KEPT] |= set(_read_by(plan, dataset, dataset.keep_reads.values(), False))
    for name, dataset in plan.datasets.items():
        earlier = upstream(needs, [(name, KEPT)])
        for later in (one for one in dataset.targets if (name, one) not in earlier):
            needs[name, later].add((name, KEPT))
    return {node: own & needs.keys() for node, own in needs.items()}


def _read_by(plan: Plan, dataset: DatasetPlan, reads: Iterable[Read], of_rows: bool) -> Iterator[Node]:
    built = [one.name for _, one in (*dataset.sources, *dataset.joins) if not one.frame]
    for read in reads:
        if read.kind == "own":
            yield dataset.name, read.name
        elif read.kind == "source":
            yield from ((other, read.name.rpartition(".")[2]) for other in built)
        elif read.kind != "row":
            yield from ((read.dataset, name) for name in (read.name, KEPT))
        if read.kind == "subject":
            yield from ((other, "USUBJID") for other in (read.dataset, *(built if of_rows else [dataset.name])))


def upstream(needs: dict[Node, set[Node]], nodes: Iterable[Node]) -> set[Node]:
    found = set(waiting := list(nodes))
    while waiting:
        new = needs.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def in_sequence(needs: dict[Node, set[Node]]) -> list[Node]:
    try:
        return list(TopologicalSorter({node: sorted(own) for node, own in needs.items()}).static_order())
    except CycleError as error:
        names = [
            f"{dataset} {name}" if name in (ROWS, KEPT) else f"{dataset}.{name}" for dataset, name in error.args[1]
        ]
        raise InputError(
            f"these derivations depend on each other in a circle: {' needs '.join(reversed(names))}", "the mapping"
        ) from error
