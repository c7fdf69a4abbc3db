"""A spec with its references followed: each dataset's variables, and their value-level items."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kg.formats.definexml import records
from kg.formats.definexml.records import Dataset, DefineDocument, ItemDef, ItemRef, Origin, by_oid
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import Condition


@dataclass(eq=False)
class Column:
    """A variable, or with `parent` a value-level item of one. A row is the item's if it meets any of `clauses`."""

    dataset: Dataset
    reference: ItemRef
    item: ItemDef
    parent: "Column | None" = None
    clauses: list[Clause] = field(default_factory=list)
    values: "list[Column]" = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.parent.name if self.parent else self.item.name or self.item.oid or ""

    @property
    def where(self) -> str:
        return " or ".join(map(str, self.clauses))

    @property
    def origin(self) -> Origin:
        return self.item.origins[0] if self.item.origins else Origin()

    @property
    def pages(self) -> str:
        return self.origin.citations[0].page_text if self.origin.citations else ""

    def __str__(self) -> str:
        return f"{self.dataset.name}.{self.name}" + (f" where {self.where}" if self.clauses else "")


class Outline:
    def __init__(self, spec: DefineDocument) -> None:
        self.spec = spec
        self.method_of: dict[str | None, records.Method] = by_oid(spec.methods)
        self.comment_of: dict[str | None, records.Comment] = by_oid(spec.comments)
        self.document_of: dict[str | None, records.Document] = by_oid(spec.documents)
        self.dataset_of: dict[str | None, Dataset] = by_oid(spec.datasets)
        self.level_of: dict[str | None, records.ValueLevel] = by_oid(spec.value_levels)
        self.where_of: dict[str | None, records.WhereClause] = by_oid(spec.where_clauses)
        self._homes: dict[str | None, list[str | None]] = {}
        for dataset in spec.datasets:
            for variable in dataset.variables:
                self._homes.setdefault(variable.item_oid, []).append(dataset.name)
        self.datasets = [(d, [self._variable(d, reference) for reference in d.variables]) for d in spec.datasets]

    def columns(self) -> Iterator[Column]:
        for _, variables in self.datasets:
            for variable in variables:
                yield variable
                yield from variable.values

    def codelist(self, column: Column) -> records.Codelist | None:
        return self.spec.codelist_of.get(column.item.codelist_oid)

    def method(self, column: Column) -> records.Method:
        return self.method_of.get(column.reference.method_oid) or records.Method()

    def comment(self, oid: str | None) -> str | None:
        return self.comment_of[oid].label if oid in self.comment_of else None

    def name(self, item_oid: str | None, dataset: Dataset | None = None) -> str:
        """A variable's name, with its dataset's before it unless that is `dataset`."""
        item, homes = self.spec.item_of.get(item_oid), self._homes.get(item_oid)
        own = dataset.name if dataset else None
        if not item or not item.name:
            return (item_oid or "").removeprefix("IT.").removeprefix(f"{own}.")
        return f"{homes[0]}.{item.name}" if homes and own not in homes else item.name

    def clauses(self, oids: Sequence[str], dataset: Dataset | None) -> list[Clause]:
        return [
            Clause(
                tuple(Condition(self.name(c.item_oid, dataset), c.comparator or "", tuple(c.values)) for c in checks)
            )
            for checks in (self.where_of[oid].checks for oid in oids if oid in self.where_of)
        ]

    def _item(self, reference: ItemRef) -> ItemDef:
        return self.spec.item_of.get(reference.item_oid) or ItemDef(oid=reference.item_oid)

    def _variable(self, dataset: Dataset, reference: ItemRef) -> Column:
        variable = Column(dataset, reference, self._item(reference))
        if level := self.level_of.get(variable.item.value_level_oid):
            variable.values = [
                Column(dataset, inner, self._item(inner), variable, self.clauses(inner.where_oids, dataset))
                for inner in level.items
            ]
        return variable


def keys_of(variables: Sequence[Column]) -> list[str]:
    keyed = (variable for variable in variables if variable.reference.key_sequence is not None)
    return [variable.name for variable in sorted(keyed, key=lambda variable: variable.reference.key_sequence or 0)]
