"""A casebook: visits, forms, groups of questions, and where each answer goes in SDTM."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from kg.standards.cosmos.records import Specialization

NOT_SUBMITTED = "[NOT SUBMITTED]"
_ASSAYED = tuple(
    domain + name for domain in ("LB", "IS", "MB", "MS", "PC", "CP", "GF") for name in ("ORRES", "ORNRLO", "ORNRHI")
)
_MOST_PRINTED, _MOST_NAMED = 12, 40


@dataclass(frozen=True)
class Choice:
    value: str
    display: str
    code: str | None = None


@dataclass(kw_only=True)
class Question:
    """`variable` is its name in CDASH, and `name` that of its column. The first of `targets` takes its value."""

    name: str
    variable: str
    text: str
    prompt: str | None = None
    instructions: str | None = None
    data_type: str = "text"
    length: int | None = None
    significant_digits: int | None = None
    mandatory: bool = False
    hidden: bool = False
    derivation: str | None = None
    codelist_code: str | None = None
    codelist_name: str | None = None
    choices: list[Choice] = field(default_factory=list)
    multiple: bool = False
    preset: str | None = None
    targets: list[str] = field(default_factory=list)
    annotation: str = NOT_SUBMITTED
    concept_id: str | None = None

    @property
    def is_entered(self) -> bool:
        return not (self.hidden or self.preset or self.derivation)

    @property
    def may_have_sign(self) -> bool:
        """A laboratory reports a number beyond what its assay can measure as <2.2 or >2000."""
        return self.variable in _ASSAYED and self.data_type in ("integer", "float")

    @property
    def is_printed(self) -> bool:
        return bool(self.preset or not self.hidden)

    @property
    def printed_choices(self) -> list[Choice]:
        return self.choices if len(self.choices) <= _MOST_PRINTED and not self.preset else []

    @property
    def hint(self) -> str:
        """What stands beside the box."""
        forms = {"date": "DD-MMM-YYYY", "time": "hh:mm", "datetime": "DD-MMM-YYYY hh:mm"}
        if self.choices and len(self.choices) <= _MOST_NAMED:
            return f"One of: {'; '.join(choice.display for choice in self.choices)}"
        listed = self.codelist_name or ("the study's list" if self.choices else None)
        return forms.get(self.data_type) or (f"A term of {listed}" if listed else "")


@dataclass(kw_only=True, eq=False)
class Group:
    """The questions of one specialization, or those that several share. One record's worth."""

    id: str
    name: str
    domain: str
    questions: list[Question]
    specializations: list[Specialization] = field(default_factory=list)
    source: str | None = None
    repeating: bool = False
    shared: bool = False

    def unit_of(self, question: Question) -> Question | None:
        names = {f"{question.variable}U", question.variable.replace("DSTXT", "DOSU").replace("DOSE", "DOSU")}
        return next((one for one in self.questions if one.variable in names - {question.variable}), None)


@dataclass(kw_only=True, eq=False)
class Form:
    id: str
    name: str
    groups: list[Group]
    instructions: list[str] = field(default_factory=list)

    @property
    def domains(self) -> list[str]:
        return list(dict.fromkeys(group.domain for group in self.groups))


@dataclass(kw_only=True, eq=False)
class Visit:
    id: str
    name: str
    kind: str = "Scheduled"
    epoch: str | None = None
    forms: list[Form] = field(default_factory=list)


@dataclass(kw_only=True)
class Casebook:
    """`labels` are those of the domains."""

    name: str
    description: str
    forms: list[Form]
    visits: list[Visit] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)

    def questions(self) -> Iterator[tuple[Form, Group, Question]]:
        return ((form, group, one) for form in self.forms for group in form.groups for one in group.questions)

    def visits_of(self, form: Form) -> list[str]:
        return [visit.name for visit in self.visits if form in visit.forms]
