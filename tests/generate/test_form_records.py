"""A form, filled in, gives the records that its SDTM specialization asks for."""

import re
from collections import Counter
from dataclasses import replace
from itertools import count

import pytest

from kg.generate.crf.casebook import make_casebook
from kg.generate.crf.model import Form
from kg.generate.crf.options import Options
from kg.generate.crf.questions import Questions
from kg.generate.crf.rows import field_name, rows_of
from kg.generate.crf.variables import CODED
from kg.notes import Notes
from kg.standards.cosmos.selection import Selection
from kg.standards.cosmos.value_constraints import identifying
from kg.store.opening import open_store
from kg.study.resolved_selection import resolve_selection

DERIVED = re.compile(r"\w\w(STRES[CNU]|LOINC)")


def filled_in(form):
    """Each free field gets an answer that no other has."""
    answers, numbers = {}, count(1)
    for group in form.groups:
        for one in (one for one in group.questions if one.is_entered):
            n = next(numbers)
            free = {"date": f"{2000 + n}-03-28", "time": f"{n // 60 % 24:02}:{n % 60:02}"}.get(one.data_type, f"7{n}7")
            done = [c.value for c in one.choices if c.value == "Y" and one.variable.endswith("PERF")]
            answers[field_name(group, one)] = done or [one.choices[0].value if one.choices else free]
    return answers


def faults_of(form, guide):
    answers = filled_in(form)
    for group in (group for group in form.groups if group.specializations and not group.shared):
        (specialization,) = group.specializations
        groups = [own for own in form.groups if own is group or own.shared]
        asked = [(own, one) for own in groups for one in own.questions]
        records = rows_of(replace(form, groups=groups), answers)
        if not (record := next(iter(records.get(group.domain, ())), None)):
            yield specialization.id, "no record"
            continue
        supplemental = {row["QNAM"]: row["QVAL"] for row in records.get(f"SUPP{group.domain}", ())}
        yield from ((specialization.id, f"QNAM {name}") for name in supplemental if " " in name or name in record)
        yield from (
            (specialization.id, f"{v.name} is not in SUPP")
            for v in specialization.variables
            if v.non_standard and v.name in record
        )
        record |= supplemental
        written = " ".join(value for rows in records.values() for row in rows for value in row.values())
        for own, one in asked:
            if one.is_entered and one.targets and not one.choices and answers[field_name(own, one)][0] not in written:
                yield specialization.id, f"the answer to {one.name} is dropped"
        entered = Counter(
            (one.targets[0], one.data_type == "time") for _, one in asked if one.is_entered and one.targets
        )
        yield from ((specialization.id, f"{name} is asked twice") for (name, _), n in entered.items() if n > 1)
        template = guide.dataset(group.domain)
        topics = [
            v.name for v in (template.variables if template else ()) if v.role == "Topic" and group.domain != "DM"
        ]
        yield from ((specialization.id, f"no {name}") for name in topics if name not in record)
        for condition in identifying(specialization)[1].conditions:
            if not condition.holds(record.get(condition.variable)) and not DERIVED.fullmatch(condition.variable):
                yield specialization.id, f"not {condition}"
        for variable in (v for v in specialization.variables if not DERIVED.fullmatch(v.name)):
            is_collected = (variable.origin_type or "").title() == "Collected"
            is_needed = variable.mandatory_value and (is_collected or len(variable.values) == 1)
            if is_needed and variable.name not in record and not CODED.fullmatch(variable.name):
                yield specialization.id, f"no {variable.name}"
            for _, one in (pair for pair in asked if pair[1].targets[:1] == [variable.name] == [pair[1].variable]):
                offered = {one.preset} if one.preset else {choice.value for choice in one.choices}
                is_code = [choice.code for choice in one.choices] == list(variable.values)
                if variable.values and offered - set(variable.values) and not is_code:
                    yield specialization.id, f"{variable.name} may be {sorted(offered - set(variable.values))[:3]}"


@pytest.fixture(scope="module")
def library(full):
    with open_store(full.path) as store:
        yield resolve_selection(store, Selection(everything=True), None, None, None, Notes())


@pytest.mark.parametrize("layout", ["denormalized", "normalized"])
def test_every_specializations_form_alone_and_beside_the_others(library, layout):
    book = make_casebook(library, Options(layout), Notes())
    assert sum(len(form.groups) for form in book.forms) > 900
    assert [fault for form in book.forms for fault in faults_of(form, library.guide)] == []
    for form in book.forms:
        shared = {one.variable[2:] for group in form.groups if group.shared for one in group.questions}
        assert not shared & {"ORRES", "ORRESU", "ORNRLO", "ORNRHI", "NRIND", "CLSIG", "STAT", "PERF"}, form.name
        columns = Counter(one.name for g in form.groups if not g.repeating for one in g.questions if one.is_entered)
        assert form.domains[0] not in ("LB", "VS", "EG") or max(columns.values(), default=1) == 1, form.name


def test_every_crf_specialization(library):
    questions, faults = Questions(library, Options(), Notes()), []
    by_id = {one.id: one for one in library.selected.specializations}
    for crf in questions.crf:
        questions.asked = [crf.id]
        form = Form(id=crf.id, name=crf.id, groups=[questions.group(by_id[crf.specialization_id])])
        faults += [(crf.id, fault) for _, fault in faults_of(form, library.guide)]
    assert len(questions.crf) > 250 and faults == []
