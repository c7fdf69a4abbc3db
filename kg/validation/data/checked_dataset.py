"""One dataset under check, with what the guide and the define say of it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from kg.formats.datasets.frames import Frame
from kg.formats.datasets.reading import domain_of
from kg.formats.definexml.outline import Column
from kg.formats.definexml.records import Dataset
from kg.formats.definexml.terms import NUMERIC
from kg.standards.cosmos.value_constraints import Demand, Domain
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.validation.data.standards import Standards


class CheckedDataset:
    """`frame` has its numeric variables as numbers even where the file holds only text; `stored` is as it was read."""

    def __init__(self, name: str, stored: Frame, standards: Standards, others: Mapping[str, Frame]) -> None:
        self.name, self.stored, self.standards, self.others = name, stored, standards, others
        self.declared, self.columns = self._in_define()
        is_analysis = self.declared and self.declared.purpose == "Analysis"
        self.domain = None if is_analysis else domain_of(name, stored)
        guide = standards.guide
        self.template: GuideDataset | None = guide.dataset(self.domain) if guide and self.domain else None
        self.known = self._guide_variables()
        self.frame = self._with_numbers()
        self.data = self.frame.data

    def _in_define(self) -> tuple[Dataset | None, dict[str, Column]]:
        """The define's dataset of this name, and its variables."""
        for dataset, columns in self.standards.outline.datasets if self.standards.outline else ():
            if (dataset.name or "").upper() == self.name:
                return dataset, {column.name.upper(): column for column in columns}
        return None, {}

    def _guide_variables(self) -> dict[str, GuideVariable]:
        """The domain's variables in the implementation guide, and those others of the file that its class allows."""
        guide = self.standards.guide
        if not (guide and self.template):
            return {}
        variables = {variable.name: variable for variable in self.template.variables}
        for name in self.stored.data.columns:
            if name not in variables and (allowed := guide.class_variable(self.template, name)):
                variables[name] = allowed[0]
        return variables

    def _with_numbers(self) -> Frame:
        stored = self.stored
        numeric = [] if stored.typed else [name for name in stored.data.columns if self.should_be_numeric(name)]
        return replace(stored, data=stored.data.with_columns(stored.as_number(name).alias(name) for name in numeric))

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
            specialization
            for specialization in library.specializations
            if occurs(library.keys[specialization.id], library.topics(specialization))
            or any(v.names_the_observation and occurs(v.name, v.values) for v in specialization.variables)
        ]
        return list(library.demands(used))
