"""A rule for each value list and assigned term of a selection, to be written out for other tools."""

from dataclasses import dataclass
from itertools import groupby

from kg.errors import InputError
from kg.formats.datasets.frames import number_text
from kg.formats.datasets.record_filter import numbers_in
from kg.formats.definexml.oids import Unique
from kg.notes import Notes, listing
from kg.standards.cosmos.records import Concept
from kg.standards.cosmos.selection import Selected, Selection
from kg.standards.cosmos.value_constraints import Demand, Domain
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset
from kg.store.snapshot import Snapshot
from kg.study.resolved_selection import resolve_selection
from kg.validation.data.concepts import allowed_text
from kg.validation.data.standards import Versions


@dataclass(frozen=True)
class ValueRule:
    """`numeric` are the variables of its dataset that hold numbers."""

    id: str
    demand: Demand
    domain: str
    class_name: str | None
    concept: Concept | None
    numeric: frozenset[str]

    @property
    def variable(self) -> str:
        return self.demand.variable.name

    def spelled(self, variable: str, values: tuple[str, ...] | list[str]) -> list[str]:
        """A number has one spelling, so that 1.0 is 1."""
        numbers = numbers_in(values) if variable in self.numeric else []
        return list(map(number_text, numbers)) or list(values)

    @property
    def text(self) -> str:
        conditions = " and ".join(
            f"{condition.variable} is {allowed_text(list(condition.values), 100)}"
            for condition in self.demand.clause.conditions
        )
        demanded = f"{self.variable} must be {allowed_text(self.demand.values, 100)}, or empty."
        return f"If {conditions}, {demanded}" if conditions else demanded

    @property
    def citation(self) -> str:
        specialization = self.demand.specialization
        concept = (
            f"{specialization.concept_id} ({self.concept.name})"
            if self.concept
            else specialization.concept_id or "not named"
        )
        ids = listing((other.id for other in self.demand.claimants), 100) if self.demand.general else specialization.id
        return (
            f"Biomedical concept {concept}; SDTM dataset specialization {ids}, package {specialization.package_date}."
        )


def rules_for(
    store: Snapshot, selection: Selection, study: str | None, versions: Versions, notes: Notes
) -> tuple[list[ValueRule], str]:
    """With the version of the guide that they are for."""
    wanted = resolve_selection(store, selection, study, versions.ig, versions.ct, notes)
    version = wanted.guide.release.version if wanted.guide else versions.ig or "3.4"
    rules = _rules(wanted.selected, wanted.guide, notes)
    if not rules:
        raise InputError("the selection has no value list or assigned term to make a rule of")
    return rules, version


def _rules(selected: Selected, guide: GuideLookup | None, notes: Notes) -> list[ValueRule]:
    rules, unique = [], Unique(pattern="{}-{}")
    for name, members in groupby(selected.specializations, key=lambda specialization: str(specialization.domain)):
        specializations = list(members)
        domain = Domain(specializations)
        if skipped := [member.id for member in specializations if member.id not in domain.keys]:
            notes.add("No rule", f"Retired, or without a test code: {listing(skipped)}.")
        template = guide.dataset(name) if guide else None
        class_name, numeric = template.class_name if template else None, _numeric_variables(name, template)
        for demand in domain.demands():
            specialization, variable = demand.specialization, demand.variable
            if demand.values:
                test = "-".join([name, *sorted(domain.topics(specialization))])
                id = unique(f"{test if demand.general else specialization.id}.{variable.name}")
                concept = selected.concepts.get(specialization.concept_id or "")
                rules.append(ValueRule(id, demand, name, class_name, concept, numeric))
            elif variable.values and not demand.general:
                notes.add("No rule", _why_no_rule(demand))
    return rules


def _numeric_variables(domain: str, template: GuideDataset | None) -> frozenset[str]:
    variables = template.variables if template else []
    numeric = (variable.name for variable in variables if (variable.data_type or "").casefold() == "num")
    return frozenset([f"{domain}STRESN", *numeric])


def _why_no_rule(demand: Demand) -> str:
    name = demand.variable.name
    rivals = listing(rival.id for rival in demand.claimants if (use := rival.variable(name)) and not use.values)
    return f"{demand.specialization.id}.{name}: the same records can also match {rivals}, which allows any value."
