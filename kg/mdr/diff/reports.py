"""A diff as text, JSON or a table."""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from kg.files.output import Sheet, json_bytes, table_bytes
from kg.mdr.diff.comparison import Change
from kg.mdr.diff.diff import Diff
from kg.notes import count, listing

DIFF_FORMATS = ("text", "txt", "json", "csv", "xlsx")
_COLUMNS = ("change", "kind", "id", "parent", "field", "old", "new")
_USERS = ("specializations", "crf_specializations", "studies")
_SHOWN, _WIDTH = 20, 70
_WORDING = ("definition", "synonyms", "preferred_term", "description", "notes", "order_of_data_element_concepts")


def diff_record(diff: Diff) -> dict[str, Any]:
    changes = [{name: getattr(change, name) for name in (*_COLUMNS, "affects")} for change in diff.changes]
    return {"old": diff.old, "new": diff.new, "changes": changes}


def diff_sheet(diff: Diff) -> Sheet:
    rows = [
        [*(getattr(change, name) for name in _COLUMNS), *(";".join(change.affects.get(kind, ())) for kind in _USERS)]
        for change in diff.changes
    ]
    return Sheet("Changes", (*_COLUMNS, *_USERS), rows)


def diff_bytes(diff: Diff, form: str, whole: bool = False) -> bytes:
    if form == "json":
        return json_bytes(diff_record(diff))
    if form in ("csv", "xlsx"):
        return table_bytes([diff_sheet(diff)], form)
    return "".join(f"{line}\n" for line in _lines(diff, whole)).encode()


def _lines(diff: Diff, whole: bool) -> Iterator[str]:
    yield f"From {diff.old} to {diff.new}: {count(len(diff.changes), 'change')}"
    yield from _tally_lines(diff.changes)
    listed = _changes_with_impact(diff.changes)
    if listed:
        yield _impact_heading(listed)
    elif not whole and diff.changes:
        listed = diff.changes
        yield ""
    yield from (_line(change, whole) for change in (listed if whole else listed[:_SHOWN]))
    if whole and (others := [change for change in diff.changes if not change.affects]):
        yield f"\n{count(len(others), 'other change')}:"
        yield from (_line(change, whole) for change in others)
    elif len(diff.changes) > min(len(listed), _SHOWN):
        yield "\n--verbose lists every change, and -o changes.xlsx writes them as a table."


def _tally_lines(changes: list[Change]) -> Iterator[str]:
    tally = Counter((change.kind, change.change, change.field or "") for change in changes)
    for (kind, what, field), number in sorted(tally.items()):
        yield f"{number:>9,}  {kind} {what}{f': {field}' if field else ''}".replace("_", " ")


def _changes_with_impact(changes: list[Change]) -> list[Change]:
    """What can break something goes first."""
    with_impact = (change for change in changes if change.affects)
    return sorted(with_impact, key=lambda change: (change.field in _WORDING, change.change == "added"))


def _impact_heading(changes: list[Change]) -> str:
    specializations = {id for change in changes for id in change.affects.get("specializations", ())}
    studies = sorted({id for change in changes for id in change.affects.get("studies", ())})
    library = f"the library ({count(len(specializations), 'SDTM specialization')})"
    or_studies = f" or studies ({listing(studies)})" if studies else ""
    return f"\n{count(len(changes), 'change')} touch {library}{or_studies}:"


def _line(change: Change, whole: bool) -> str:
    name = ".".join(filter(None, (change.parent, change.id)))
    texts = [change.old or "", change.new or ""]
    if not whole and max(map(len, texts)) > _WIDTH:  # from a little before where they part
        alike = takewhile(lambda pair: pair[0] == pair[1], zip(*texts, strict=False))
        start = max(0, len(list(alike)) - 20)
        texts = [
            "…" * bool(start) + text[start : start + _WIDTH] + "…" * (len(text) > start + _WIDTH) for text in texts
        ]
    old, new = map(repr, texts)
    what = f"{change.field}: {old} -> {new}" if change.field else f"{change.change} {new if change.new else old}"
    users = listing([*change.affects.get(_USERS[0], ()), *(f"CRF {id}" for id in change.affects.get(_USERS[1], ()))], 4)
    users = "; ".join(filter(None, (users, listing((f"study {id}" for id in change.affects.get("studies", ())), 3))))
    what = what if change.field else what.removesuffix(" ''")
    return f"  {change.kind} {name} {what}{f'  [{users}]' if users else ''}"
