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
    library, lookup = drafter.store.library(), drafter.terminology
    if what == "concepts":
        return [(id, name or "") for id, name, *_ in library.rows("concepts")]
    if what == "specializations":
        return [(id, f"{name or ''} ({domain})") for id, domain, name, *_ in library.rows("specializations")]
    if what == "elements":
        concept = drafter.concept(within)
        return [(one.id, one.short_name or "") for one in concept.data_element_concepts] if concept else []
    if what == "variables":
        dataset = drafter.guide.dataset(within.upper()) if drafter.guide and within else None
        return [(one.name, one.label or "") for one in dataset.variables] if dataset else []
    if what == "codelists":
        own = [(one.id, (one.name or "") + _OWN) for one in drafter.store.sponsor_records(OwnCodelist)]
        return own + [
            (short, f"{name} ({code})") for code, short, name, _ in (lookup.view.rows("codelists") if lookup else ())
        ]
    codelist = (lookup.named(within) or lookup.codelist(within)) if lookup and within != NEW_CODE else None
    terms = lookup.terms(codelist.code) if lookup and codelist else []
    return [(one.submission_value, (one.preferred_term or "") + _OWN * one.own) for one in terms]


def matching(found: list[Choice], text: str, most: int) -> list[Choice]:
    """Those with every word; values that start with the text come first."""
    words = text.casefold().split()
    having = [choice for choice in found if all(word in " ".join(choice).casefold() for word in words)]
    if words:
        having.sort(key=lambda choice: (not choice[0].casefold().startswith(words[0]), len(choice[0])))
    return having[:most]
