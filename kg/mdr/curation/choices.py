"""What an editor's pickers offer: CDISC's and the sponsor's, drafts included."""

from kg.mdr.curation.patterns import Drafter
from kg.notes import Notes
from kg.rdf.names import NEW_CODE
from kg.standards.ct.additions import OwnCodelist
from kg.store.snapshot import Snapshot

Choice = tuple[str, str]
"""A value, and what it is called."""

_OWN = " (sponsor's)"


def choices(store: Snapshot, what: str, within: str) -> list[Choice]:
    """`within` is the codelist of terms, the domain of variables, or the concept of elements."""
    drafter = Drafter(store, Notes())
    if what == "concepts":
        return [(id, name or "") for id, name, *_ in drafter.store.library().rows("concepts")]
    if what == "specializations":
        rows = drafter.store.library().rows("specializations")
        return [(id, f"{name or ''} ({domain})") for id, domain, name, *_ in rows]
    if what == "elements":
        return _data_element_concepts(drafter, within)
    if what == "variables":
        return _variables(drafter, within)
    if what == "codelists":
        return _codelists(drafter)
    return _terms(drafter, within)


def _data_element_concepts(drafter: Drafter, concept_id: str) -> list[Choice]:
    concept = drafter.concept(concept_id)
    return [(element.id, element.short_name or "") for element in concept.data_element_concepts] if concept else []


def _variables(drafter: Drafter, domain: str) -> list[Choice]:
    dataset = drafter.guide.dataset(domain.upper()) if drafter.guide and domain else None
    return [(variable.name, variable.label or "") for variable in dataset.variables] if dataset else []


def _codelists(drafter: Drafter) -> list[Choice]:
    offered = [(codelist.id, (codelist.name or "") + _OWN) for codelist in drafter.store.sponsor_records(OwnCodelist)]
    if lookup := drafter.terminology:
        offered += [(short, f"{name} ({code})") for code, short, name, _ in lookup.view.rows("codelists")]
    return offered


def _terms(drafter: Drafter, name_or_code: str) -> list[Choice]:
    lookup = drafter.terminology
    if not lookup or name_or_code == NEW_CODE:
        return []
    codelist = lookup.named(name_or_code) or lookup.codelist(name_or_code)
    terms = lookup.terms(codelist.code) if codelist else []
    return [(term.submission_value, (term.preferred_term or "") + _OWN * term.own) for term in terms]


def matching(offered: list[Choice], text: str, most: int) -> list[Choice]:
    """Those with every word; values that start with the text come first."""
    words = text.casefold().split()
    having = [choice for choice in offered if all(word in " ".join(choice).casefold() for word in words)]
    if words:
        having.sort(key=lambda choice: (not choice[0].casefold().startswith(words[0]), len(choice[0])))
    return having[:most]
