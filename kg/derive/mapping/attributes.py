"""A planned variable's label, type and origin, and the checks that it can be written with them."""

import re
from dataclasses import replace

from kg.derive.mapping.conventions import analysis_label
from kg.derive.mapping.outline import fault
from kg.derive.mapping.plan import DatasetPlan, Read, Target
from kg.derive.mapping.records import VariableMap
from kg.derive.mapping.resolver import Resolver
from kg.errors import suggestion
from kg.generate.crf.variables import CODED
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset, GuideVariable

_ASSIGNED = re.compile(r"SUBJID|SITEID|COUNTRY|(ACT)?ARM(CD)?|VISIT(NUM)?|\w\w(SPID|TPTNUM|TESTCD|TEST)|DSDECOD|DSCAT")
_NUMERIC_IN_ADAM = re.compile(r"\w+(?<!ORIGI)N|AVAL|\w*DY|\w*SEQ")


def ig_variable(ig: GuideLookup, dataset: GuideDataset | None, name: str) -> GuideVariable | None:
    """One that the SDTMIG lists for the dataset, or that the dataset's class allows."""
    if not dataset:
        return None
    if listed := next((variable for variable in dataset.variables if variable.name == name), None):
        return listed
    allowed = ig.class_variable(dataset, name)
    return allowed[0] if allowed else None


def describe(
    plan: DatasetPlan, target: Target, entries: list[VariableMap], ig: GuideLookup, resolver: Resolver
) -> None:
    """Each attribute comes from the first of `entries` that has it, and else from the standards."""
    for attribute in ("label", "data_type", "origin", "comment", "supplemental"):
        setattr(target, attribute, next(filter(None, (getattr(entry, attribute) for entry in entries)), None))
    if plan.is_analysis:
        _describe_adam(plan, target, ig, resolver)
    else:
        _describe_sdtm(target)
    if target.is_written:
        _check_writable(plan, target, needs_label=not resolver.without_data)


def _describe_sdtm(target: Target) -> None:
    is_assigned = CODED.fullmatch(target.name) or _ASSIGNED.fullmatch(target.name)
    if is_assigned and not target.origin and all(case.keyword.passes for case in target.cases):
        target.origin = "Assigned"
    _take_from_ig(target)


def _describe_adam(plan: DatasetPlan, target: Target, ig: GuideLookup, resolver: Resolver) -> None:
    name, usual_label = target.name, analysis_label(target.name)
    copied = next((read for case in target.cases if case.keyword.name == "copy" for read in case.reads.values()), None)
    if (copied and copied.name == name) or plan.template == "POOL":
        target.guide = _predecessor(plan, copied or Read("source", name), ig, resolver)
    target.label = target.label or usual_label
    _take_from_ig(target)
    if name.endswith("DT") and target.data_type in (None, "number"):
        target.data_type = "date"
    elif not target.data_type and usual_label and _NUMERIC_IN_ADAM.fullmatch(name):
        target.data_type = "number"


def _take_from_ig(target: Target) -> None:
    if in_ig := target.guide:
        target.label = target.label or in_ig.label
        target.data_type = target.data_type or {"num": "number", "char": "text"}.get((in_ig.data_type or "").casefold())


def _predecessor(plan: DatasetPlan, read: Read, ig: GuideLookup, resolver: Resolver) -> GuideVariable | None:
    """The variable that an ADaM variable copies, with the label that it has in the data."""
    for dataset in [read.dataset] if read.dataset else [origin.name for _, origin in plan.sources]:
        if dataset in resolver.datasets and (built := resolver.target(resolver.datasets[dataset], read.name)):
            return replace(built.guide or GuideVariable(name=built.name), label=built.label)
        label = _label_in_files(plan, read, resolver)
        domain = "DM" if dataset.startswith("ADSL") else dataset[:2]
        if in_ig := ig_variable(ig, ig.dataset(domain), read.name):
            return replace(in_ig, label=label or in_ig.label)
        if label:
            return GuideVariable(name=read.name, label=label)
    return None


def _label_in_files(plan: DatasetPlan, read: Read, resolver: Resolver) -> str | None:
    frames = [resolver.given.get(read.dataset)] if read.dataset else [origin.frame for _, origin in plan.sources]
    return next((frame.labels[read.name] for frame in frames if frame and read.name in frame.labels), None)


def _check_writable(plan: DatasetPlan, target: Target, needs_label: bool) -> None:
    name = target.name
    if not (target.guide or plan.is_analysis or target.supplemental):
        hint = suggestion(name, (variable.name for variable in plan.guide.variables)) if plan.guide else ""
        remedy = f"To put it in SUPP{plan.name}, give it `supp: yes` and a label."
        raise fault(plan.name, f"{plan.name} has no such variable.{hint} {remedy}", name)
    if needs_label and not (target.label and len(target.label.encode()) <= 40):
        hint = ". Its label is in the SDTM model, so load that too." if target.guide and not target.label else ""
        raise fault(plan.name, f"the variable needs a label of at most 40 bytes{hint}", name)
    if len(name) > 8:
        raise fault(plan.name, "a name has at most 8 characters, unless it starts with an underscore", name)
