"""TA, TE, TV, TI and TS of a design, with the variables that its guide gives them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

from kg.errors import InputError
from kg.formats.datasets.tables import MOST_BYTES, Dataset, Field, Value
from kg.formats.usdm import codes
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import EligibilityCriterion, EligibilityCriterionItem, Named
from kg.formats.usdm.outline import Design, rule_text, title
from kg.formats.usdm.plausibility import about_parameter, implausible
from kg.formats.usdm.summary import Entry, lacking, trial_summary
from kg.formats.usdm.timing import first_points
from kg.notes import Notes, listing
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset

KEYS = {
    "TA": ("STUDYID", "ARMCD", "TAETORD"),
    "TE": ("STUDYID", "ETCD"),
    "TV": ("STUDYID", "VISITNUM"),
    "TI": ("STUDYID", "IETESTCD"),
    "TS": ("STUDYID", "TSPARMCD", "TSSEQ"),
}
_TOPIC = "Trial design"

Row = dict[str, Value]
N = TypeVar("N", bound=Named)


@dataclass
class TrialDesign:
    """`faults` are what the guide asks for and the design does not give, each with the object that it is about."""

    rows: dict[str, list[Row]] = field(default_factory=dict)
    summary: list[Entry] = field(default_factory=list)
    faults: list[tuple[Named, str]] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)

    def template(self, name: str, guide: GuideLookup) -> GuideDataset:
        """The guide's required and expected variables, the others that have a value, and TSVAL's continuations."""
        template = guide.dataset(name)
        if not template:
            raise InputError(f"{guide.release} as loaded has no {name}. Load that dataset of the guide.")
        used = dict.fromkeys(key for row in self.rows[name] for key, value in row.items() if value not in (None, ""))
        variables = []
        for variable in template.variables:
            if variable.core not in ("Req", "Exp") and variable.name not in used:
                continue
            further = [key for key in used if variable.name == "TSVAL" and re.fullmatch(r"TSVAL\d+", key)]
            variables += [
                variable,
                *(replace(variable, name=key, label=f"{variable.label} {key[5:]}", core="Perm") for key in further),
            ]
        return replace(template, variables=variables)

    def dataset(self, name: str, guide: GuideLookup) -> Dataset:
        template, keys = self.template(name, guide), KEYS[name]
        fields = [
            Field(
                column.name,
                column.label or column.name,
                (column.data_type or "").casefold() == "num",
                keys.index(column.name) + 1 if column.name in keys else None,
            )
            for column in template.variables
        ]
        return Dataset(
            name,
            template.label or name,
            fields,
            [[row.get(column.name) for column in fields] for row in self.rows[name]],
        )

    def tell(self, notes: Notes) -> None:
        for subject, text in self.faults:
            notes.add(_TOPIC, f"{subject.name or subject.id}: {text}")
        if self.lacking:
            text = f"TS lacks {listing(self.lacking, 40)}, which the design does not tell."
            notes.add(_TOPIC, f"{text} Give them in the study file's summary, or load a table of them with --study.")


def trial_design(design: Design, terminology: Lookup | None, notes: Notes) -> TrialDesign:
    return _Builder(design, terminology, notes).build()


def split_text(text: str) -> list[str]:
    """In pieces of at most 200 bytes, parted between words where there are any."""
    pieces = []
    while len(text.encode()) > MOST_BYTES:
        fitting = text.encode()[:MOST_BYTES].decode(errors="ignore")
        end = text.rfind(" ", 1, len(fitting) + 1)
        pieces.append(text[:end] if end > 0 else fitting)
        text = text[len(pieces[-1]) :].lstrip(" ")
    return [*pieces, text]


class _Builder:
    def __init__(self, design: Design, terminology: Lookup | None, notes: Notes) -> None:
        self.design, self.terminology, self.notes, self.made = design, terminology, notes, TrialDesign()
        self.elements = self._codes(design.design.elements, "ETCD", 8, lambda one, n: f"EL{n}")

    def build(self) -> TrialDesign:
        made = self.made
        made.summary = trial_summary(self.design, self.terminology)
        made.lacking = lacking(made.summary)
        made.faults += implausible(self.design, made.summary, self.terminology)
        tables = {
            "TA": self._arms(),
            "TE": self._elements(),
            "TV": self._visits(),
            "TI": self._criteria(),
            "TS": self._summary(),
        }
        for name, rows in tables.items():
            made.rows[name] = [{"STUDYID": self.design.identifier, "DOMAIN": name} | row for row in rows]
        return made

    def _codes(self, members: list[N], variable: str, longest: int, other: Callable[[N, int], str]) -> dict[Id, str]:
        """By id: each one's name, if all names can be such codes; else codes that are made for all."""
        names = [(member.name or "").strip() for member in members]
        form = r"[A-Za-z_][A-Za-z0-9_]*" if variable == "IETESTCD" else ".+"
        if len(set(names)) < len(names) or not all(len(n.encode()) <= longest and re.fullmatch(form, n) for n in names):
            made = [other(member, number) for number, member in enumerate(members, 1)]
            pairs = listing((f"{code} for {name}" for code, name in zip(made, names, strict=True)), 8)
            self.notes.add(
                _TOPIC, f"Not every name fits {variable} (unique, at most {longest} characters), so it is {pairs}."
            )
            names = made
        return {member.id: name for member, name in zip(members, names, strict=True)}

    def _text(self, subject: Named, variable: str, text: str | None, needed: bool = False) -> str | None:
        first, *rest = split_text(text or "")
        if rest:
            self.made.faults.append((subject, f"{variable} is cut to {MOST_BYTES} bytes. Give a shorter text."))
        elif needed and not first:
            self.made.faults.append((subject, f"{variable} is required, and the design does not give it."))
        return first or None

    def _epoch_names(self) -> dict[Id, str]:
        """An epoch is called by its type's term, unless another has that type too."""
        types = Counter(codes.code_of(epoch.type) for epoch in self.design.epochs)
        names = {}
        for epoch in self.design.epochs:
            code = codes.code_of(epoch.type)
            term = self.terminology.by_code(codes.codelist_of("epoch"), code) if self.terminology else None
            listed = term.submission_value if term else codes.terms("epoch").get(code or "", [""])[0]
            names[epoch.id] = listed if listed and types[code] == 1 else title(epoch).upper()
        return names

    def _arms(self) -> Iterator[Row]:
        design, epochs = self.design, self._epoch_names()
        arms = self._codes(design.arms, "ARMCD", 20, lambda one, n: f"ARM{n}")
        paths = [[(e, one) for e in design.epochs for one in design.elements(arm, e)] for arm in design.arms]
        steps = [[(epoch.id, element.id) for epoch, element in path] for path in paths]
        how = "Randomized" if any((e.parameter, e.value) == ("RANDOM", "Y") for e in self.made.summary) else "Assigned"
        for arm, path, arm_steps in zip(design.arms, paths, steps, strict=True):
            for order, (epoch, element) in enumerate(path, 1):
                # Arms that were alike up to here part when this element ends.
                alike = [
                    (other, theirs)
                    for other, theirs in zip(design.arms, steps, strict=True)
                    if theirs[:order] == arm_steps[:order]
                ]
                going = [
                    title(other) for other, theirs in alike if theirs[order : order + 1] == arm_steps[order : order + 1]
                ]
                branch = f"{how} to {' or '.join(going)}" if len(going) < len(alike) else None
                yield {
                    "ARMCD": arms[arm.id],
                    "ARM": self._text(arm, "ARM", title(arm)),
                    "TAETORD": order,
                    "ETCD": self.elements.get(element.id),
                    "ELEMENT": split_text(title(element))[0],
                    "TABRANCH": self._text(arm, "TABRANCH", branch),
                    "EPOCH": self._text(epoch, "EPOCH", epochs[epoch.id]),
                }

    def _elements(self) -> Iterator[Row]:
        for element in sorted(self.design.design.elements, key=lambda element: self.elements[element.id]):
            duration = codes.extended(element, "duration")
            yield {
                "ETCD": self.elements[element.id],
                "ELEMENT": self._text(element, "ELEMENT", title(element)),
                "TESTRL": self._text(element, "TESTRL", rule_text(element.transitionStartRule), needed=True),
                "TEENRL": self._text(
                    element,
                    "TEENRL" if duration else "TEENRL or TEDUR",
                    rule_text(element.transitionEndRule),
                    needed=not duration,
                ),
                "TEDUR": duration,
            }

    def _visits(self) -> Iterator[Row]:
        first = first_points(self.design)
        for number, visit in enumerate(self.design.encounters, 1):
            point = first.get(visit.id)
            when = (point.when or ("Day 1" if point.day == 1 else None)) if point else None
            yield {
                "VISITNUM": number,
                "VISIT": self._text(visit, "VISIT", title(visit)),
                "VISITDY": point.day if point else None,
                "TVSTRL": self._text(visit, "TVSTRL", rule_text(visit.transitionStartRule) or when, needed=True),
                "TVENRL": self._text(visit, "TVENRL", rule_text(visit.transitionEndRule)),
            }

    def _criteria(self) -> Iterator[Row]:
        design, criteria, counts = self.design, self.design.design.eligibilityCriteria, Counter[str]()

        def category(criterion: EligibilityCriterion) -> str:
            matches = (
                codes.find("criterion", text or "")
                for text in (codes.code_of(criterion.category), codes.decode_of(criterion.category))
            )
            return next((codes.terms("criterion")[code][0] for code in matches if code), "")

        def numbered(criterion: EligibilityCriterion, _: int) -> str:
            counts[category(criterion)] += 1
            return f"{category(criterion)[:4] or 'CRIT'}{counts[category(criterion)]:02}"

        names = self._codes(criteria, "IETESTCD", 8, numbered)
        for criterion in criteria:
            item = design.get(criterion.criterionItemId, EligibilityCriterionItem)
            text = design.text(item) if item else None
            if text and len(text.encode()) > MOST_BYTES and (criterion.label or "").strip():
                text = title(criterion)  # the guide asks for a meaningful short form
                self.notes.add(
                    _TOPIC, f"{names[criterion.id]} is longer than {MOST_BYTES} bytes, so IETEST is its label: {text}"
                )
            yield {
                "IETESTCD": names[criterion.id],
                "IETEST": self._text(criterion, "IETEST", text, needed=True),
                "IECAT": self._text(criterion, "IECAT", category(criterion), needed=True),
                "TIVERS": design.version.versionIdentifier,
            }

    def _summary(self) -> Iterator[Row]:
        counts: Counter[str] = Counter()
        for entry in self.made.summary:
            counts[entry.parameter] += 1
            about = about_parameter(self.design, entry.parameter)
            first, *rest = split_text(entry.value or "")
            if not entry.name:
                self.made.faults.append(
                    (about, "TSPARM is empty, as the study's CT lacks this parameter and no name is given.")
                )
            yield {
                "TSSEQ": counts[entry.parameter],
                "TSGRPID": self._text(about, "TSGRPID", entry.group),
                "TSPARMCD": entry.parameter,
                "TSPARM": entry.name,
                "TSVAL": first or None,
                **{f"TSVAL{number}": piece for number, piece in enumerate(rest, 1)},
                "TSVALNF": entry.missing,
                "TSVALCD": entry.code,
                "TSVCDREF": entry.system,
                "TSVCDVER": entry.version,
            }
