"""Completes a mapping: each variable from the mapping, else its value's specialization, its column or a convention."""

import re
from functools import cache
from typing import NamedTuple

from kg.derive.mapping import conventions
from kg.derive.mapping.attributes import describe, ig_variable
from kg.derive.mapping.binder import STATED, Binder, plain_names
from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.defaults import conventions_for, defaults_for
from kg.derive.mapping.implied import implied_by
from kg.derive.mapping.inputs import Inputs
from kg.derive.mapping.outline import Outliner, fault
from kg.derive.mapping.plan import DatasetPlan, Plan, Target, Value
from kg.derive.mapping.record_selection import plan_records
from kg.derive.mapping.records import Derivation, VariableMap
from kg.derive.mapping.resolver import Resolver, file_columns
from kg.notes import Notes
from kg.standards.ig.records import GuideDataset, GuideVariable

__all__ = ["STATED", "make_plan"]
_IF_EXPECTED = re.compile(r"\w\w(BLFL|LOBXFL)")
_ALWAYS_WRITTEN = ("Req", "Exp")
_ADD_TO_MAPPING = "Add its derivation to the mapping."


class _Implication(NamedTuple):
    """A derivation that follows from a value, or with no `value` from a specialization of the whole dataset."""

    value: Value | None
    derivation: Derivation
    basis: str


def make_plan(setting: MappingContext, inputs: Inputs | None, notes: Notes) -> Plan:
    """With no `inputs`, the files are taken to have the columns of the forms, and those that the mapping names."""
    files = inputs or Inputs({name: [frame] for name, frame in setting.form_files().items()})
    return _Planner(setting, files, inputs is None, notes).plan()


class _Planner:
    def __init__(self, context: MappingContext, inputs: Inputs, without_data: bool, notes: Notes) -> None:
        self.context, self.inputs, self.without_data = context, inputs, without_data
        self.datasets = Outliner(context, inputs, without_data, notes).datasets()
        readable = {name: frames[0] for name, frames in inputs.given.items() if len(frames) == 1} | context.trial
        self.given = {name: frame for name, frame in readable.items() if name not in self.datasets}
        self.resolver = Resolver(self.datasets, self.given, without_data, self._plan_variable)
        self._in_ig, self._implied = cache(self._ig_variable), cache(self._implications)

    def plan(self) -> Plan:
        for plan in self.datasets.values():
            candidates = self._sdtm_candidates(plan, plan.guide) if plan.guide else self._adam_candidates(plan)
            names = list(dict.fromkeys(candidates))
            derived = {name: target for name in names if (target := self.resolver.target(plan, name))}
            plan_records(plan, self.resolver)
            targets = derived | self._left_empty(plan, derived)
            _check_imputation(plan, derived)
            plan.targets = {name: targets[name] for name in names if name in targets}
        for (dataset, name), target in self.resolver.planned.items():  # the steps that conventions have asked for
            if target:
                self.datasets[dataset].targets.setdefault(name, target)
        return Plan(self.datasets, self.given)

    def _adam_candidates(self, plan: DatasetPlan) -> list[str]:
        """The variables that the dataset may have, in the order of its template."""
        stated = self._stated_names(plan)
        pooled = file_columns(plan) if plan.template == "POOL" else []
        leading = ["STUDYID", "USUBJID", "PARAMCD", "PARAM"] if plan.template == "TTE" else []
        conventional = [name for name in conventions_for(plan) if name in stated or not name.startswith("_")]
        return [*pooled, *leading, *conventional, *stated]

    def _sdtm_candidates(self, plan: DatasetPlan, in_ig: GuideDataset) -> list[str]:
        """The variables that the dataset may have, in the order of the SDTMIG."""
        stated, ways = self._stated_names(plan), conventions_for(plan)
        names = [variable.name for variable in in_ig.variables]
        for name in self._unlisted_names(plan, names, stated):
            if allowed := self.context.guide.class_variable(in_ig, name):
                positions = [names.index(earlier) + 1 for earlier in allowed[1] if earlier in names]
                names.insert(positions[-1] if positions else len(names), name)
            elif name in stated or any(way.supplemental for way in ways.get(name, ())):
                names.append(name)
        permissible = {variable.name for variable in in_ig.variables if variable.core == "Perm"}
        on_request = set(filter(_IF_EXPECTED.fullmatch, permissible))
        return [name for name in names if name in stated or name not in on_request]

    def _unlisted_names(self, plan: DatasetPlan, listed: list[str], stated: list[str]) -> list[str]:
        """Those that a column, a convention, a specialization or the mapping gives, beyond the SDTMIG's table."""
        collected = (re.sub("DAT$", "DTC", column) for column in file_columns(plan))
        conventional = (name for name in conventions_for(plan) if not _IF_EXPECTED.fullmatch(name))
        names = dict.fromkeys([*collected, *conventional, *self._implied(plan), *stated])
        return [name for name in names if name not in listed]

    def _left_empty(self, plan: DatasetPlan, derived: dict[str, Target]) -> dict[str, Target]:
        """The variables that must be there though nothing gives them a value."""
        empty = {}
        for variable in plan.guide.variables if plan.guide else ():
            if variable.name in derived:
                continue
            if variable.core == "Req" and not self.without_data:
                cause = f"{self.context.guide.release} requires this variable, but no column or convention gives it."
                raise fault(plan.name, f"{cause} {_ADD_TO_MAPPING}", variable.name)
            if variable.core in _ALWAYS_WRITTEN and variable.name not in plan.stated.dropped:
                empty[variable.name] = Target(variable.name, label=variable.label, guide=variable)
        return empty

    def _ig_variable(self, plan: DatasetPlan, name: str) -> GuideVariable | None:
        return ig_variable(self.context.guide, plan.guide, name)

    def _stated_names(self, plan: DatasetPlan) -> list[str]:
        of_values = (variable for value in plan.stated.values for variable in value.variables)
        return [variable.name for variable in (*self._stated(plan), *of_values)]

    def _stated(self, plan: DatasetPlan) -> list[VariableMap]:
        """The mapping's entries for all SDTM datasets that apply to this one, then its entries for this one."""
        specific = [conventions.in_domain(variable, plan.domain) for variable in plan.stated.variables]
        if plan.is_analysis:
            return specific
        overridden = {variable.name for variable in specific}
        common = (conventions.in_domain(variable, plan.domain) for variable in self.context.mapping.variables)
        return [*(entry for entry in common if entry.name not in overridden and self._applies(plan, entry)), *specific]

    def _applies(self, plan: DatasetPlan, common: VariableMap) -> bool:
        """An entry for all datasets is for those that can have the variable, and have the columns that it reads."""
        if not self._in_ig(plan, common.name):
            return False
        names = {name for derivation in common.derivations for name in plain_names(derivation)}
        return self.without_data or all(self.resolver.has_column(plan, n) or self._in_ig(plan, n) for n in names)

    def _implications(self, plan: DatasetPlan) -> dict[str, list[_Implication]]:
        by_variable: dict[str, list[_Implication]] = {}
        for value in plan.values:
            for name, derivation, basis in implied_by(plan, value, self.context, self.inputs):
                by_variable.setdefault(name, []).append(_Implication(value, derivation, basis))
        for specialization in self.context.planned("DM") if plan.name == "DM" else ():
            basis = f"specialization {specialization.id}"
            for name, derivation in conventions.assigned_by(specialization, "DM"):
                by_variable.setdefault(name, []).append(_Implication(None, derivation, basis))
        return by_variable

    def _plan_variable(self, plan: DatasetPlan, name: str) -> Target | None:
        in_ig, binder = self._in_ig(plan, name), Binder(self.resolver, plan, name)
        stated = next((variable for variable in reversed(self._stated(plan)) if variable.name == name), None)
        target = Target(name, guide=in_ig, stated=stated is not None and not _is_optional_convention(plan, stated))
        entries = [stated] if stated else []
        entries += _add_cases_of_values(plan, target, binder)
        if not (entries or in_ig or plan.is_analysis or name in conventions_for(plan) or name in self._implied(plan)):
            return None
        if stated and stated.derivations:
            target.cases += [binder.stated(derivation, None) for derivation in stated.derivations]
        elif not self._add_implied_cases(plan, target, binder):
            entries += self._add_default_case(plan, target, binder)
        if not target.cases:
            return self._without_derivation(plan, target) if entries else None
        describe(plan, target, entries, self.context.guide, self.resolver)
        return target

    def _add_implied_cases(self, plan: DatasetPlan, target: Target, binder: Binder) -> bool:
        """Whether one of the cases is then for the whole dataset. A collected column goes before a specialization."""
        covered = {case.value for case in target.cases if not case.when}
        for value, derivation, basis in self._implied(plan).get(target.name, ()):
            value_id = value.id if value else None
            is_collected = basis.startswith("specialization") and self.resolver.has_column(plan, target.name, value)
            if value_id not in covered and not is_collected and (case := binder.tried(derivation, value_id, basis)):
                target.cases.append(case)
                covered.add(value_id)
        return None in covered

    def _add_default_case(self, plan: DatasetPlan, target: Target, binder: Binder) -> list[VariableMap]:
        """The first default whose variables exist. Gives its entry, if there is one."""
        for way, basis in defaults_for(plan, target.name, target.guide, self.context.identifier):
            if case := binder.tried(way.derivations[0], None, basis):
                target.cases.append(case)
                return [way]
        return []

    def _without_derivation(self, plan: DatasetPlan, target: Target) -> Target | None:
        """The mapping names the variable, but nothing gives it a value."""
        if not self.without_data and not (target.guide and target.guide.core in _ALWAYS_WRITTEN):
            raise fault(plan.name, f"no column or convention gives this variable. {_ADD_TO_MAPPING}", target.name)
        return target if target.guide else None


def _add_cases_of_values(plan: DatasetPlan, target: Target, binder: Binder) -> list[VariableMap]:
    """What the mapping says of the variable under `values`. Gives those entries."""
    entries = []
    for value in plan.stated.values:
        for variable in value.variables:
            entry = conventions.in_domain(variable, plan.domain)
            if entry.name == target.name:
                target.cases += [binder.stated(derivation, value.name) for derivation in entry.derivations]
                target.stated = True
                entries.append(entry)
    return entries


def _is_optional_convention(plan: DatasetPlan, stated: VariableMap) -> bool:
    """A reviewed mapping restates AVALC, which is for some records only. It is still left out where it is empty."""
    ways = conventions_for(plan).get(stated.name, ()) if plan.is_analysis else ()
    restated = (way.derivations[0] for way in ways if way.derivations == stated.derivations)
    return any(derivation.when or derivation.keyword == "text_result" for derivation in restated)


def _check_imputation(plan: DatasetPlan, targets: dict[str, Target]) -> None:
    """ASTDTF must flag all that ASTDT imputes, and no more."""

    def reach(target: Target | None, keyword: str) -> set[str]:
        arguments = (case.arguments for case in (target.cases if target else ()) if case.keyword.name == keyword)
        return {given["up_to"].values[0] if "impute" in given else "nothing" for given in arguments}

    for name, target in targets.items():
        flagged, imputed = reach(target, "imputation_flag"), reach(targets.get(name.removesuffix("F")), "date")
        if flagged and imputed and not flagged & imputed:
            of_date = "nothing" if min(imputed) == "nothing" else f"up to the {min(imputed)}"
            cause = f"{name} flags imputation up to the {min(flagged)}, but {name[:-1]} imputes {of_date}."
            raise fault(plan.name, f"{cause} Give both the same `up_to`.", name)
