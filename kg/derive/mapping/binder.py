"""Turns a derivation into a case: its keyword, its arguments with their defaults, and what each name in them reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from kg.derive.mapping.conditions import THIS, check_bare_names, check_conditions, tested_in
from kg.derive.mapping.conventions import OPTIONAL
from kg.derive.mapping.keyword import Keyword, Takes, keyword_named
from kg.derive.mapping.keywords.texts import IN_BRACES
from kg.derive.mapping.outline import fault
from kg.derive.mapping.plan import Case, DatasetPlan
from kg.derive.mapping.reader import spelled
from kg.derive.mapping.records import Derivation, Parameter
from kg.derive.mapping.resolver import Resolver
from kg.errors import InputError
from kg.formats.definexml.clauses import parse_clauses

STATED = "mapping"
"""The basis of a case that the mapping itself gives."""
_CONDITIONS = (Takes.CONDITION, Takes.OTHER_CONDITION)
_OF_OTHER_DATASET = (Takes.OTHER, Takes.OTHER_VARIABLES, Takes.OTHER_CONDITION)


class _Absent(Exception):
    """A name that nothing stands for."""


@dataclass
class _Names:
    """Those that a derivation reads: `here` for the current record, and `there` in the other dataset."""

    here: list[str]
    there: list[str] = field(default_factory=list)
    datasets: set[str] = field(default_factory=set)

    def add(self, takes: Takes, names: list[str]) -> None:
        if takes == Takes.OTHER:
            dataset, _, variable = names[0].partition(".")
            self.datasets.add(dataset)
            names = [variable]
        elif takes == Takes.OTHER_CONDITION:
            self.here += [name for name in names if name.startswith(THIS)]
            names = [name for name in names if not name.startswith(THIS)]
        if takes not in _OF_OTHER_DATASET:  # a key such as ACTARM=ARM has a name on each side
            self.here += [name.partition("=")[0] for name in names]
        if takes in (*_OF_OTHER_DATASET, Takes.KEYS):
            self.there += [name.rpartition("=")[2] for name in names]


@dataclass
class Binder:
    """For the variable `name` of one dataset."""

    resolver: Resolver
    plan: DatasetPlan
    name: str

    def stated(self, derivation: Derivation, value: str | None) -> Case:
        """A line of the mapping, so a name that is absent is an error."""
        try:
            return self._bound(derivation, value, STATED)
        except (ValueError, InputError) as error:
            if isinstance(error, InputError) and error.file:
                raise
            raise fault(self.plan.name, str(error), self.name) from error
        except _Absent as absent:
            raise fault(self.plan.name, self.resolver.why_absent(self.plan, str(absent)), self.name) from absent

    def tried(self, derivation: Derivation, value: str | None, basis: str) -> Case | None:
        """A default, without its optional names that are absent. None if any other name is absent."""
        parameters = []
        for parameter in derivation.parameters:
            values = parameter.values if derivation.keyword == "assign" else list(self._present(parameter.values))
            if values or not parameter.values:
                parameters.append(replace(parameter, values=values))
        if derivation.keyword == "sequence" and not parameters:
            parameters = [Parameter(name="of", values=["USUBJID"])]
        try:
            return self._bound(replace(derivation, parameters=parameters), value, basis) if parameters else None
        except _Absent:
            return None

    def _present(self, names: list[str]) -> Iterator[str]:
        for name in names:
            if not name.endswith(OPTIONAL) or self._exists(name.removesuffix(OPTIONAL)):
                yield name.removesuffix(OPTIONAL)

    def _exists(self, name: str) -> bool:
        return bool(self.resolver.read(self.plan, self.name, name, False))

    def _bound(self, derivation: Derivation, value: str | None, basis: str) -> Case:
        keyword, is_stated = keyword_named(derivation.keyword), basis == STATED
        arguments = keyword.arguments(derivation)
        when = parse_clauses(derivation.when) if derivation.when else []
        self._settle_optional_defaults(derivation, arguments)
        check_conditions(when, self.plan.name)
        names = self._names_read(keyword, arguments, tested_in(when))
        other = next(iter(names.datasets), None)
        if is_stated:
            self._check_bare_names(derivation, keyword, other)
        self._check_other_dataset(other, names.there, is_stated)
        reads = {}
        for name in names.here:
            if not (read := self.resolver.read(self.plan, self.name, name, is_stated)):
                raise _Absent(name)
            reads[name] = read
        return Case(derivation, keyword, arguments, value, when, reads, other, list(dict.fromkeys(names.there)), basis)

    def _settle_optional_defaults(self, derivation: Derivation, arguments: dict[str, Parameter]) -> None:
        """A default such as `--STDTC?` holds only if the dataset has that variable."""
        for key in arguments.keys() - {parameter.name for parameter in derivation.parameters}:
            default = "".join(arguments[key].values)
            if default.endswith(OPTIONAL):
                name = spelled(default.removesuffix(OPTIONAL), self.plan.domain)
                if self._exists(name):
                    arguments[key] = Parameter(name=key, values=[name])
                else:
                    del arguments[key]

    def _names_read(self, keyword: Keyword, arguments: dict[str, Parameter], in_when: list[str]) -> _Names:
        names = _Names(in_when)
        for key, argument in arguments.items():
            takes = keyword.takes(key)
            names.add(takes, _names_in(takes, argument))
            if takes in _CONDITIONS:
                dataset = self.plan.name if takes == Takes.CONDITION else None
                check_conditions(parse_clauses(argument.values[0]), dataset)
        if len(names.datasets) > 1:
            raise ValueError(f"{keyword.name} reads one other dataset, not {' and '.join(sorted(names.datasets))}")
        return names

    def _check_other_dataset(self, other: str | None, names: list[str], is_stated: bool) -> None:
        is_trusted = is_stated and self.resolver.without_data
        for name in names:
            if other and name.startswith(f"{other}."):
                bare = name.partition(".")[2]
                raise ValueError(
                    f"in `where`, write {bare} for {name}. For the current record's value, write THIS.{bare}."
                )
            is_absent = not is_trusted and not self.resolver.has_variable(str(other), name)
            default_reads_itself = not is_stated and (other, name) == (self.plan.name, self.name)
            if is_absent or default_reads_itself:
                raise _Absent(f"{other}.{name}")

    def _check_bare_names(self, derivation: Derivation, keyword: Keyword, other: str | None) -> None:
        def is_ours(name: str) -> bool:
            stated = self.plan.stated.variables
            return self.resolver.has_column(self.plan, name) or any(variable.name == name for variable in stated)

        if derivation.when:
            check_bare_names(derivation.when, parse_clauses(derivation.when), is_ours)
        for parameter in derivation.parameters:
            takes = keyword.takes(parameter.name)
            if parameter.values and takes in _CONDITIONS:
                is_variable = is_ours if takes == Takes.CONDITION else partial(self.resolver.has_variable, str(other))
                check_bare_names(parameter.values[0], parse_clauses(parameter.values[0]), is_variable)


def _names_in(takes: Takes, argument: Parameter) -> list[str]:
    if takes in _CONDITIONS:
        return tested_in(parse_clauses(argument.values[0]))
    if takes == Takes.PATTERN:
        return [name.upper() for name in IN_BRACES.findall(argument.values[0])]
    if takes in (Takes.TEXT, Takes.TEXTS, Takes.NUMBER, Takes.TABLE):
        return []
    return [name.upper() for name in argument.values]


def plain_names(derivation: Derivation) -> Iterator[str]:
    """The names without a dataset that its arguments read for the current record."""
    try:
        keyword = keyword_named(derivation.keyword)
        for key, argument in keyword.arguments(derivation).items():
            if keyword.takes(key) not in _OF_OTHER_DATASET:
                yield from (name for name in _names_in(keyword.takes(key), argument) if "." not in name)
    except ValueError:
        return  # it is reported when the variable is planned
