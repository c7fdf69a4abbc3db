"""Where an item's values come from, and the method, CRF page or predecessor that its origin calls for."""

from typing import Any

from kg.formats.definexml.terms import ORIGIN_SOURCES, ORIGIN_TYPES
from kg.generate.define.from_crf import ENTERED
from kg.generate.define.gaps import GapReport, title
from kg.generate.define.model import Dataset, Item, Variable
from kg.notes import listing

_QUESTIONS = {
    "origin": "Where do the values come from? Give type and source, as in Collected/Investigator or Derived/Sponsor.",
    "source": f"Who provides the values: {', '.join(ORIGIN_SOURCES)}?",
    "method": "How is it derived?",
    "pages": "On which pages of the annotated CRF is it collected?",
    "predecessor": "Which variable is it copied from?",
    "label": "What is its label (at most 40 characters)?",
}
_NAMES = {"origin": "origin type", "source": "origin source"}
_DETAILS = {"pages": ("Collected",), "method": ("Derived", "Assigned"), "predecessor": ("Predecessor",)}


def assign_origins(dataset: Dataset, variable: Variable, ledger: GapReport) -> None:
    items = variable.value_items
    for item in (variable, *items):
        if not item.origin and not (item is variable and (items or variable.base)):
            _from_library(dataset, item, ledger)
        _from_overrides(dataset, item, ledger)
    if not items:
        for property in _wanting(variable, origin_needed=not variable.base_clauses):
            ledger.ask(property, dataset, variable, _QUESTIONS[property])
        return
    if variable.base and variable.origin:
        _inherit(dataset, variable, ledger)
    else:
        _raise_common_origin(variable)
    _ask_at_value_level(dataset, variable, ledger)


def _raise_common_origin(variable: Variable) -> None:
    """Define-XML has an origin at both levels only where they agree."""
    items = variable.value_items
    if not variable.base_clauses:
        origins = {(item.origin, item.source) for item in items}
        variable.origin, variable.source = origins.pop() if len(origins) == 1 else (None, None)
    if not variable.base:
        for detail in _DETAILS:
            values = {getattr(item, detail) for item in items}
            setattr(variable, detail, values.pop() if len(values) == 1 and variable.origin else None)


def _ask_at_value_level(dataset: Dataset, variable: Variable, ledger: GapReport) -> None:
    """What all the value-level items lack is asked once, for their variable."""
    items = variable.value_items
    if not variable.label:
        ledger.ask("label", dataset, variable, _QUESTIONS["label"])
    wanting = [(item, _wanting(item, origin_needed=True, above=variable)) for item in items]
    for property, question in _QUESTIONS.items():
        lacking = [item for item, properties in wanting if property in properties]
        together = len(lacking) == len(items) and property != "label"
        for item in [variable] if together else lacking:
            ledger.ask(property, dataset, item, question)


def _from_library(dataset: Dataset, item: Item, ledger: GapReport) -> None:
    if item.name == "DOMAIN":  # the guide fixes its value
        item.origin, item.source = "Assigned", "Sponsor"
        return
    stated: dict[str, set[str]] = {"origin": set(), "source": set()}
    for specialization, use in item.uses:
        for property, value, known in (
            ("origin", use.origin_type, ORIGIN_TYPES),
            ("source", use.origin_source, ORIGIN_SOURCES),
        ):
            if value and value.title() in known:
                stated[property].add(value.title())
            elif value:
                ledger.notes.add(
                    "Origins", f"{specialization.id}: {value!r} is not an {_NAMES[property]} of Define-XML."
                )
    for property, values in stated.items():
        if len(values) > 1:
            text = f"{title(dataset, item)}: the specializations disagree on the {property} ({listing(sorted(values))})"
            ledger.notes.add("Origins", f"{text}, so it is left open.")
    item.origin, item.source = (values.pop() if len(values) == 1 else None for values in stated.values())
    if not item.origin:
        is_entered = ledger.overrides.implied(ENTERED, dataset.name, item.name, getattr(item, "ids", ()))
        item.origin, item.source = "Collected" if is_entered else None, None


def _from_overrides(dataset: Dataset, item: Item, ledger: GapReport) -> None:
    origin: Any = ledger.answer("origin", dataset, item)
    if origin:
        item.origin, item.source = origin[0], origin[1] or (item.source if item.origin == origin[0] else None)
    for property in ("source", "label", "mandatory", "comment"):
        if (answer := ledger.answer(property, dataset, item)) is not None:
            setattr(item, property, answer)
    # An answer for many items reaches only those whose origin has a place for it.
    for detail, origins in _DETAILS.items():
        if item.origin in origins:
            setattr(item, detail, ledger.answer(detail, dataset, item) or getattr(item, detail))
        elif origin:
            setattr(item, detail, None)


def _inherit(dataset: Dataset, variable: Variable, ledger: GapReport) -> None:
    differing = []
    for item in variable.value_items:
        if not item.origin or (item.origin == variable.origin and not item.source):
            item.origin, item.source = variable.origin, variable.source
            _from_overrides(dataset, item, ledger)
        if item.origin != variable.origin or (variable.source and item.source != variable.source):
            differing.append(item)
    if differing:
        in_base, in_items = _origin_text(variable), listing(map(_origin_text, differing))
        ids = listing(item.ids[0] for item in differing)
        text = f"The base says {in_base}, but the value-level items of {ids} say {in_items}."
        ledger.notes.add("Origins", f"{title(dataset, variable)}: {text}")
        ledger.ask("origin", dataset, variable, f"{text} Which is right?", in_base)


def _origin_text(item: Item) -> str:
    return "/".join(filter(None, (item.origin, item.source)))


def _wanting(item: Item, origin_needed: bool, above: Variable | None = None) -> list[str]:
    def has(detail: str) -> bool:
        return bool(getattr(item, detail) or (above and above.origin == item.origin and getattr(above, detail)))

    lacks = {
        "origin": origin_needed and not item.origin,
        "source": item.origin in ("Assigned", "Collected", "Derived", "Protocol") and not item.source,
        "method": item.origin == "Derived" and not has("method"),
        "pages": item.origin == "Collected" and item.source in ("Investigator", "Subject") and not has("pages"),
        "predecessor": item.origin == "Predecessor" and not has("predecessor"),
        "label": not item.label,
    }
    return [property for property, lacking in lacks.items() if lacking]
