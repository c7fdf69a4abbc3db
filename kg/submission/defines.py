"""The defines of built datasets. Origins and methods come from the plan; types, lengths and terms from the data."""

from collections.abc import Mapping
from dataclasses import replace

from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.descriptions import provenance
from kg.derive.mapping.engine import Made
from kg.derive.mapping.plan import DatasetPlan, Plan, Target
from kg.derive.mapping.records import Conversion
from kg.formats.datasets.frames import Frame
from kg.generate.define.build import Request, build_define
from kg.generate.define.designed import design_define
from kg.generate.define.document import to_tree
from kg.generate.define.from_crf import ASKED_AS
from kg.generate.define.from_data import AnalysisTemplate
from kg.generate.define.gaps import GapReport
from kg.generate.define.outputs import summary
from kg.generate.define.overrides import Overrides
from kg.generate.define.result import DefineResult
from kg.standards.cosmos.selection import Selection
from kg.standards.ig.records import GuideVariable

ADAMIG = "1.3"
_CLASSES = {
    "ADSL": ("Subject Level Analysis Dataset", "Subject-Level Analysis Dataset", "One record per subject"),
    "POOL": ("Subject Level Analysis Dataset", "Pooled Subject-Level Analysis Dataset", "One record per subject"),
    "BDS": (
        "Basic Data Structure",
        "Analysis Dataset of {}",
        "One record per subject per parameter per analysis visit and time point",
    ),
    "OCCDS": ("Occurrence Data Structure", "Analysis Dataset of {}", "One record per record of {}"),
    "TTE": ("Basic Data Structure", "Time-to-Event Analysis Dataset", "One record per subject per parameter"),
    "OTHER": ("ADaM Other", "Analysis Dataset", None),
}
_LISTING = ("recode", "assign", "flag", "criterion", "group", "status", "exists", "in_list", "imputation_flag")
_YES_NO = "C66742"


def analysis_label(plan: DatasetPlan) -> str:
    return plan.stated.label or _CLASSES[str(plan.template)][1].format(plan.domain)


def sdtm_define(setting: MappingContext, plan: Plan, frames: Mapping[str, Frame], ledger: GapReport) -> DefineResult:
    datasets = [dataset for dataset in plan.datasets.values() if not dataset.is_analysis]
    for dataset in datasets:
        _describe(dataset, frames, setting, ledger.overrides)
    for name, frame in setting.trial.items():
        for column in (column for column in frame.data if column.null_count() == frame.data.height):
            ledger.overrides.imply(name, column.name, "comment", "The design does not call for it.")
    used = sorted({v.specialization.id for dataset in datasets for v in dataset.values if v.specialization})
    request = Request(
        Selection(), setting.mapping.ig, setting.mapping.ct, where="minimal", data=frames, crf=setting.options
    )
    if setting.design and setting.standards:
        return design_define(setting.design, setting.standards, replace(request, study=setting.mapping.study), ledger)
    return _define(setting, replace(request, selection=Selection(specializations=used, as_of=setting.as_of)), ledger)


def adam_define(
    setting: MappingContext, plan: Plan, made: Made, frames: Mapping[str, Frame], ledger: GapReport
) -> DefineResult:
    templates = {}
    for dataset in (dataset for dataset in plan.datasets.values() if dataset.is_analysis):
        codes = _parameter_codes(dataset, made)
        _describe(dataset, frames, setting, ledger.overrides, codes)
        templates[dataset.name] = _template(dataset, frames[dataset.name], codes)
    release = setting.terminology.release.version if setting.terminology else None
    request = Request(
        Selection(as_of=setting.as_of), setting.guide.release.version, release, data=frames, templates=templates
    )
    return _define(setting, replace(request, adamig=setting.mapping.adamig or ADAMIG), ledger)


def _define(setting: MappingContext, request: Request, ledger: GapReport) -> DefineResult:
    title = setting.design.full_title if setting.design else None
    for property, text in {
        "study_name": setting.identifier,
        "protocol_name": setting.identifier,
        "study_description": title,
    }.items():
        ledger.overrides.imply("", "", property, text)
    built = build_define(setting.store, request, ledger)
    return DefineResult(to_tree(built, None), summary(built), built, study=setting.mapping.study)


def _parameter_codes(plan: DatasetPlan, made: Made) -> dict[str, str | None]:
    """Each PARAMCD with the value that all its rows are of."""
    data = made.frames[plan.name].data
    if "PARAMCD" not in data:
        return {}
    pairs = data.select("PARAMCD", made.values[plan.name].alias("value")).drop_nulls("PARAMCD").unique()
    return {
        code: values[0] if len(values) == 1 else None for code, values in pairs.group_by("PARAMCD").agg("value").rows()
    }


def _describe(
    plan: DatasetPlan,
    frames: Mapping[str, Frame],
    setting: MappingContext,
    overrides: Overrides,
    codes: dict[str, str | None] | None = None,
) -> None:
    """Gives the define what the mapping knows of a dataset, as answers that the user's own go before."""
    frame, supplemental = frames[plan.name], f"SUPP{plan.name}"
    for pair in setting.mapping.dictionaries:
        overrides.imply("", pair.given.upper(), "dictionary_version", pair.taken)
    _describe_dataset(plan, frame, overrides)
    # Items go by their specialization's id, and in ADaM by their parameter's code.
    levels = (
        codes if codes is not None else {(v.specialization.id if v.specialization else v.id): v.id for v in plan.values}
    )
    for target in plan.targets.values():
        if not target.is_written:
            continue
        if target.supplemental and not plan.is_analysis:
            _imply(overrides, (supplemental, "QVAL", target.name), plan, target, None, [])
            overrides.imply(supplemental, "QVAL", ASKED_AS, (plan.domain, _columns_read(plan, target)), target.name)
        elif target.name in frame.data:
            conversions = _conversions(plan, target, frame, setting)
            for level, value in ({"": None} | levels).items():
                _imply(overrides, (plan.name, target.name, level), plan, target, value, conversions)
            overrides.imply(plan.name, target.name, "comment", target.comment or _why_empty(target, frame))
    if supplemental in frames:
        _describe_supplemental(supplemental, frames[supplemental], overrides)


def _describe_dataset(plan: DatasetPlan, frame: Frame, overrides: Overrides) -> None:
    if plan.stated.structure:
        overrides.imply(plan.name, "", "structure", plan.stated.structure)
    if not frame.data.height:
        overrides.imply(plan.name, "", "comment", "No record was collected.")
    keys = [name for name in dict.fromkeys(("STUDYID", *plan.order)) if name in frame.data]
    overrides.imply(plan.name, "", "keys", keys if "USUBJID" in keys else None)


def _conversions(plan: DatasetPlan, target: Target, frame: Frame, setting: MappingContext) -> list[Conversion]:
    """The unit conversions that go into a standardized result or range of this dataset's tests."""
    if not target.name.endswith(("STRESC", "STNRLO", "STNRHI")):
        return []
    tests = set(frame.distinct(f"{plan.domain}TESTCD"))
    return [conversion for conversion in setting.mapping.conversions if tests and conversion.test in (None, *tests)]


def _why_empty(target: Target, frame: Frame) -> str | None:
    if frame.data[target.name].null_count() == frame.data.height > 0:
        return "No record has a value." if target.cases else "It is not collected."
    return None


def _describe_supplemental(dataset: str, frame: Frame, overrides: Overrides) -> None:
    for name in frame.data.columns:
        if name != "QVAL":
            overrides.imply(dataset, name, "origin", ("Protocol" if name == "STUDYID" else "Assigned", "Sponsor"))
            if frame.data[name].is_null().all():
                overrides.imply(dataset, name, "comment", "No qualifier needs it.")


def _helper_steps(plan: DatasetPlan, target: Target) -> list[Target]:
    """The variables that `target` reads and that are not written: their names start with _."""
    reads = (read for case in target.cases for read in case.reads.values())
    return [plan.targets[read.name] for read in reads if read.kind == "own" and read.name.startswith("_")]


def _columns_read(plan: DatasetPlan, target: Target) -> list[str]:
    columns = [read.name for case in target.cases for read in case.reads.values() if read.kind == "source"]
    for step in _helper_steps(plan, target):
        columns += _columns_read(plan, step)
    return columns


def _imply(
    overrides: Overrides,
    item: tuple[str, str, str],
    plan: DatasetPlan,
    target: Target,
    value: str | None,
    conversions: list[Conversion],
) -> None:
    traced = provenance(plan, target, value, conversions)
    by_library = {
        (use.origin_source or "").title()
        for planned in plan.values
        if planned.specialization
        and value in (None, planned.id)
        and (use := planned.specialization.variable(target.name))
    }
    collector = by_library.pop() if len(by_library) == 1 and by_library <= {"Vendor", "Subject"} else "Investigator"
    source = traced.source or (collector if traced.origin == "Collected" else None)
    facts = {"origin": (traced.origin, source), "method": traced.method, "predecessor": traced.predecessor}
    dataset, variable, level = item
    for property, fact in facts.items():
        overrides.imply(dataset, variable, property, fact, level)


def _template(plan: DatasetPlan, frame: Frame, codes: dict[str, str | None]) -> AnalysisTemplate:
    class_name, _, structure = _CLASSES[str(plan.template)]
    targets = [plan.targets[name] for name in frame.data.columns]
    concepts = {value.id: value.specialization.concept_id for value in plan.values if value.specialization}
    return AnalysisTemplate(
        name=plan.name,
        label=frame.label,
        class_name=class_name,
        structure=structure and structure.format(plan.domain),
        variables=[_analysis_variable(target, frame) for target in targets],
        by_parameter=[target.name for target in targets if _differs_by_parameter(plan, target)],
        concepts={code: concepts.get(value or "") for code, value in codes.items()},
    )


def _analysis_variable(target: Target, frame: Frame) -> GuideVariable:
    name, values = target.name, frame.distinct(target.name)
    variable = replace(target.guide or GuideVariable(name=name), name=name, label=target.label, role=None, values=[])
    variable.core = "Req" if name in ("STUDYID", "USUBJID", "PARAMCD", "PARAM") else "Perm"
    is_listed = name in ("PARAMCD", "PARAM") or all(case.keyword.name in _LISTING for case in target.cases)
    if name.endswith("FL") and set(values) <= {"Y", "N"}:
        variable.codelist_codes = [_YES_NO]
    elif is_listed and not variable.codelist_codes:
        variable.values = values
    return variable


def _differs_by_parameter(plan: DatasetPlan, target: Target) -> bool:
    if target.name in ("PARAMCD", "PARAM"):
        return False
    steps = [target, *_helper_steps(plan, target)]
    return target.name in ("AVAL", "AVALC") or any(case.value for step in steps for case in step.cases)
