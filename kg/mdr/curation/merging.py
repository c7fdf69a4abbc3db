"""Another's changes to an item, taken into an edit that began before them."""

from typing import Any

from kg.mdr.curation.differences import name_of


def merged(base: Any, theirs: Any, mine: Any) -> Any:
    """Of an item's documents, or parts of them. Where both changed a value, mine stays."""
    if _plain(mine) == _plain(base):
        return theirs
    if all(isinstance(one, dict) for one in (base, theirs, mine)):
        values = {key: merged(base.get(key), theirs.get(key), mine.get(key)) for key in mine | theirs}
        return {key: value for key, value in values.items() if value is not None}
    was, now, wanted = map(_by_name, (base, theirs, mine))
    if was is None or now is None or wanted is None:
        return mine
    names = now | wanted if list(wanted) == list(was) else wanted | now  # the order of whoever changed it
    rows = (merged(was.get(name), now.get(name), wanted.get(name)) for name in names)
    return [row for row in rows if row is not None]


def _by_name(rows: Any) -> dict[str, Any] | None:
    """None unless they are rows, such as terms, each with a name of its own."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return None
    named = {name_of(row): row for row in rows}
    return named if len(named) == len(rows) else None


def _plain(value: Any) -> Any:
    """A form gives numbers as text, and leaves an empty field as None."""
    if isinstance(value, dict):
        return {key: plain for key, one in value.items() if (plain := _plain(one))} or None
    if isinstance(value, list):
        return list(map(_plain, value)) or None
    return None if value is None or value is False or value == "" else str(value)
