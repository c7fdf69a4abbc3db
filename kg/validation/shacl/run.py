"""A run of the rules."""

from collections.abc import Sequence

from kg.errors import InputError
from kg.notes import Notes
from kg.store.snapshot import Snapshot
from kg.validation.findings import DOCUMENTS, Finding, Rule, Validation, rules_named
from kg.validation.shacl.engines import ENGINES
from kg.validation.shacl.library_data import gather_library
from kg.validation.shacl.results import to_finding
from kg.validation.shacl.rules import Shapes
from kg.validation.shacl.scope import Scope, ValidationInput
from kg.validation.shacl.study_data import gather_study
from kg.validation.waivers import Waiver, apply_waivers

_WANTING = {
    "concepts": "concepts",
    "specializations": "SDTM specializations",
    "terminology": "SDTM CT",
    "guide": "SDTMIG",
    "sponsor": "sponsor's item",
    "define": "define of a study",
    "design": "design of a study",
    "mapping": "mapping of a study",
    "analyses": "reporting event of a study",
}
_WANTING_OF_STUDY = {"terminology": "CT for its codelists", "guide": "matching implementation guide"}


def validate(
    store: Snapshot,
    scope: Scope,
    shapes: Shapes,
    notes: Notes,
    engine: str = "fast",
    only: Sequence[str] = (),
    waivers: Sequence[Waiver] = (),
) -> Validation:
    wanted = _wanted_rules(shapes, scope, only)
    gather = gather_study if scope.of_study else gather_library
    gathered = gather(store, scope, any(rule.id not in shapes.built_in for rule in wanted), notes)
    if not only:  # a study need not have every document, nor a store a sponsor's library
        wanted = [rule for rule in wanted if gathered.loaded >= set(rule.needs) & {*DOCUMENTS, "sponsor"}]
    not_run = _reasons_not_to_run(wanted, gathered.loaded, scope)
    rules = [rule for rule in wanted if rule.id not in not_run]
    unwaived = _findings(engine, shapes, rules, gathered)
    findings, waived = apply_waivers(unwaived, waivers, [rule.id for rule in rules], notes)
    against = list(map(str, gathered.against))
    run = Validation(gathered.title, against, gathered.items, rules, not_run, findings, waived, bool(scope.drafts))
    run.passed_over = list(notes.passed_over)
    return run


def _wanted_rules(shapes: Shapes, scope: Scope, only: Sequence[str]) -> list[Rule]:
    wanted = rules_named(shapes.rules, only) or shapes.for_study(scope.of_study)
    if scope.of_study and (unfit := [rule.id for rule in wanted if rule not in shapes.for_study(True)]):
        raise InputError(f"the rule {unfit[0]} is for the library, not for a study")
    return wanted


def _reasons_not_to_run(rules: list[Rule], loaded: set[str], scope: Scope) -> dict[str, str]:
    names = _WANTING | (_WANTING_OF_STUDY if scope.of_study else {})
    reasons = {}
    for rule in rules:
        if missing := [names.get(need, need) for need in rule.needs if need not in loaded]:
            reasons[rule.id] = f"no {' or '.join(missing)} loaded"
    return reasons


def _findings(engine: str, shapes: Shapes, rules: list[Rule], gathered: ValidationInput) -> list[Finding]:
    """Those on the items in focus, each once."""
    findings: dict[Finding, None] = {}
    for result in ENGINES[engine](shapes, rules, gathered.data):
        rule = shapes.rule_of(result.shape)
        if not rule:
            raise InputError(f"the shape <{result.shape}> gave a finding, but is in no file with a target for it")
        finding = to_finding(result, rule, gathered)
        if rule in rules and (gathered.focus is None or finding.iri in gathered.focus):
            findings[finding] = None
    return list(findings)
