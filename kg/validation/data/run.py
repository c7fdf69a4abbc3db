"""A check of datasets."""

from collections.abc import Iterator, Mapping, Sequence

from kg.formats.datasets.frames import Frame
from kg.formats.datasets.reading import domain_of
from kg.notes import count
from kg.validation.data.checked_dataset import CheckedDataset
from kg.validation.data.coded import coded_expectations, test_name_expectations
from kg.validation.data.concepts import concept_expectations, concept_faults
from kg.validation.data.declared import declared_expectations, with_tested
from kg.validation.data.expectations import Fault, faults_of
from kg.validation.data.findings import COLUMNS, findings_of
from kg.validation.data.rules import RULES
from kg.validation.data.standards import Standards
from kg.validation.data.structure import stored_expectations, structure_expectations, structure_faults
from kg.validation.findings import Finding, Rule, Validation
from kg.validation.waivers import Waiver, apply_waivers

MOST_VALUES = 20
_WANTING = {"guide": "implementation guide", "terminology": "CT", "specializations": "SDTM specializations"}


def check(
    datasets: Mapping[str, Sequence[Frame]],
    standards: Standards,
    is_whole: bool,
    only: Sequence[str] = (),
    waivers: Sequence[Waiver] = (),
    each_row: bool = False,
) -> Validation:
    """`is_whole` says that these should be all of the define's datasets."""
    rules, not_run = _choose_rules(standards, is_whole, only)
    unwaived: list[Finding] = []
    for name, file, fault in _faults(datasets, standards, 1 << 31 if each_row else MOST_VALUES):
        if fault.rule in rules:
            unwaived += findings_of(fault, name, file, each_row)
    findings, waived = apply_waivers(unwaived, waivers, rules, standards.notes)
    return Validation(
        title=count(len(datasets), "dataset") if len(datasets) > 1 else next(iter(datasets)),
        against=_checked_against(datasets, standards),
        items=sum(frame.data.height for copies in datasets.values() for frame in copies),
        rules=list(rules.values()),
        not_run=not_run,
        findings=findings,
        waived=waived,
        of_drafts=any(len(copies) > 1 for copies in datasets.values()),
        noun="row",
        columns=COLUMNS,
        passed_over=list(standards.notes.passed_over),
    )


def _choose_rules(standards: Standards, is_whole: bool, only: Sequence[str]) -> tuple[dict[str, Rule], dict[str, str]]:
    """The rules to run, and why each of the others cannot be."""
    has = {
        "define": standards.outline,
        "guide": standards.guide,
        "terminology": standards.terminology,
        "specializations": standards.has_specializations,
    }
    wanted = [RULES[id] for id in only]
    if not only:
        wanted = [rule for rule in RULES.values() if has["define"] or "define" not in rule.needs]
    not_run = {}
    for rule in wanted:
        for need in rule.needs:
            if not has[need]:
                not_run[rule.id] = f"no {_WANTING[need]} loaded" if need in _WANTING else "no define given"
    if has["define"] and not is_whole and RULES["dataset-missing"] in wanted:
        not_run["dataset-missing"] = "no folder given"
    return {rule.id: rule for rule in wanted if rule.id not in not_run}, not_run


def _checked_against(datasets: Mapping[str, Sequence[Frame]], standards: Standards) -> list[str]:
    has_sdtm = any(domain_of(name, copies[0]) for name, copies in datasets.items())
    guide = str(standards.guide.release) if standards.guide and has_sdtm else None
    return list(filter(None, [standards.define_name, guide, *standards.used]))


def _faults(
    datasets: Mapping[str, Sequence[Frame]], standards: Standards, most_values: int
) -> Iterator[tuple[str, str | None, Fault]]:
    first = {name: copies[0] for name, copies in datasets.items()}
    standards.read_domains({domain_of(name, frame) or "" for name, copies in datasets.items() for frame in copies})
    for declared, _ in standards.outline.datasets if standards.outline else ():
        if (name := (declared.name or "").upper()) not in datasets and not declared.has_no_data:
            yield name, None, Fault("dataset-missing", None, f"It is in {standards.define_name}, but has no file.")
    for name, copies in datasets.items():
        for other in copies[1:]:
            yield name, other.file, Fault("dataset-copies-differ", None, f"{other.file} differs from {copies[0].file}.")
        for frame in copies:
            if _is_of_other_define(name, frame, standards):
                continue
            dataset = CheckedDataset(name, frame, standards, first)
            data = with_tested(dataset)
            expectations = [
                *declared_expectations(dataset, data),
                *structure_expectations(dataset),
                *coded_expectations(dataset, data),
                *test_name_expectations(dataset),
                *concept_expectations(dataset),
            ]
            faults = [
                *structure_faults(dataset),
                *concept_faults(dataset),
                *faults_of(frame.data, stored_expectations(dataset), most_values),
                *faults_of(data, expectations, most_values),
            ]
            yield from ((name, frame.file, fault) for fault in faults)


def _is_of_other_define(name: str, frame: Frame, standards: Standards) -> bool:
    """A submission has a define for SDTM and another for ADaM."""
    spec = standards.outline.spec if standards.outline else None
    is_other = bool(spec and (spec.family == "ADaM") != (domain_of(name, frame) is None))
    if spec and is_other and not any((dataset.name or "").upper() == name for dataset in spec.datasets):
        standards.notes.pass_over("Not checked", f"{name}: {standards.define_name} is for {spec.family}.")
        return True
    return False
