"""Text in a CSV that a spreadsheet would take for a formula. An apostrophe before it keeps it text."""

import re

from kg.files.values import NUMBER

_STARTS_FORMULA = re.compile(r"'*[\t\r\n ]*(=|[-+@].*[^-+\s])", re.DOTALL)
_RUNS_SOMETHING = re.compile(r"'*[\t\r\n ]*(=|[-+@].*(\w\(|[|!]))", re.DOTALL)


def as_text(cell: str, sparingly: bool = False) -> str:
    """`sparingly` is for tables that programs read too. It leaves what can at worst show an error, as --SEQ does."""
    is_formula = (_RUNS_SOMETHING if sparingly else _STARTS_FORMULA).match(cell) and not re.match(NUMBER, cell)
    return f"'{cell}" if is_formula else cell


def as_typed(cell: str) -> str:
    """Without the apostrophe that `as_text` has put there."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
