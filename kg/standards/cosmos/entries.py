"""The steps that reading an item has in common, whether from a document or from rows."""

from collections.abc import Sequence
from dataclasses import replace

from kg.files.fields import Fields
from kg.standards.cosmos.records import Item, ListedValue, Specialization, ValueList
from kg.standards.dates import to_date
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry

DRAFT_DATE = "9999-12-31"
"""Stands for the package date of a draft that is only checked, never stored."""


def package_date(stated: str | None, fields: Fields, key: str, reading: LoadOptions) -> str:
    """Curators write a release name such as R15 until the date is known."""
    if stated and not (stated[0].isalpha() and len(stated) < 9):
        try:
            return to_date(stated)
        except ValueError as fault:
            raise fields.fault(str(fault), key) from fault
    if reading.unreleased and not reading.version:
        return DRAFT_DATE
    missing = f"the package date is {stated!r}, not a date" if stated else "there is no package date"
    return reading.given_date(missing, fields.file, fields.place(key))


def value_list(members: Sequence[ListedValue]) -> ValueList | None:
    return ValueList(members=list(members)) if members else None


def entry(item: Item, start: Fields, parts: Sequence[Fields], reading: LoadOptions) -> Entry:
    """Other faults are for validation to find, but a specialization of nothing is a broken file."""
    if isinstance(item, Specialization) and not reading.unreleased and not (item.domain and item.variables):
        raise start.fault(f"the specialization {item.id} has no {'variables' if item.domain else 'domain'}")
    made = Entry.of(item.release, item.iri, item, start.file, start.place(), [part.place() for part in parts])
    return replace(made, record=item) if reading.unreleased else made
