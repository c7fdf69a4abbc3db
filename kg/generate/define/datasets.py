"""Datasets and their variables, from the guide and from what the specializations use."""

import re
from collections.abc import Iterable
from dataclasses import replace

from kg.errors import InputError
from kg.generate.define.gaps import Gap, GapReport
from kg.generate.define.model import Dataset, Use, Variable
from kg.notes import listing
from kg.standards.cosmos import records as library
from kg.standards.cosmos.selection import Selected
from kg.standards.ig.additions import StatedDataset, StatedVariable
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset, GuideVariable

_LABEL_LIMIT = 40
_FIXED_KEYS = {
    "DM": ("STUDYID", "USUBJID"),
    "TS": ("STUDYID", "TSPARMCD", "TSSEQ"),
    "SUPP": ("STUDYID", "RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL", "QNAM"),
}


def uses_by_name(specializations: Iterable[library.Specialization]) -> dict[str, list[Use]]:
    uses: dict[str, list[Use]] = {}
    for specialization in specializations:
        for variable in specialization.variables:
            uses.setdefault(variable.name, []).append((specialization, variable))
    return uses


class DatasetMaker:
    def __init__(self, guide: GuideLookup, selected: Selected, ledger: GapReport, every: bool, supp: bool) -> None:
        """`every` keeps all permissible variables; `supp` puts non-standard variables in SUPP-- datasets."""
        self.guide, self.selected, self.ledger, self.every, self.supp = guide, selected, ledger, every, supp

    def make(self, template: GuideDataset, specializations: list[library.Specialization]) -> list[Dataset]:
        dataset = self._standard(template, template.name, specializations)
        uses = uses_by_name(specializations)
        known = {variable.name for variable in template.variables}
        asked = {override.variable: override for override in self.ledger.overrides.included(dataset.name)}
        added = [variable for variable in dataset.variables.values() if variable.non_standard]
        non_standard = [replace(dataset.variables.pop(one.name), uses=uses.get(one.name, [])) for one in added]
        for name in dict.fromkeys([*uses, *asked]):
            if name in known or self.ledger.overrides.get("include", dataset.name, name) is False:
                continue
            flagged = any(variable.non_standard for _, variable in uses.get(name, ()))
            allowed = None if flagged else self.guide.class_variable(template, name)
            if allowed:
                self._insert(dataset, *allowed)
            elif name not in uses:
                raise asked[name].row.fault(f"{self.guide.release} has no {name} for {dataset.name}", "variable")
            else:
                non_standard.append(self._non_standard(dataset, name, uses[name], flagged))
        if non_standard and self.supp:
            return [dataset, self._supplemental(dataset, non_standard)]
        dataset.variables |= {variable.name: variable for variable in non_standard}
        if non_standard:
            names = listing(variable.name for variable in non_standard)
            text = (
                f"{dataset.name} holds {names}, marked def:IsNonStandard. --nsv supp moves them to SUPP{dataset.name}."
            )
            self.ledger.notes.add("Non-standard variables", text)
        return [dataset]

    def _standard(self, template: GuideDataset, name: str, specializations: list[library.Specialization]) -> Dataset:
        dataset = Dataset(
            name=name,
            domain=name.removeprefix("SUPP"),
            label=template.label,
            class_name=template.class_name,
            structure=template.structure,
            specializations=specializations,
        )
        if isinstance(template, StatedDataset):
            dataset.non_standard = True
            self.ledger.overrides.imply(name, "", "keys", template.stated.keys or None)
        used = uses_by_name(specializations)
        for variable in template.variables:
            wanted = self.ledger.overrides.get("include", name, variable.name)
            if wanted is None:
                wanted = self.every or variable.core in ("Req", "Exp") or variable.name in used
            elif not wanted and variable.core == "Req":
                self.ledger.notes.add(
                    "Variables", f"{name}.{variable.name} is left out, though the SDTMIG requires it."
                )
            if wanted:
                dataset.variables[variable.name] = from_guide(variable)
        return dataset

    def _insert(self, dataset: Dataset, variable: GuideVariable, before: list[str]) -> None:
        names = list(dataset.variables)
        position = next((names.index(name) + 1 for name in reversed(before) if name in names), len(names))
        entries = list(dataset.variables.items())
        entries.insert(position, (variable.name, from_guide(variable)))
        dataset.variables = dict(entries)
        text = (
            f"{dataset.name}.{variable.name} is added. The SDTMIG does not list it in {dataset.name}, "
            "but its observation class allows it."
        )
        self.ledger.notes.add("Variables", text)

    def _non_standard(self, dataset: Dataset, name: str, uses: list[Use], flagged: bool) -> Variable:
        if not flagged:
            text = f"{dataset.name}.{name} ({listing(s.id for s, _ in uses)}) is not in {self.guide.release}"
            self.ledger.notes.add("Non-standard variables", f"{text} or its class, so it is taken as non-standard.")
        specialization, variable = uses[0]
        concept = self.selected.data_element_concept(specialization.concept_id, variable.data_element_concept_id)
        label = concept.short_name if concept and len(concept.short_name or "") <= _LABEL_LIMIT else None
        return Variable(name=name, label=label, role=_non_standard_role(variable.role), non_standard=True, uses=uses)

    def _supplemental(self, parent: Dataset, variables: list[Variable]) -> Dataset:
        """Each non-standard variable becomes a specialization of QVAL, so the usual rules give its metadata."""
        template = self.guide.dataset("SUPPQUAL")
        if not template:
            raise InputError(f"--nsv supp needs SUPPQUAL, which {self.guide.release} as loaded lacks")
        name = f"SUPP{parent.name}"
        qualifiers = []
        for variable in variables:
            label = self.ledger.overrides.get("label", name, "QVAL", [variable.name]) or variable.label
            fixed = [
                library.Variable(name="RDOMAIN", assigned_value=parent.name),
                library.Variable(name="QNAM", role="Topic", comparator="EQ", assigned_value=variable.name),
                library.Variable(name="QLABEL", assigned_value=label),
            ]
            qualifiers += [
                library.Specialization(
                    id=variable.name, short_name=label, variables=[*fixed, replace(use, name="QVAL", vlm_target=True)]
                )
                for use in _supplemental_uses(variable)
            ]
        dataset = self._standard(template, name, qualifiers)
        dataset.label = f"Supplemental Qualifiers for {parent.name}"
        return dataset


def from_guide(variable: GuideVariable) -> Variable:
    made = Variable(
        name=variable.name, label=variable.label, role=variable.role, mandatory=variable.core == "Req", guide=variable
    )
    if not isinstance(variable, StatedVariable):
        return made
    said = variable.stated
    if variable.added:
        made.non_standard, made.role = True, _non_standard_role((said.role or "").rpartition(" ")[2])
    made.length, made.significant_digits = said.length, said.significant_digits
    return replace(made, data_type=said.data_type, origin=said.origin_type, source=said.origin_source)


def _non_standard_role(role: str | None) -> str | None:
    return f"Non-Standard {role}" if role in ("Identifier", "Qualifier", "Timing") else None


def _supplemental_uses(variable: Variable) -> list[library.Variable]:
    """What the sponsor says of an added variable holds where a specialization does not say."""
    uses = [use for _, use in variable.uses] or [library.Variable(name=variable.name)]
    if not isinstance(variable.guide, StatedVariable):
        return uses
    said = {name: value for name, value in vars(variable.guide.stated).items() if name not in ("label", "core")}
    return [replace(use, **{name: value for name, value in said.items() if getattr(use, name) is None}) for use in uses]


def bare_dataset(domain: str, specializations: list[library.Specialization]) -> Dataset:
    """Enough of a dataset for value-level metadata where no guide describes it."""
    variables = {name: Variable(name=name) for name in uses_by_name(specializations)}
    return Dataset(name=domain, domain=domain, variables=variables, specializations=specializations)


def complete_dataset(dataset: Dataset, ledger: GapReport, propose: bool = True) -> None:
    """Without `propose`, keys that are missing are asked for and left so."""
    for property in ("label", "structure", "comment"):
        setattr(dataset, property, ledger.overrides.get(property, dataset.name) or getattr(dataset, property))
    for property, question in (("label", "What is its label?"), ("structure", "What does one record stand for?")):
        if not getattr(dataset, property):
            ledger.gaps.append(Gap(dataset.name, "", "", property, question))
    if override := ledger.overrides.find("keys", dataset.name):
        if unknown := [name for name in override.value if name not in dataset.variables]:
            raise override.row.fault(f"{dataset.name} has no variable {listing(unknown)}", "value")
        dataset.keys = list(dict.fromkeys(override.value))
    elif not dataset.keys and not propose:
        ledger.gaps.append(Gap(dataset.name, "", "", "keys", "Which variables are its keys?"))
    elif not dataset.keys:
        fixed = ledger.overrides.implied("keys", dataset.name) or _FIXED_KEYS.get(
            "SUPP" if dataset.is_supplemental else dataset.name
        )
        dataset.keys = [name for name in fixed or _natural_keys(dataset) if name in dataset.variables]
        if dataset.data is not None:
            dataset.keys = _keys_in_data(dataset, ledger)
        if not fixed:
            question = "Which variables are its keys? The SDTMIG gives only the structure."
            ledger.gaps.append(Gap(dataset.name, "", "", "keys", question, " ".join(dataset.keys)))


def _keys_in_data(dataset: Dataset, ledger: GapReport) -> list[str]:
    """The proposed keys, and as few more as it takes to tell the rows apart."""
    assert dataset.data is not None
    data, keys, sequence = dataset.data, list(dataset.keys), f"{dataset.domain}SEQ"
    roles = ("Identifier", "Topic", "Timing", "Grouping Qualifier", "Record Qualifier", "Variable Qualifier", None)
    others = [n for role in roles for n, one in dataset.variables.items() if one.role == role and n != sequence]

    def distinct(*names: str) -> int:
        return data.select(*names).n_unique() if names else 1

    for name in (name for name in (*others, sequence) if name in data and name not in keys):
        if (now := distinct(*keys)) >= data.height:
            break
        if distinct(*keys, name) > now:
            keys.append(name)
    for name in keys[len(dataset.keys) :]:
        if distinct(*(other for other in keys if other != name)) == distinct(*keys):
            keys.remove(name)
    if distinct(*keys) < data.height:
        ledger.notes.add(
            "Data", f"{dataset.name} has records with the same values in every possible key. `kg check` lists them."
        )
    return keys


def _natural_keys(dataset: Dataset) -> list[str]:
    """Subject, topic, what tells the specializations apart, then what the guide's structure speaks of."""
    prefix, structure = dataset.domain, (dataset.structure or "").lower()
    topics = [name for name, variable in dataset.variables.items() if variable.role == "Topic"]
    keys = ["STUDYID", "USUBJID", *topics, f"{prefix}OBJ", *dataset.distinguishing]
    phrases = {
        "tumor|lesion": f"{prefix}LNKID",
        "specimen": f"{prefix}SPEC",
        "location": f"{prefix}LOC",
        "assessor|evaluator": f"{prefix}EVAL {prefix}EVALID",
        "visit": "VISITNUM",
        "time ?point": f"{prefix}TPTNUM",
    }
    keys += [name for phrase, names in phrases.items() if re.search(phrase, structure) for name in names.split()]
    keys += [name for name in (f"{prefix}STDTC", f"{prefix}DTC") if name in dataset.variables][:1]
    return list(dict.fromkeys(keys))
