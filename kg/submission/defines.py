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
    datasets = [one for one in plan.datasets.values() if not one.is_analysis]
    for dataset in datasets:
        _describe(dataset, frames, setting, ledger.overrides)
    for name, frame in setting.trial.items():
        for column in (column for column in frame.data if column.null_count() == frame.data.height):
            ledger.overrides.imply(name, column.name, "comment", "The design does not call for it.")
    used = sorted({v.specialization.id for one in datasets for v in one.values if v.specialization})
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
    for dataset in (one for one in plan.datasets.values() if one.is_analysis):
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
    own = data.select("PARAMCD", made.values[plan.name].alias("value")).drop_nulls("PARAMCD").unique()
    return {
        code: values[0] if len(values) == 1 else None for code, values in own.group_by("PARAMCD").agg("value").rows()
    }


def _describe(
    plan: DatasetPlan,
    frames: Mapping[str, Frame],
    setting: MappingContext,
    said: Overrides,
    codes: dict[str, str | None] | None = None,
) -> None:
    data, supplemental = frames[plan.name].data, f"SUPP{plan.name}"
    for pair in setting.mapping.dictionaries:
        said.imply("", pair.given.upper(), "dictionary_version", pair.taken)
    if plan.stated.structure:
        said.imply(plan.name, "", "structure", plan.stated.structure)
    if not data.height:
        said.imply(plan.name, "", "comment", "No record was collected.")
    keys = [name for name in dict.fromkeys(("STUDYID", *plan.order)) if name in data]
    said.imply(plan.name, "", "keys", keys if "USUBJID" in keys else None)
    # Items go by their specialization's id, and in ADaM by their parameter's code.
    levels = (
        codes if codes is not None else {(v.specialization.id if v.specialization else v.id): v.id for v in plan.values}
    )
    for target in (one for one in plan.targets.values() if one.is_written):
        if target.supplemental and not plan.is_analysis:
            _imply(said, (supplemental, "QVAL", target.name), plan, target, None, [])
            said.imply(supplemental, "QVAL", ASKED_AS, (plan.domain, _columns_read(plan, target)), target.name)
        elif target.name in data:
            for level, value in ({"": None} | levels).items():
                tests = (
                    set(frames[plan.name].distinct(f"{plan.domain}TESTCD"))
                    if target.name.endswith(("STRESC", "STNRLO", "STNRHI"))
                    else ()
                )
                own = [one for one in setting.mapping.conversions if tests and one.test in (None, *tests)]
                _imply(said, (plan.name, target.name, level), plan, target, value, own)
            empty = "No record has a value." if target.cases else "It is not collected."
            said.imply(
                plan.name,
                target.name,
                "comment",
                target.comment or (empty if data[target.name].null_count() == data.height > 0 else None),
            )
    if supplemental in frames:
        for name in (name for name in frames[supplemental].data.columns if name != "QVAL"):
            said.imply(supplemental, name, "origin", ("Protocol" if name == "STUDYID" else "Assigned", "Sponsor"))
            if frames[supplemental].data[name].is_null().all():
                said.imply(supplemental, name, "comment", "No qualifier needs it.")


def _columns_read(plan: DatasetPlan, target: Target) -> list[str]:
    reads = [read for case in target.cases for read in case.reads.values()]
    steps = (plan.targets[one.name] for one in reads if one.kind == "own" and one.name.startswith("_"))
    return [one.name for one in reads if one.kind == "source"] + [n for one in steps for n in _columns_read(plan, one)]


def _imply(
    said: Overrides,
    item: tuple[str, str, str],
    plan: DatasetPlan,
    target: Target,
    value: str | None,
    conversions: list[Conversion],
) -> None:
    found = provenance(plan, target, value, conversions)
    by_library = {
        (use.origin_source or "").title()
        for one in plan.values
        if one.specialization and value in (None, one.id) and (use := one.specialization.variable(target.name))
    }
    collector = by_library.pop() if len(by_library) == 1 and by_library <= {"Vendor", "Subject"} else "Investigator"
    source = found.source or (collector if found.origin == "Collected" else None)
    facts = {"origin": (found.origin, source), "method": found.method, "predecessor": found.predecessor}
    for property, fact in facts.items():
        said.imply(item[0], item[1], property, fact, item[2])


def _template(plan: DatasetPlan, frame: Frame, codes: dict[str, str | None]) -> AnalysisTemplate:
    class_name, _, structure = _CLASSES[str(plan.template)]
    variables, by_parameter = [], []
    for target in (plan.targets[name] for name in frame.data.columns):
        name, known, held = target.name, target.guide, frame.distinct(target.name)
        variable = replace(known or GuideVariable(name=name), name=name, label=target.label, role=None, values=[])
        variable.core = "Req" if name in ("STUDYID", "USUBJID", "PARAMCD", "PARAM") else "Perm"
        is_flag = name.endswith("FL") and set(held) <= {"Y", "N"}
        is_listed = name in ("PARAMCD", "PARAM") or all(one.keyword.name in _LISTING for one in target.cases)
        variable.codelist_codes = [_YES_NO] if is_flag else variable.codelist_codes
        variable.values = held if is_listed and not is_flag and not variable.codelist_codes else []
        variables.append(variable)
        steps = [
            target,
            *(
                plan.targets[r.name]
                for c in target.cases
                for r in c.reads.values()
                if r.kind == "own" and r.name[0] == "_"
            ),
        ]
        if name in ("AVAL", "AVALC") or (
            name not in ("PARAMCD", "PARAM") and any(c.value for one in steps for c in one.cases)
        ):
            by_parameter.append(name)
    of_value = {one.id: one.specialization.concept_id for one in plan.values if one.specialization}
    return AnalysisTemplate(
        name=plan.name,
        label=frame.label,
        class_name=class_name,
        structure=structure and structure.format(plan.domain),
        variables=variables,
        by_parameter=by_parameter,
        concepts={code: of_value.get(value or "") for code, value in codes.items()},
    )
