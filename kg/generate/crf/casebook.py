"""Groups of questions into forms: one for each activity of a study's schedule, or each domain of a selection."""

from collections.abc import Iterator
from dataclasses import replace

from kg.errors import InputError
from kg.formats.definexml.oids import Unique, oid
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import Activity, ScheduledDecisionInstance, ScheduledInstance, ScheduleTimeline
from kg.formats.usdm.outline import Design, plain_text, title
from kg.formats.usdm.timing import points
from kg.formats.usdm.trial_design import KEYS
from kg.formats.usdm.usdm import encounter_id
from kg.generate.crf.columns import with_shared
from kg.generate.crf.model import Casebook, Choice, Form, Group, Question, Visit
from kg.generate.crf.options import Options
from kg.generate.crf.questions import Questions
from kg.notes import Notes, count, listing
from kg.study.resolved_selection import ResolvedSelection

_TOPIC = "Forms"


def make_casebook(wanted: ResolvedSelection, options: Options, notes: Notes) -> Casebook:
    questions = Questions(wanted, options, notes)
    book = _of_study(wanted, wanted.design, questions, notes) if wanted.design else _of_selection(wanted, questions)
    for group in questions.standalone():
        if home := next((form for form in book.forms if group.domain in form.domains), None):
            home.groups.insert(0, group)
        else:
            book.forms.append(Form(id=group.id, name=group.name, groups=[group]))
    if not any(group.specializations or group.source for form in book.forms for group in form.groups):
        raise InputError(" ".join(["there is nothing to collect on a form.", *notes.topics.get(_TOPIC, ())]))
    for form in book.forms:
        form.groups = list(with_shared(form.groups))
    _label_domains(book, wanted)
    _note_generated_questions(book, wanted, notes)
    return book


def _label_domains(book: Casebook, wanted: ResolvedSelection) -> None:
    for form in book.forms:
        for domain in form.domains:
            dataset = wanted.guide.dataset(domain) if wanted.guide and domain not in book.labels else None
            book.labels.setdefault(domain, (dataset and dataset.label) or domain)


def _note_generated_questions(book: Casebook, wanted: ResolvedSelection, notes: Notes) -> None:
    groups = [group for form in book.forms for group in form.groups]
    shared = {group.id for group in groups if group.shared}
    if made := [group.id for group in groups if group.specializations and not group.source and group.id not in shared]:
        source = f"{wanted.collection} and the SDTM specialization" if wanted.collection else "SDTM's labels"
        advice = "" if wanted.collection else " With CDASHIG loaded they are worded as it says."
        notes.add(_TOPIC, f"No CRF specialization, so the questions follow {source}: {listing(made, 12)}.{advice}")


def summary(book: Casebook) -> str:
    counts = {"visit": len(book.visits), "form": len(book.forms), "question": sum(1 for _ in book.questions())}
    return ", ".join(count(number, noun) for noun, number in counts.items() if number)


def _of_selection(wanted: ResolvedSelection, questions: Questions) -> Casebook:
    forms: dict[tuple[str, str], Form] = {}
    for specialization in (
        specialization for specialization in wanted.selected.specializations if specialization.domain not in KEYS
    ):
        domain, category = str(specialization.domain), specialization.variable(f"{specialization.domain}CAT")
        named = (category and category.assigned_value) or ""
        if (domain, named) not in forms:
            dataset = wanted.guide.dataset(domain) if wanted.guide else None
            name = ": ".join(filter(None, ((dataset and dataset.label) or domain, named)))
            forms[domain, named] = Form(id=oid(*filter(None, (domain, named))), name=name, groups=[])
        if (group := questions.group(specialization)).questions:
            forms[domain, named].groups.append(group)
    domains = listing((domain for domain, _ in forms), 8)
    about = f"{domains}, from {count(len(wanted.selected.specializations), 'dataset specialization')}."
    return Casebook(name="Library forms", description=about, forms=[forms[k] for k in sorted(forms) if forms[k].groups])


def _of_study(wanted: ResolvedSelection, design: Design, questions: Questions, notes: Notes) -> Casebook:
    assert wanted.collected
    collected, unique, forms = wanted.collected, Unique(["VISIT"]), dict[Id, Form]()
    valid = {
        specialization.id for specialization in wanted.selected.specializations if specialization.domain not in KEYS
    }
    for activity in design.activities:
        groups: dict[str, Group] = {}
        for concept in design.concepts(activity):
            if (
                (specialization := collected.of.get(concept.id))
                and specialization.id in valid
                and specialization.id not in groups
            ):
                groups[specialization.id] = questions.group(
                    specialization, collected.in_library.get(concept.id), title(activity)
                )
        if asked := [group for group in groups.values() if group.questions]:
            id = unique(oid(title(activity).upper()))
            forms[activity.id] = Form(
                id=id, name=title(activity), groups=asked, instructions=_instructions(design, activity)
            )
    if bare := [
        title(activity) for activity in design.activities if activity.id not in forms and not activity.childIds
    ]:
        notes.add(_TOPIC, f"No form, as no specialization stands for them: {listing(bare, 12)}.")
    visit_form = _visit_form(questions)
    visits = list(_visits(design, forms, visit_form))
    every = [*([visit_form] if any(visit_form in visit.forms for visit in visits) else []), *forms.values()]
    return Casebook(name=design.identifier, description=plain_text(design.full_title), forms=every, visits=visits)


def _instructions(design: Design, activity: Activity) -> list[str]:
    """The activity's notes, and the conditions on it that hold at every visit."""
    notes = [plain_text(note.text) for note in activity.notes if note.text]
    conditions = (condition for condition in design.version.conditions if activity.id in condition.appliesToIds)
    return [*notes, *(design.text(condition) for condition in conditions if not condition.contextIds)]


def _visit_form(questions: Questions) -> Form:
    asked = [
        Question(
            name="VISDAT",
            variable="VISDAT",
            text="What was the date of the visit?",
            data_type="date",
            targets=["SVSTDTC", "SVENDTC"],
            annotation="SVSTDTC, SVENDTC",
        )
    ]
    if "SVOCCUR" in questions.known("SV"):
        occurred = Question(
            name="SVOCCUR",
            variable="SVOCCUR",
            text="Did the visit take place?",
            length=1,
            mandatory=True,
            codelist_code="C66742",
            codelist_name="NY",
            choices=[Choice("N", "No", "C49487"), Choice("Y", "Yes", "C49488")],
            targets=["SVOCCUR"],
            annotation="SVOCCUR",
        )
        asked.insert(0, occurred)
    return Form(id="VISIT", name="Visit", groups=[Group(id="VISIT", name="Visit", domain="SV", questions=asked)])


def _visits(design: Design, forms: dict[Id, Form], visit_form: Form) -> Iterator[Visit]:
    """What a timeline schedules apart from any visit, and what nothing schedules, is common to all visits."""
    unique, visits = Unique(), dict[Id, Visit]()
    reached: set[Id] = set()

    def scheduled(step: Activity | ScheduledInstance, seen: set[Id]) -> Iterator[Form]:
        """Of an instance or an activity, with those of its members and of the timeline that it starts."""
        if step.id in seen:
            return
        seen.add(step.id)
        yield from [forms[step.id]] if step.id in forms else ()
        if isinstance(step, ScheduledDecisionInstance):
            return
        members = step.childIds if isinstance(step, Activity) else step.activityIds
        inner: list[Activity | ScheduledInstance] = [*design.each(members, Activity)]
        if timeline := design.get(step.timelineId, ScheduleTimeline):
            reached.add(timeline.id)
            inner += [instance for instance in timeline.instances if not encounter_id(instance)]
        for other in inner:
            yield from scheduled(other, seen)

    for timeline in design.timelines:
        for point in points(design, timeline):
            if not point.encounter and timeline.id in reached:
                continue
            of = point.encounter or timeline
            if of.id not in visits:
                kind = "Common" if not point.encounter else "Scheduled" if timeline.mainTimeline else "Unscheduled"
                own = [visit_form] if point.encounter else []
                id, epoch = unique(oid(title(of).upper())), title(point.epoch) or None
                visits[of.id] = Visit(id=id, name=title(of), kind=kind, epoch=epoch, forms=own)
            visits[of.id].forms += scheduled(point.instance, set())
    order = [visit_form, *forms.values()]
    for visit in (visit for visit in visits.values() if visit.forms):
        yield replace(visit, forms=[form for form in order if form in visit.forms])
    if rest := [form for form in forms.values() if not any(form in visit.forms for visit in visits.values())]:
        yield Visit(id=unique("COMMON"), name="Not tied to a visit", kind="Common", forms=rest)
