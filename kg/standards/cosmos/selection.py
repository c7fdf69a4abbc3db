"""Picks specializations by domain, category, concept or id, and reads what a define needs of them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from kg.errors import InputError, suggestion
from kg.files.values import version_number
from kg.notes import Notes, listing
from kg.rdf.names import iri
from kg.standards.cosmos.records import Concept, DataElementConcept, ListedValue, Specialization, ValueList, Variable
from kg.store.views import MultiGraphView

_CONVERSIONS: dict[str, Callable[[str], object]] = {
    "name": str.upper,
    "length": int,
    "significant_digits": int,
    **dict.fromkeys(("vlm_target", "mandatory_value", "mandatory_variable", "non_standard"), "true".__eq__),
}


@dataclass(frozen=True)
class Selection:
    """The parts add up; `excluded` is then taken away. `optional` takes all that the `named` selections offer."""

    domains: Sequence[str] = ()
    categories: Sequence[str] = ()
    concepts: Sequence[str] = ()
    specializations: Sequence[str] = ()
    everything: bool = False
    excluded: Sequence[str] = ()
    as_of: str | None = None
    named: Sequence[str] = ()
    optional: bool = False

    @property
    def is_empty(self) -> bool:
        return not any(
            (self.domains, self.categories, self.concepts, self.specializations, self.everything, self.named)
        )

    def names(self, specialization: Specialization) -> bool:
        """Whether it was asked for by id or domain, so that leaving it out would not be what the user meant."""
        asked = {name.upper() for name in (*self.domains, *self.specializations)}
        return bool(asked & {specialization.id.upper(), str(specialization.domain).upper()})


@dataclass
class Selected:
    specializations: list[Specialization]
    library: MultiGraphView
    concepts: dict[str, Concept] = field(default_factory=dict)

    def data_element_concept(self, concept: str | None, id: str | None) -> DataElementConcept | None:
        rows = self.library.rows("data-element-concepts", [iri("bc", concept)]) if concept and id else ()
        return next((DataElementConcept(id=row[1], short_name=row[2]) for row in rows if row[1] == id), None)


def is_for(specialization: Specialization, version: str | None) -> bool:
    wanted = version_number(version or "")
    start, end = (version_number(bound or "") for bound in (specialization.start_version, specialization.end_version))
    return not wanted or ((not start or start <= wanted) and (not end or wanted <= end))


def _listed(library: MultiGraphView, domains: Collection[str] = ()) -> list[Specialization]:
    """All, or just those of `domains` where each of these has some."""
    items = None
    if asked := {name.strip().upper() for name in domains}:
        found = [(item, domain) for item, domain in library.rows("specialization-domains") if domain.upper() in asked]
        items = [item for item, _ in found] if {domain.upper() for _, domain in found} == asked else None
    return [
        Specialization(
            id=id, domain=domain.upper(), short_name=name, concept_id=concept, start_version=start, end_version=end,
            package_date=date,
        )
        for id, domain, name, concept, start, end, date in library.rows("specializations", items)
    ]  # fmt: skip


def of_domains(library: MultiGraphView, domains: Collection[str], ig_version: str | None) -> list[Specialization]:
    """All that are for that version of the guide, if any."""
    chosen = sorted((one for one in _listed(library, domains) if one.domain in domains), key=lambda one: one.id)
    chosen = [one for one in chosen if is_for(one, ig_version)]
    _read_variables(chosen, library)
    return chosen


def select(library: MultiGraphView, selection: Selection, ig_version: str | None, notes: Notes) -> Selected:
    is_by_domain = replace(selection, domains=()).is_empty and not selection.excluded
    known = _listed(library, selection.domains if is_by_domain else ())
    when = f" as of {selection.as_of}" if selection.as_of else ""
    if not known:
        raise InputError(f"the store holds no SDTM specialization{when}. See `kg status`.")
    chosen = sorted(_chosen(known, library, selection, when), key=lambda found: (found.domain, found.id))
    if ig_version:
        chosen = _valid_for(ig_version, chosen, selection, notes)
    if not chosen:
        raise InputError(f"the selection holds no specialization{when}")
    if selection.categories or selection.concepts:  # a concept often has specializations for other criteria too
        for domain, group in groupby(chosen, key=lambda found: found.domain):
            notes.add("Selected", f"{domain}: {listing((found.id for found in group), 20)}")
    _read_variables(chosen, library)
    concepts = concepts_of(chosen, library)
    for found in chosen:
        if found.retired or (found.concept_id in concepts and concepts[found.concept_id].retired):
            notes.add("Retired content", f"{found.id} is retired, or its concept is. --exclude {found.id} drops it.")
    return Selected(chosen, library, concepts)


def concepts_of(chosen: Iterable[Specialization], library: MultiGraphView) -> dict[str, Concept]:
    items = sorted({iri("bc", found.concept_id) for found in chosen if found.concept_id})
    return {
        id: Concept(id=id, short_name=name, ncit_code=code, package_date=date)
        for id, name, code, _, date in library.rows("concepts", items)
    }


def _chosen(
    known: list[Specialization], library: MultiGraphView, selection: Selection, when: str
) -> list[Specialization]:
    def resolved(noun: str, asked: Iterable[str], names: Collection[str]) -> set[str]:
        found: set[str] = set()
        for name in asked:
            same = {other for other in names if other.casefold() == name.strip().casefold()}
            if not same:
                raise InputError(f"no specialization has the {noun} {name!r}{when}.{suggestion(name, names)}")
            found |= {name} if name in same and noun == "id" else same
        return found

    if selection.is_empty:
        raise InputError(
            "nothing is selected. Use --domain, --category, --concept, --specialization, --selection or --all."
        )
    ids = {found.id for found in known}
    specialized = {found.concept_id for found in known if found.concept_id}
    domains = resolved("domain", selection.domains, {str(found.domain) for found in known})
    named = resolved("id", selection.specializations, ids)
    concepts = resolved("concept", selection.concepts, specialized)
    if selection.categories:
        members = [row for row in library.rows("concept-categories") if row[1] in specialized]
        categories = resolved("category", selection.categories, {category for category, _ in members})
        concepts |= {concept for category, concept in members if category in categories}
    excluded = resolved("id", selection.excluded, ids)
    return [
        found
        for found in known
        if (selection.everything or found.domain in domains or found.id in named or found.concept_id in concepts)
        and found.id not in excluded
    ]


def _valid_for(version: str, chosen: list[Specialization], selection: Selection, notes: Notes) -> list[Specialization]:
    wanted = version_number(version)
    if not wanted:
        notes.add(
            "SDTMIG versions", f"{version!r} is not a version number, so specializations are not filtered by version."
        )
        return chosen
    valid = []
    outside: dict[tuple[str, str], list[str]] = {}
    for found in chosen:
        bounds = found.start_version, found.end_version
        start, end = (version_number(bound or "") for bound in bounds)
        for bound in (bound for bound in bounds if bound and not version_number(bound)):
            notes.add(
                "SDTMIG versions",
                f"{found.id} gives {bound!r} as an SDTMIG version. It is not a version number, so it is ignored.",
            )
        if (not start or start <= wanted) and (not end or wanted <= end):
            valid.append(found)
            continue
        span = f"SDTMIG {bounds[0] or ''} {f'to {bounds[1]}' if end else 'and later'}"
        if found.id.upper() in map(str.upper, selection.specializations):
            raise InputError(f"{found.id} is for {span}, not {version}. Choose another version with --ig.")
        outside.setdefault((str(found.domain), span), []).append(found.id)
    texts = [f"{domain}: {listing(ids, 12)} (for {span})" for (domain, span), ids in outside.items()]
    if texts and not valid:
        raise InputError(f"no selected specialization is for SDTMIG {version}. {'; '.join(texts)}.")
    for text in texts:
        notes.add("SDTMIG versions", f"Left out, as not for SDTMIG {version}: {text}.")
    return valid


def _read_variables(chosen: list[Specialization], library: MultiGraphView) -> None:
    items = [found.iri for found in chosen]
    by_id = {found.id: found for found in chosen}
    variables: dict[tuple[str, str], Variable] = {}
    facts = defaultdict[tuple[str, str], dict[str, Any]](dict)
    for id, position, name, value in library.rows("specialization-variables", items):
        facts[id, position][name] = _CONVERSIONS[name](value) if name in _CONVERSIONS else value
    for id, position in sorted(facts, key=lambda key: (key[0], int(key[1]))):
        variable = Variable(**facts[id, position])
        if (id, variable.name) in variables:
            raise InputError(f"{id} lists {variable.name} twice. Fix it, or leave it out with --exclude {id}.")
        variables[id, variable.name] = variable
        by_id[id].variables.append(variable)
    for id, name, value in library.rows("specialization-values", items):
        variable = variables[id, name.upper()]
        variable.value_list = variable.value_list or ValueList()
        variable.value_list.members.append(ListedValue(value=value))
