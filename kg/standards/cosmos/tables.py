"""Concepts and specializations as CDISC's export and curation tables: a row for each part of an item."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from kg.files.output import Cell, Sheet
from kg.files.tables import Layout, Row, Table, Tables
from kg.notes import Notes, listing
from kg.rdf.records import Record, extras
from kg.standards.cosmos.entries import DRAFT_DATE, entry, package_date, value_list
from kg.standards.cosmos.formats import CODING, CONCEPTS, CRF, FORMATS, SPECIALIZATIONS, VALUE_LIST, Format, Slot
from kg.standards.cosmos.records import Coding, Concept, Item, ListedValue
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry

SUBSETS = Layout("a table of subset codelists", ("Subset Short Name", "Submission Value"))
LAYOUTS = (CRF.layout, SPECIALIZATIONS.layout, CONCEPTS.layout, SUBSETS)

_Subsets = dict[str, list[str]]


def read_tables(tables: Tables, reading: LoadOptions) -> Iterator[Entry]:
    subsets: _Subsets = {}
    _skip_templates(tables)
    for row in (row for table in tables.of(SUBSETS) for row in table.rows):
        if (name := row.text("Subset Short Name")) and (value := row.text("Submission Value")):
            subsets.setdefault(name, []).append(value)
    for form in FORMATS.values():
        for table in tables.of(form.layout):
            yield from _read_table(table, form, subsets, reading)


def _skip_templates(tables: Tables) -> None:
    """Curators keep rows to copy from on a sheet with the usual columns. None of its rows has an id or a name."""
    id_columns = {form.layout: str(form.slots[0].column) for form in FORMATS.values()}
    filled = [table for table in tables.found if table.layout in id_columns and table.rows]
    templates = [
        table
        for table in filled
        if not any(row.text(column) for row in table.rows for column in (id_columns[table.layout], "short_name"))
    ]
    for table in templates if len(templates) < len(filled) else ():
        tables.found.remove(table)
        tables.other_sheets.append(str(table.sheet))


def _read_table(table: Table, form: Format, subsets: _Subsets, reading: LoadOptions) -> Iterator[Entry]:
    others = table.other_columns(form.columns)
    if filled := [name for name in others if any(row.text(name) for row in table.rows)]:
        text = f"{table.file}: {listing(filled)}: not among COSMoS's columns, and kept as extra fields."
        reading.notes.add("Extra fields", text)
    for (name, date), rows in _rows_by_item(table, form, reading).items():
        kept = {row: _others(row, others) for row in rows}
        values = {slot.attribute: _shared(name, slot, kept, reading) for slot in form.slots if slot.column}
        part_rows = [row for row in rows if form is not CONCEPTS or _has_part(row, form)]
        values[form.children.attribute] = [_child(row, form, subsets, kept.pop(row)) for row in part_rows]
        if form is CONCEPTS:
            values["codings"] = _codings(rows)
        values["extras"] = [extra for cells in kept.values() for extra in extras(cells)]
        if not table.faults:
            yield entry(form.item(package_date=date, **values), rows[0], part_rows, reading)


def _rows_by_item(table: Table, form: Format, reading: LoadOptions) -> dict[tuple[str, str], list[Row]]:
    """By id and package date. A row with no date has that of the item's row before it."""
    id_column = form.slots[0].column
    assert id_column
    groups: dict[tuple[str, str], list[Row]] = {}
    dates: dict[str, str] = {}
    for row in table.rows:
        name, stated = row.required(id_column), row.text("package_date")
        with row.on_its_own():
            if stated or name not in dates:
                dates[name] = package_date(stated, row, "package_date", reading)
        groups.setdefault((name, dates.get(name, DRAFT_DATE)), []).append(row)
    return groups


def _shared(name: str, slot: Slot, kept: dict[Row, dict[str, str]], reading: LoadOptions) -> Any:
    """A cell of the item itself: on every row, or on the first alone.

    The first holds, as in CDISC's own conversion. One that differs stays with its row as an extra field.
    """
    column = str(slot.column)
    first, *later = [row for row in kept if row.text(column)] or list(kept)[:1]
    value = slot.read(first, column)
    for row in later:
        if row.text(column) != first.text(column) and slot.read(row, column) != value:
            kept[row][column] = row.required(column)
            cause = (
                f"{name} has {row.text(column)!r} here but {first.text(column)!r} on {first.place()}, which is used."
            )
            reading.notes.add("Rows that disagree", str(row.fault(cause, column)))
    return value


def _has_part(row: Row, form: Format) -> bool:
    return any(row.text(slot.column) for slot in form.child_slots if slot.column)


def _others(row: Row, columns: list[str]) -> dict[str, str]:
    return {name: text for name in columns if (text := row.text(name))}


def _child(row: Row, form: Format, subsets: _Subsets, kept: dict[str, str]) -> Record:
    values = {slot.attribute: slot.read(row, slot.column) for slot in form.child_slots if slot.column}
    row.required(str(form.child_slots[0].column))
    if form is CRF:
        listed, displays = _positional(row, "value_list"), _positional(row, "value_display_list")
        pairs = [pair for pair in zip_longest(listed, displays) if any(pair)]
        if listed and displays and len(pairs) > min(len(listed), len(displays)):
            cause = f"has {len(displays)} display values for {len(listed)} values"
            row.table.reject(row.fault(cause, "value_display_list"))
        values["value_list"] = value_list([ListedValue(value=v, display=d) for v, d in pairs])
    elif form is SPECIALIZATIONS:
        members = values["value_list"] or subsets.get(values["subset_name"], [])
        values["value_list"] = value_list([ListedValue(value=value) for value in members])
    return form.child(**values, extras=extras(kept))


def _positional(row: Row, column: str) -> list[str | None]:
    """A list that pairs with another by position, so that an empty member counts."""
    text = row.text(column)
    return [member.strip() or None for member in text.split(";")] if text else []


def _codings(rows: list[Row]) -> list[Coding]:
    distinct: dict[tuple[str | None, ...], None] = {}
    for row in rows:
        codes, systems, names = (_positional(row, str(slot.column)) for slot in CODING)
        # One system may stand for all of the row's codes.
        systems, names = (
            members * len(codes) if len(members) == 1 and codes else members for members in (systems, names)
        )
        distinct |= dict.fromkeys(zip_longest(codes, systems, names))
    return [
        Coding(code=code, system=system, system_name=name) for code, system, name in distinct if code or system or name
    ]


def to_sheet(items: Sequence[Item], form: Format, notes: Notes) -> Sheet:
    rows = [row for item in items for row in _rows(item, form, notes)]
    header = [*form.columns, *sorted({name for row in rows for name in row} - set(form.columns))]
    return Sheet(form.sheet, header, [[row.get(name) for name in header] for row in rows])


def _rows(item: Item, form: Format, notes: Notes) -> Iterator[dict[str, Cell]]:
    def joined(members: Iterable[str | None]) -> str:
        texts = [member or "" for member in members]
        for text in texts:
            if ";" in text:
                notes.add("Lists", f"{item.id}: the ; in {text!r} will be read as a separator. YAML and JSON keep it.")
        return ";".join(texts) if any(texts) else ""

    def cells(record: Any, slots: Iterable[Slot]) -> dict[str, Cell]:
        row: dict[str, Cell] = {extra.name: extra.value for extra in record.extras}
        for slot in (slot for slot in slots if slot.column):
            value = getattr(record, slot.attribute)
            if slot is VALUE_LIST and value:
                if form is CRF:
                    row["value_display_list"] = joined(member.display for member in value.members)
                value = [member.value for member in value.members]
            if isinstance(value, bool):
                value = "Y" if value else "N"
            row[str(slot.column)] = joined(value) if isinstance(value, list) else value
        return row

    shared = cells(item, form.slots) | {"package_date": item.package_date}
    if isinstance(item, Concept):
        shared |= {str(s.column): joined(getattr(coding, s.attribute) for coding in item.codings) for s in CODING}
    children = getattr(item, form.children.attribute)
    if item.extras and children and form is CONCEPTS:  # a row of its own, as curators write it
        yield shared
        shared = {name: cell for name, cell in shared.items() if name in form.columns}
    for child in children or [None]:
        yield shared | (cells(child, form.child_slots) if child else {})
