"""One dataset under check, with what the guide and the define say of it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from kg.formats.datasets.frames import Frame
from kg.formats.datasets.reading import domain_of
from kg.formats.definexml.outline import Column
from kg.formats.definexml.terms import NUMERIC
from kg.standards.cosmos.value_constraints import Demand, Domain
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.validation.data.standards import Standards


class CheckedDataset:
    """`frame` has its numeric variables as numbers even where the file holds only text; `stored` is as it was read."""

    def __init__(self, name: str, stored: Frame, standards: Standards, others: Mapping[str, Frame]) -> None:
        self.name, self.stored, self.standards, self.others = name, stored, standards, others
        pairs = standards.outline.datasets if standards.outline else []
        self.declared = next((one for one, _ in pairs if (one.name or "").upper() == name), None)
        columns = [column for one, own in pairs if one is self.declared for column in own]
        self.columns: dict[str, Column] = {column.name.upper(): column for column in columns}
        is_analysis = self.declared and self.declared.purpose == "Analysis"
        self.domain = None if is_analysis else domain_of(name, stored)
        guide = standards.guide
        self.template: GuideDataset | None = guide.dataset(self.domain) if guide and self.domain else None
        self.known: dict[str, GuideVariable] = (
            {one.name: one for one in self.template.variables} if self.template else {}
        )
        for other in (other for other in stored.data.columns if other not in self.known):
            if guide and self.template and (allowed := guide.class_variable(self.template, other)):
                self.known[other] = allowed[0]
        numeric = [] if stored.typed else [one for one in stored.data.columns if self.should_be_numeric(one)]
        self.frame = replace(stored, data=stored.data.with_columns(stored.as_number(one).alias(one) for one in numeric))
        self.data = self.frame.data

    def should_be_numeric(self, name: str) -> bool | None:
        if name in self.columns and self.columns[name].item.data_type:
            return self.columns[name].item.data_type in NUMERIC
        stated = self.known[name].data_type if name in self.known else None
        return stated.casefold() == "num" if stated else None

    def is_text(self, name: str) -> bool:
        return name in self.data and not self.frame.is_numeric(name)

    @cached_property
    def library(self) -> Domain:
        return self.standards.domain(self.domain)

    @cached_property
    def demands(self) -> list[Demand]:
        """Of the specializations whose test, by code or by name, is in the data."""
        library, held = self.library, dict[str, set[str]]()

        def occurs(name: str | None, values: frozenset[str] | list[str]) -> bool:
            if name and name not in held:
                held[name] = set(self.frame.distinct(name))
            return not name or not held[name].isdisjoint(values)

        used = [
            one
            for one in library.specializations
            if occurs(library.keys[one.id], library.topics(one))
            or any(v.names_the_observation and occurs(v.name, v.values) for v in one.variables)
        ]
        return list(library.demands(used))
