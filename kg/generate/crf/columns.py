"""The columns of a form on which several tests share one row of collected data.

A question is asked once only if its answer holds for every test. Each other question gets a column of its own.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from kg.generate.crf.model import Group, Question
from kg.standards.cosmos.value_constraints import identifying, is_test_code

_OF_ONE_RESULT = re.compile(r"\w\w(ORRESU?|ORNRLO|ORNRHI|ORREF|NRIND|CLSIG|STAT|PERF|REASND|TOX|TOXGR|LOINC|TEST(CD)?)")


def with_shared(groups: list[Group]) -> Iterator[Group]:
    for domain in dict.fromkeys(group.domain for group in groups):
        of_domain = [group for group in groups if group.domain == domain]
        yield from (group for group in of_domain if not group.specializations)
        yield from _domain_with_shared(domain, [group for group in of_domain if group.specializations])


def _domain_with_shared(domain: str, groups: list[Group]) -> Iterator[Group]:
    """A group of the shared questions, then each group with those that it has left."""
    wide = list(filter(_is_wide, groups))
    shared = _shared_questions(wide, groups) if len(wide) > 1 else {}
    if shared:
        users = [specialization for group in wide for specialization in group.specializations]
        questions = list(shared.values())
        yield Group(id=domain, name="", domain=domain, questions=questions, specializations=users, shared=True)
    prefixes = _prefixes(wide) if len(wide) > 1 and domain != "DM" else {}
    for group in groups:
        questions = [question for question in group.questions if group not in wide or question.name not in shared]
        if group in prefixes:
            questions = [_prefixed(question, group, prefixes[group]) for question in questions]
        if questions:
            yield replace(group, questions=questions)


def _is_wide(group: Group) -> bool:
    """Whether it shares a row of collected data with the other groups of its domain."""
    is_test = any(is_test_code(identifying(member)[0]) for member in group.specializations)
    return not group.repeating and (is_test or group.domain == "DM")


def _shared_questions(wide: list[Group], every: list[Group]) -> dict[str, Question]:
    """Those that all tests ask alike. A test with no date or time of its own takes the others'."""
    askers: dict[str, list[tuple[Group, Question]]] = {}
    for group in every:
        for question in group.questions:
            askers.setdefault(question.variable, []).append((group, question))
    shared = {}
    for variable, pairs in askers.items():
        first = pairs[0][1]
        is_alike = all(group in wide and _answers(question) == _answers(first) for group, question in pairs)
        is_for_all = len(pairs) == len(wide) or (len(pairs) > 1 and first.data_type in ("date", "time"))
        if is_alike and is_for_all and "_" not in first.name and not _OF_ONE_RESULT.fullmatch(variable):
            shared[first.name] = replace(first, annotation=first.annotation.partition(" when ")[0])
    return shared


def _answers(question: Question) -> tuple[object, ...]:
    return question.name, question.data_type, question.preset, question.choices, question.targets, question.hidden


def _stated_prefix(group: Group) -> str:
    """As in GLUC_LBORRES."""
    names = (
        question.name
        for question in sorted(group.questions, key=lambda question: not question.variable.endswith("ORRES"))
    )
    return next(names, "").rpartition("_")[0]


def _prefixes(wide: list[Group]) -> dict[Group, str]:
    """Glucose in blood and in urine are both GLUC in CDISC's forms. Such tests go by their specializations' ids."""
    stated = {group: _stated_prefix(group) for group in wide}
    uses = Counter(name for group, prefix in stated.items() for name in {prefix, group.id})
    return {group: prefix if prefix and uses[prefix] == 1 else group.id for group, prefix in stated.items()}


def _prefixed(question: Question, group: Group, prefix: str) -> Question:
    present, _, name = question.name.rpartition("_")
    return replace(question, name=f"{prefix}_{name}") if present in ("", group.id, _stated_prefix(group)) else question
