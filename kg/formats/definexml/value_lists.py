"""The value lists of Define-XML 1.0 as value-level metadata with where clauses.

In 1.0 a list hangs on the variable that is tested, each item is named by a value of it, and the variable that the items
describe is understood. An item may have a list of its own, as a category has its tests.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from kg.formats.definexml.conventions import Decisions
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.records import (
    Check,
    Dataset,
    DefineDocument,
    ItemDef,
    ValueItem,
    ValueLevel,
    Variable,
    WhereClause,
    by_oid,
)

_PAIRS = (  # a topic, and the result that its values describe
    (r"(\w\w)TESTCD", r"\1ORRES"),
    ("QNAM", "QVAL"),
    (r"(\w\w)PARMCD", r"\1VAL"),
    ("PARAMCD", "AVAL"),
    ("PARAMCD", "AVALC"),
)
_GROUPING = re.compile(r"\w\wS?CAT|\w\wSPEC|PARCAT\d*")
_STAND_INS = {"NULL": "an empty value", "*ALL*": "every row", "*DEFAULT*": "all other rows"}

_Conditions = tuple[tuple[str, str], ...]


def add_where_clauses(spec: DefineDocument, decisions: Decisions) -> None:
    items, lists = by_oid(spec.items), by_oid(spec.value_levels)
    attached = {item.oid: item.value_level_oid for item in spec.items if item.value_level_oid in lists}
    mover = _Mover(spec, decisions, attached)
    for item in (item for item in spec.items if item.oid in attached):
        item.value_level_oid = None
    former, spec.value_levels = spec.value_levels, []
    for dataset in spec.datasets:
        variables = {items[v.item_oid].name: v for v in dataset.variables if v.item_oid in items}
        for name, variable in [pair for pair in variables.items() if pair[1].item_oid in attached]:
            mover.move(dataset, variables, name, lists[attached[variable.item_oid]], lists)
    spec.value_levels += [level for level in former if level.oid not in mover.moved]
    spec.items = [item for item in spec.items if item.oid not in mover.groups or item.oid in mover.kept]


class _Mover:
    def __init__(self, spec: DefineDocument, decisions: Decisions, attached: dict[str | None, str | None]) -> None:
        self.spec, self.decisions, self.attached = spec, decisions, attached
        self.items = by_oid(spec.items)
        self.unique = Unique(one.oid or "" for one in spec.items)
        self.moved: set[str | None] = set()
        self.groups: set[str | None] = set()
        self.kept = {variable.item_oid for dataset in spec.datasets for variable in dataset.variables}
        self.levels: dict[tuple[str | None, str], ValueLevel] = {}

    def move(
        self,
        dataset: Dataset,
        variables: dict[str, Variable],
        holder: str,
        level: ValueLevel,
        lists: dict[str | None, ValueLevel],
    ) -> None:
        topic, result = next(_pairs(variables), (holder, holder))
        if holder in (topic, topic.removesuffix("CD")) or _GROUPING.fullmatch(holder):
            tested, target = holder, result
        elif topic != result and (topic == "PARAMCD" or re.fullmatch(r"\w\w(ORRESU?|STRES[CNU]|VAL)|QVAL", holder)):
            tested, target = topic, holder  # the list hangs on what it describes, and names the topic's values
        else:
            tested = target = holder
        start = f"{dataset.name}.{holder}"
        for reference, conditions in self._leaves(level, lists, (), [tested, topic], variables):
            item = self.items.get(reference.item_oid)
            textual = item and item.data_type == "text" and target == "AVAL" != holder and "AVALC" in variables
            own = self._level(dataset, variables, "AVALC" if textual else target)
            checks = [
                Check(item_oid=variables[name].item_oid, comparator="EQ", soft_hard="Soft", values=[value])
                for name, value in conditions
            ]
            clause = WhereClause(oid=self.unique(oid("WC", dataset.name or "", *sum(conditions, ()))), checks=checks)
            self.spec.where_clauses.append(clause)
            own.items.append(replace(reference, order_number=len(own.items) + 1, where_oids=[str(clause.oid)]))
            names = " and ".join(name for name, _ in conditions)
            self.decisions.add(f"The value list of {start} describes {'AVALC' if textual else target}, by {names}")
            for value in (value for _, value in conditions if value.upper() in _STAND_INS):
                meaning = _STAND_INS[value.upper()]
                self.decisions.add(f"An item named {value} is tested as that text, though it may mean {meaning}", start)

    def _leaves(
        self,
        level: ValueLevel,
        lists: dict[str | None, ValueLevel],
        conditions: _Conditions,
        tested: list[str],
        variables: dict[str, Variable],
    ) -> Iterator[tuple[ValueItem, _Conditions]]:
        self.moved.add(level.oid)
        for reference in level.items:
            item = self.items.get(reference.item_oid)
            own = (*conditions, (tested[0], item.name if item else str(reference.item_oid)))
            inner = lists.get(self.attached.get(reference.item_oid))
            # Only the OID of an inner list says what it tests, as in ValueList.LB.LBCAT.CHEMISTRY.LBTESTCD.
            named = [name for name in str(inner.oid).split(".")[::-1] if name in variables] if inner else []
            below = next((name for name in (*named, tested[1]) if name not in dict(own)), None)
            if inner and below:
                self.groups.add(reference.item_oid)
                decision = "An item with a nested value list becomes a condition in the where clauses of that list"
                self.decisions.add(decision, reference.item_oid)
                yield from self._leaves(inner, lists, own, [below, tested[1]], variables)
            else:
                self.kept.add(reference.item_oid)
                yield reference, own

    def _level(self, dataset: Dataset, variables: dict[str, Variable], name: str) -> ValueLevel:
        if (dataset.oid, name) not in self.levels:
            level = self.levels[dataset.oid, name] = ValueLevel(oid=self.unique(oid("VL", dataset.name or "", name)))
            self.spec.value_levels.append(level)
            self._own_item(dataset, variables[name]).value_level_oid = level.oid
        return self.levels[dataset.oid, name]

    def _own_item(self, dataset: Dataset, variable: Variable) -> ItemDef:
        """SUPP-- datasets often share one definition of QVAL, and now need one each."""
        item: ItemDef = self.items[variable.item_oid]
        if sum(other.item_oid == item.oid for one in self.spec.datasets for other in one.variables) > 1:
            item = replace(item, oid=self.unique(oid("IT", dataset.name or "", item.name or "")))
            variable.item_oid, self.items[item.oid] = item.oid, item
            self.spec.items.append(item)
        return item


def _pairs(variables: dict[str, Variable]) -> Iterator[tuple[str, str]]:
    for pattern, result in _PAIRS:
        for name in variables:
            if (match := re.fullmatch(pattern, name or "")) and match.expand(result) in variables:
                yield name, match.expand(result)
