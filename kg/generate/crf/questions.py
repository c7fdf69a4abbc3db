"""The questions for one specialization: its CRF specialization's, else those that CDASHIG has for its variables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from kg.errors import InputError, suggestion
from kg.generate.crf.model import NOT_SUBMITTED, Choice, Group, Question
from kg.generate.crf.options import Options
from kg.generate.crf.variables import (
    DATA_TYPES,
    annotation_of,
    assigned_event,
    codelist_code_of,
    data_type_of,
    is_asked,
    is_collected,
    is_essential,
    preset_of,
    question_preset,
)
from kg.notes import Notes, listing
from kg.rdf.names import iri
from kg.standards.cosmos.records import CrfItem, CrfSpecialization, Specialization, Variable
from kg.standards.cosmos.value_constraints import identifying, is_test_code
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.study.resolved_selection import ResolvedSelection

_TOPIC = "Forms"
DISAGREEING = "Forms that disagree with their specializations"
_YES_NO = {"Y": "Yes", "N": "No", "U": "Unknown", "NA": "Not applicable"}
_SEX = {"F": "Female", "M": "Male", "U": "Unknown"}


class Questions:
    def __init__(self, wanted: ResolvedSelection, options: Options, notes: Notes) -> None:
        self.wanted, self.options, self.notes = wanted, options, notes
        self._datasets: dict[str, dict[str, GuideVariable]] = {}
        rows = list(wanted.selected.library.rows("crf-specializations"))
        ids = {row[0].upper(): row[0] for row in rows}
        for id in (id for id in options.forms if id.upper() not in ids):
            raise InputError(f"there is no CRF specialization {id!r}.{suggestion(id, ids.values())}")
        self.asked = [ids[id.upper()] for id in options.forms]
        feeding = {member.id for member in wanted.selected.specializations}
        items = {iri("crf", id) for id, feeds in rows if feeds in feeding or id in self.asked}
        self.crf = sorted(
            wanted.store.library_records(CrfSpecialization, items, wanted.as_of), key=lambda form: form.id
        )

    def standalone(self) -> Iterator[Group]:
        """Those that were asked for and feed none of the specializations, such as a form's leading question."""
        feeding = {member.id for member in self.wanted.selected.specializations}
        for crf in (form for form in self.crf if form.id in self.asked and form.specialization_id not in feeding):
            domain = (crf.domain or "").upper()
            questions = [self._of_item(item, crf, domain) for item in _in_order(crf)]
            yield Group(id=crf.id, name=_plain_name(crf), domain=domain, questions=questions, source=crf.id)

    def group(self, specialization: Specialization, whole: Specialization | None = None, activity: str = "") -> Group:
        """`whole` is the library's version of a specialization that a study has narrowed."""
        domain, crf = str(specialization.domain), self._crf_for(specialization, activity)
        questions = [self._of_item(item, crf, domain) for item in _in_order(crf)] if crf else []
        questions = list(self._narrowed(questions, specialization, whole))
        key, clause = identifying(specialization)
        covered = {target for question in questions for target in question.targets}
        for variable in specialization.variables:
            if variable.name in covered or not is_asked(variable, specialization):
                continue
            if not crf or is_essential(variable, clause) or (whole and is_collected(variable)):
                questions.append(self._of_variable(variable, specialization))
        is_log = not key and domain != "DM"
        return Group(
            id=specialization.id,
            name=specialization.name,
            domain=domain,
            questions=[*self._lacking_topic(specialization, covered), *questions],
            specializations=[specialization],
            source=crf.id if crf else None,
            repeating=is_log or (is_test_code(key) and self._layout(crf) == "normalized"),
        )

    def _lacking_topic(self, specialization: Specialization, covered: set[str]) -> Iterator[Question]:
        """No record can do without the topic variable of its domain."""
        for known in self.known(str(specialization.domain)).values() if specialization.domain != "DM" else ():
            if known.role == "Topic" and known.name not in covered and not specialization.variable(known.name):
                self.notes.add(
                    DISAGREEING,
                    f"{specialization.id} has no {known.name}, the topic variable, so its form asks for that too.",
                )
                yield self._of_variable(Variable(name=known.name, role="Topic"), specialization)

    def _layout(self, crf: CrfSpecialization | None) -> str:
        return (crf.implementation_option or "").lower() if crf else self.options.layout

    def _crf_for(self, specialization: Specialization, activity: str) -> CrfSpecialization | None:
        def misfit(crf: CrfSpecialization) -> tuple[object, ...]:
            layout, scenario = self._layout(crf), (crf.scenario or "").casefold()
            named = bool(scenario) and scenario in activity.casefold()
            order = layout != self.options.layout, bool(layout), not named, bool(scenario), scenario != "end of study"
            return crf.id not in self.asked, *order, len(crf.id)

        candidates = sorted((crf for crf in self.crf if crf.specialization_id == specialization.id), key=misfit)
        others = [crf.id for crf in candidates[1:] if self._layout(crf) == self._layout(candidates[0])]
        if others and candidates[0].id not in self.asked:
            text = f"{specialization.id} is collected with {candidates[0].id}. --form can choose {listing(others)}."
            self.notes.add(_TOPIC, text)
        return candidates[0] if candidates else None

    def known(self, domain: str) -> dict[str, GuideVariable]:
        if domain not in self._datasets:
            dataset = self.wanted.guide.dataset(domain) if self.wanted.guide else None
            self._datasets[domain] = {variable.name: variable for variable in dataset.variables} if dataset else {}
        return self._datasets[domain]

    def _of_item(self, item: CrfItem, crf: CrfSpecialization, domain: str) -> Question:
        targets, annotation = self._sdtm_targets(item, crf, domain)
        variable = _cdash_name(item)
        targets.sort(key=lambda target: target != variable)
        if item.assigned_value and targets and annotation in (None, targets[0]):
            annotation = f"{targets[0]} = {item.assigned_value}"
        members = item.value_list.members if item.value_list else []
        listed = {member.value: member.display for member in members if member.value}
        return Question(
            name=item.name,
            variable=variable,
            text=item.question or item.prompt or variable,
            prompt=item.prompt,
            instructions=item.instructions,
            data_type=DATA_TYPES.get((item.data_type or "").lower(), "text"),
            length=item.length,
            significant_digits=item.significant_digits,
            mandatory=bool(item.mandatory_variable),
            hidden=bool(item.hidden),
            derivation=(item.derivation or "Derived") if item.derived else None,
            codelist_code=item.codelist_code,
            codelist_name=item.codelist_name,
            choices=self._choices(item.codelist_code, [item.assigned_value] if item.assigned_value else listed, listed),
            multiple=(item.selection_type or "").lower() == "multiple",
            preset=item.assigned_value,
            targets=targets,
            annotation=annotation or ", ".join(targets) or NOT_SUBMITTED,
            concept_id=item.data_element_concept_id,
        )

    def _sdtm_targets(self, item: CrfItem, crf: CrfSpecialization, domain: str) -> tuple[list[str], str | None]:
        """With the item's annotation. A target such as VSDAT, which SDTM lacks, becomes VSDTC in both."""
        targets, annotation = [target.upper().partition(" IN SUPP")[0] for target in item.targets], item.annotation
        for position, target in enumerate(targets):
            dated = re.sub("(DAT|TIM)$", "DTC", target)
            if dated in self.known(domain) and target not in self.known(domain):
                self.notes.add(
                    _TOPIC,
                    f"{crf.id} maps {item.name} to {target}, which is not an SDTM variable. {dated} is used instead.",
                )
                targets[position], annotation = dated, annotation and annotation.replace(target, dated)
        return targets, annotation

    def _choices(
        self, codelist: str | None, values: Sequence[str] | dict[str, str | None], shown: dict[str, str | None]
    ) -> list[Choice]:
        """With no values, the whole codelist."""
        lookup = self.wanted.terminology
        if not values and lookup and codelist:
            values = [term.submission_value for term in lookup.terms(codelist)]
            terms = {term.submission_value: term for term in lookup.terms(codelist)}
        else:
            terms = lookup.find(codelist, values) if lookup and codelist else {}
        words = {"C66742": _YES_NO, "C66731": _SEX}.get(codelist or "", {})
        return [
            Choice(value, shown.get(value) or words.get(value, value), terms[value].code if value in terms else None)
            for value in values
        ]

    def _narrowed(
        self, questions: list[Question], specialization: Specialization, whole: Specialization | None
    ) -> Iterator[Question]:
        """The define lists the SDTM specialization's values, so the form must set or offer no others."""
        for question in questions:
            name = question.targets[0] if question.targets else ""
            variable, published = specialization.variable(name), (whole or specialization).variable(name)
            if published and not variable:  # the study has left it out
                continue
            if not (variable and variable.values and name == question.variable):
                yield question
            elif _has_code_for_value(variable, question):
                text = (
                    f"{specialization.id} has an NCIt code as the value of {name}. The form's submission value is used."
                )
                self.notes.add(DISAGREEING, text)
                yield question
            else:
                is_as_published = bool(published and variable.values == published.values)
                yield self._reconciled(question, variable, specialization, bool(whole), is_as_published)

    def _reconciled(
        self,
        question: Question,
        variable: Variable,
        specialization: Specialization,
        is_for_study: bool,
        is_as_published: bool,
    ) -> Question:
        """The question with the variable's values, if it offers others or a study has chosen them."""
        offered = [choice.value for choice in question.choices]
        others = [value for value in offered if value not in variable.values]
        if others and is_as_published:
            name, preset = variable.name, question.preset
            form = f"sets {name} to {preset!r}" if preset else f"offers {listing(others)} for {name}"
            text = (
                f"{specialization.id}: the form {form}, but SDTM has {listing(variable.values)}, which is used instead."
            )
            self.notes.add(DISAGREEING, text)
        follows_study = is_for_study and not question.hidden and not (question.preset and is_as_published)
        if others or (follows_study and set(offered) != set(variable.values)):
            return self._with_values_of(question, variable, specialization)
        return question

    def _with_values_of(self, question: Question, variable: Variable, specialization: Specialization) -> Question:
        shown = {choice.value.casefold(): choice.display for choice in question.choices}
        displays = {value: shown.get(value.casefold()) for value in variable.values}
        preset = preset_of(variable)
        return replace(
            question,
            choices=self._choices(question.codelist_code or variable.codelist_code, variable.values, displays),
            preset=preset,
            annotation=annotation_of(variable.name, preset, specialization),
            hidden=question.hidden and bool(preset),
        )

    @cached_property
    def _fields(self) -> list[GuideDataset]:
        release = self.wanted.collection
        datasets = self.wanted.store.view_of(release).all_records(GuideDataset) if release else []
        return sorted(
            (dataset for dataset in datasets if "Horizontal" not in dataset.name), key=lambda dataset: dataset.name
        )

    def _field(self, domain: str, name: str) -> GuideVariable | None:
        fields = (
            field for dataset in self._fields if dataset.name.partition(".")[0] == domain for field in dataset.variables
        )
        return next((field for field in fields if field.name == name), None)

    def _of_variable(self, variable: Variable, specialization: Specialization) -> Question:
        domain, is_test = str(specialization.domain), is_test_code(identifying(specialization)[0])
        name = re.sub("DTC$", "DAT", variable.name)
        in_guide = self.known(domain).get(variable.name)
        is_date, is_result = name != variable.name, is_test and variable.name.endswith("ORRES")
        is_wide = is_test and self.options.layout == "denormalized" and name != f"{domain}DAT"
        targets = [variable.name]
        if is_result:
            text = prompt = specialization.name
            targets += [other.name for other in specialization.variables if other.names_the_observation]
        elif assigned_event(variable, specialization):
            text = prompt = "Specify"
        else:
            text, prompt = self._cdash_wording(domain, name, in_guide)
        code = codelist_code_of(variable, in_guide)
        codelist = self.wanted.terminology.codelist(code) if self.wanted.terminology else None
        preset = question_preset(variable, specialization)
        return Question(
            name=f"{specialization.id}_{name}" if is_wide else name,
            variable=name,
            text=text,
            prompt=prompt,
            data_type="date" if is_date else data_type_of(variable, in_guide),
            length=None if is_date else variable.length,
            significant_digits=variable.significant_digits,
            mandatory=bool(variable.mandatory_value or (in_guide and in_guide.core == "Req")),
            hidden=bool(preset) and variable.name.endswith(("CAT", "DSTERM")),
            codelist_code=code,
            codelist_name=codelist.submission_value if codelist else variable.codelist_name,
            choices=self._choices(code, variable.values, {}),
            preset=preset,
            targets=targets,
            annotation=annotation_of(variable.name, preset, specialization),
            concept_id=variable.data_element_concept_id,
        )

    def _cdash_wording(self, domain: str, name: str, in_guide: GuideVariable | None) -> tuple[str, str]:
        """CDASHIG's question and prompt. Where it has none, the SDTMIG's label is used."""
        field = self._field(domain, name)
        label = (in_guide.label or name).replace("Date/Time", "Date") if in_guide else name
        prompt = _wording(field.prompt if field else None) or label
        return _wording(field.question if field else None) or prompt, prompt


def _cdash_name(item: CrfItem) -> str:
    """An item for the date or the time of VSDTC is VSDAT or VSTIM."""
    name = (item.variable_name or item.name).upper()
    if re.search("(DAT|TIM)$", item.name) and name.endswith("DTC"):
        return name.removesuffix("DTC") + item.name[-3:]
    return name


def _has_code_for_value(variable: Variable, question: Question) -> bool:
    """As where a specialization assigns C29848, and its form has the term of that code, YEARS."""
    return [choice.code for choice in question.choices] == list(variable.values)


def _in_order(crf: CrfSpecialization) -> list[CrfItem]:
    return sorted(crf.items, key=lambda item: item.order_number or 0)


def _plain_name(crf: CrfSpecialization) -> str:
    return re.sub(r"(?i)\s*\((de)?normalized\)", "", crf.name)


def _wording(text: str | None) -> str | None:
    """CDASHIG's texts are patterns: optional words in round brackets, and choices in square ones.

    One that leaves more open than its tense is not used.
    """
    text = re.sub(r"(?i)\[(\w+) ?/ ?(was|were|did)\]", r"\2", (text or "").partition(";")[0])
    text = " ".join(re.sub(r"\(([^()/]*)\)", r"\1", text).split())
    return text if text and text != "N/A" and not re.search(r"[][()]|\?.", text) else None
