"""What is wrong with a file's values as they are stored, whatever they mean. Checks and builds report it."""

from collections.abc import Iterator

import polars as pl

from kg.errors import InputError
from kg.files.tables import SWALLOWS, swallows_rows
from kg.formats.datasets.frames import Flaw, Frame
from kg.notes import Notes, count

SWALLOWED, LINE_BREAK, CUT, HIDDEN = "records-swallowed", "value-line-break", "value-cut", "value-not-as-shown"
RULES = (  # id, severity, what it needs, the problem, the remedy
    (
        SWALLOWED, "error", "", "Two stray quotes have merged several records into one value.",
        'Remove the quotes, or double each one inside a quoted value, as in "Wound of 2""".',
    ),
    (
        LINE_BREAK, "warning", "", "A value holds a line break. In a text file, a stray quote may have joined records.",
        "Replace it with a space, and check that no record is missing.",
    ),
    (
        CUT, "warning", "", "A value was cut in the middle of a character, so its variable was too short for it.",
        "Make the variable longer, and write the file again.",
    ),
    (
        HIDDEN, "warning", "", "A workbook's cell may hold a different value from the one that it displays.",
        "Format the cells to show what they hold, and save the workbook as .xlsx.",
    ),
)  # fmt: skip


def line_breaks(data: pl.DataFrame, delimiter: str | None) -> Iterator[Flaw]:
    """`delimiter` is that of a text file."""
    for position, column in enumerate(data):
        if column.dtype == pl.String and len(rows := column.str.contains_any(["\n", "\r"]).arg_true()):
            texts = column.gather(rows)
            joined = pl.Series([bool(delimiter and swallows_rows(t, position, data.width, delimiter)) for t in texts])
            flaws = (
                Flaw(SWALLOWED, column.name, rows.filter(joined), SWALLOWS),
                Flaw(LINE_BREAK, column.name, rows.filter(~joined), "holds a line break"),
            )
            yield from (flaw for flaw in flaws if len(flaw.rows))


def note_flaws(frame: Frame, notes: Notes) -> None:
    """For a command that has no findings of its own on the data. Lost records stop it."""
    for flaw in frame.flaws:
        place = f"row {flaw.rows[0] + 1}, column {flaw.column}"
        if flaw.rule == SWALLOWED:
            raise InputError(f"the value {flaw.cause}.", frame.file, place)
        more = f" So do {count(len(flaw.rows) - 1, 'other value')}." if len(flaw.rows) > 1 else ""
        notes.add("To check in the data", f"{frame.file}, {place}: the value {flaw.cause}.{more}")
