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
from kg.validation.findings import Finding, Validation
from kg.validation.waivers import Waiver, apply_waivers

MOST_VALUES = 20
_WANTING = {"guide": "guide", "terminology": "CT", "specializations": "SDTM specializations"}


def check(
    datasets: Mapping[str, Sequence[Frame]],
    standards: Standards,
    is_whole: bool,
    only: Sequence[str] = (),
    waivers: Sequence[Waiver] = (),
    each_row: bool = False,
) -> Validation:
    """`is_whole` says that these should be all of the define's datasets."""
    has = {
        "define": standards.outline,
        "guide": standards.guide,
        "terminology": standards.terminology,
        "specializations": standards.has_specializations,
    }
    wanted = [RULES[id] for id in only or RULES if only or "define" not in RULES[id].needs or has["define"]]
    not_run = {
        rule.id: f"no {_WANTING[need]} loaded" if need in _WANTING else "no define given"
        for rule in wanted
        for need in rule.needs
        if not has[need]
    }
    if has["define"] and not is_whole and RULES["dataset-missing"] in wanted:
        not_run["dataset-missing"] = "no folder given"
    rules = {rule.id: rule for rule in wanted if rule.id not in not_run}
    found: list[Finding] = [
        finding
        for name, file, fault in _faults(datasets, standards, 1 << 31 if each_row else MOST_VALUES)
        if fault.rule in rules
        for finding in findings_of(fault, name, file, each_row)
    ]
    findings, waived = apply_waivers(found, waivers, rules, standards.notes)
    is_guided = any(domain_of(name, copies[0]) for name, copies in datasets.items())
    guide = str(standards.guide.release) if standards.guide and is_guided else None
    against = [standards.define_name, guide, *standards.used]
    rows = sum(frame.data.height for copies in datasets.values() for frame in copies)
    return Validation(
        title=count(len(datasets), "dataset") if len(datasets) > 1 else next(iter(datasets)),
        against=list(filter(None, against)),
        items=rows,
        rules=list(rules.values()),
        not_run=not_run,
        findings=findings,
        waived=waived,
        of_drafts=any(len(copies) > 1 for copies in datasets.values()),
        noun="row",
        columns=COLUMNS,
        passed_over=list(standards.notes.passed_over),
    )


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
            yield name, other.file, Fault("dataset-copies-differ", None, f"{other.file} is not as {copies[0].file}.")
        for frame in copies:
            if _is_of_other_define(name, frame, standards):
                continue
            subject = CheckedDataset(name, frame, standards, first)
            data = with_tested(subject)
            expectations = [
                *declared_expectations(subject, data),
                *structure_expectations(subject),
                *coded_expectations(subject, data),
                *test_name_expectations(subject),
                *concept_expectations(subject),
            ]
            faults = [
                *structure_faults(subject),
                *concept_faults(subject),
                *faults_of(frame.data, stored_expectations(subject), most_values),
                *faults_of(data, expectations, most_values),
            ]
            yield from ((name, frame.file, fault) for fault in faults)


def _is_of_other_define(name: str, frame: Frame, standards: Standards) -> bool:
    """A submission has a define for SDTM and another for ADaM."""
    spec = standards.outline.spec if standards.outline else None
    is_other = bool(spec and (spec.family == "ADaM") != (domain_of(name, frame) is None))
    if spec and is_other and not any((one.name or "").upper() == name for one in spec.datasets):
        standards.notes.pass_over("Not checked", f"{name}: {standards.define_name} is for {spec.family}.")
        return True
    return False
