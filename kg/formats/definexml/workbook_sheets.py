"""Which sheets of a specification workbook count, and what in their look may mean something."""

import re

from kg.files.tables import Table, Tables, column_key
from kg.formats.definexml import sheets
from kg.notes import Notes, listing

_TOPIC = "To check in the workbook"
_DATED = ("terminology", "version", "value")


def choose_sheets(tables: Tables, notes: Notes) -> None:
    """A change log has the columns of the comments, and a hidden sheet beside a visible like is taken for a backup."""
    visible = {table.layout for table in tables.found if not table.appearance.hidden}
    for table in list(tables.found):
        is_backup = table.appearance.hidden and table.layout in visible
        if is_backup:
            notes.add(
                _TOPIC, f"{table.file}: the hidden sheet {table.sheet!r} is not read, as another has its columns."
            )
        elif table.layout is sheets.DESCRIPTIONS and not kind_described(table):
            tables.other_sheets.append(str(table.sheet))
        else:
            _tell_marks(table, notes)
            continue
        tables.found.remove(table)


def kind_described(table: Table) -> str | None:
    name = (table.sheet or "").casefold()
    if re.search("method|deriv|algorithm|comput", name) or "expressioncode" in table.columns:
        return "method"
    return "comment" if "comment" in name else None


def _tell_marks(table: Table, notes: Notes) -> None:
    own, rows = table.appearance, {row.number: row for row in table.rows}
    for how, numbers in (("hidden", own.hidden_rows), ("struck through, wholly or in part,", own.struck_rows)):
        if found := sorted(numbers & rows.keys()):
            text = f"rows that are {how} are read like any other: {listing(map(str, found), 12)}."
            notes.add(_TOPIC, f"{table.file}, sheet {table.sheet!r}: {text}")
    for number, column in (position for position in own.dates if position[0] in rows):
        if (name := table.header[column - 1]) and column_key(name) not in _DATED:
            cause = f"a date, read as {rows[number].cells[column - 1]}. A spreadsheet makes dates of 1-2 and 3/4."
            notes.add(_TOPIC, str(rows[number].fault(cause, name)))
