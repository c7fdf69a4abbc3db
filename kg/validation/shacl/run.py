"""A run of the rules."""

from collections.abc import Sequence

from kg.errors import InputError
from kg.notes import Notes
from kg.store.snapshot import Snapshot
from kg.validation.findings import DOCUMENTS, Finding, Validation, rules_named
from kg.validation.shacl.engines import ENGINES
from kg.validation.shacl.library_data import gather_library
from kg.validation.shacl.results import to_finding
from kg.validation.shacl.rules import Shapes
from kg.validation.shacl.scope import Scope
from kg.validation.shacl.study_data import gather_study
from kg.validation.waivers import Waiver, apply_waivers

_WANTING = {
    "concepts": "concepts",
    "specializations": "SDTM specializations",
    "terminology": "SDTM CT",
    "guide": "SDTMIG",
    "sponsor": "item of the sponsor's",
    "define": "define of a study",
    "design": "design of a study",
    "mapping": "mapping of a study",
    "analyses": "reporting event of a study",
}
_WANTING_OF_STUDY = {"terminology": "CT for its codelists", "guide": "guide that it names"}


def validate(
    store: Snapshot,
    scope: Scope,
    shapes: Shapes,
    notes: Notes,
    engine: str = "fast",
    only: Sequence[str] = (),
    waivers: Sequence[Waiver] = (),
) -> Validation:
    wanted = rules_named(shapes.rules, only) or shapes.for_study(scope.of_study)
    if scope.of_study and (unfit := [rule.id for rule in wanted if rule not in shapes.for_study(True)]):
        raise InputError(f"the rule {unfit[0]} is for the library, not for a study")
    gather = gather_study if scope.of_study else gather_library
    subject = gather(store, scope, any(rule.id not in shapes.built_in for rule in wanted), notes)
    if not only:  # a study need not have every document, nor a store a sponsor's library
        wanted = [rule for rule in wanted if subject.loaded >= set(rule.needs) & {*DOCUMENTS, "sponsor"}]
    words = _WANTING | (_WANTING_OF_STUDY if scope.of_study else {})
    lacking = {rule.id: [words.get(need, need) for need in rule.needs if need not in subject.loaded] for rule in wanted}
    rules = [rule for rule in wanted if not lacking[rule.id]]
    found: dict[Finding, None] = {}
    for result in ENGINES[engine](shapes, rules, subject.data):
        rule = shapes.rule_of(result.shape)
        if not rule:
            raise InputError(f"the shape <{result.shape}> gave a finding, but is in no file with a target for it")
        finding = to_finding(result, rule, subject)
        if rule in rules and (subject.focus is None or finding.iri in subject.focus):
            found[finding] = None
    findings, waived = apply_waivers(found, waivers, [rule.id for rule in rules], notes)
    not_run = {id: f"no {' or '.join(needs)} loaded" for id, needs in lacking.items() if needs}
    against = list(map(str, subject.against))
    run = Validation(subject.title, against, subject.items, rules, not_run, findings, waived, bool(scope.drafts))
    run.passed_over = list(notes.passed_over)
    return run
