"""The rules on items that are not Final yet, as they would stand once they were."""

import re
from collections.abc import Sequence
from dataclasses import replace

from kg.errors import InputError
from kg.mdr.curation.completion import complete
from kg.mdr.curation.files import Draft
from kg.mdr.curation.history import Histories, History
from kg.notes import Notes, listing
from kg.rdf.names import BASE
from kg.rdf.records import to_statements
from kg.store.audit_trail import today
from kg.store.releases import DRAFT, Entry
from kg.validation.findings import Validation
from kg.validation.shacl.rules import Shapes
from kg.validation.shacl.run import validate
from kg.validation.shacl.scope import Scope

_LINK = re.compile(rf"<([^>]*)> <({re.escape(BASE)}[^>]*)>$", re.MULTILINE)


def stored_draft(history: History, number: str | None = None) -> Draft:
    version = history.version(number) if number else history.working or history.last
    return Draft(history.content(version), f"{history} {version.release.version}")


def needed_drafts(histories: Histories, drafts: Sequence[Draft]) -> list[History]:
    """The open drafts that these refer to, or stand on, for what no Final version gives."""
    in_force = histories.store.texts(histories.store.sponsor()).values()
    given = {target for text in in_force for target in _added(text)}
    offered: dict[str, History] = {}
    for history in (history for history in histories.values() if history.draft):
        targets = {*_added(histories.store.texts([history.last])[history.last]), history.item}
        offered |= dict.fromkeys(targets - given - ({history.item} if history.final else set()), history)
    seen, needed = {draft.content.iri for draft in drafts}, []
    waiting = [draft.content for draft in drafts]
    for content in waiting:
        for _, target in _LINK.findall("\n".join(to_statements(content, content.iri))):
            if (other := offered.get(target)) and other.item not in seen:
                seen.add(other.item)
                needed.append(other)
                waiting.append(other.content())
    return needed


def _added(text: str) -> list[str]:
    return [target for predicate, target in _LINK.findall(text) if predicate.endswith("#adds")]


def check(histories: Histories, drafts: Sequence[Draft], notes: Notes, shapes: Shapes | None = None) -> Validation:
    """Their own findings, and the errors that they would newly cause in the sponsor's Final items."""
    store, shapes = histories.store, shapes or Shapes()
    entries = [_entry(histories, draft) for draft in drafts]
    run = validate(store, Scope(drafts=entries, of_sponsor=True), shapes, notes)
    items = {entry.item for entry in entries}
    caused = [finding for finding in run.findings if finding.iri not in items and finding.severity == "error"]
    known = set(validate(store, Scope(of_sponsor=True), shapes, Notes()).findings) if caused else set()
    findings = [one for one in run.findings if one.iri in items or (one in caused and one not in known)]
    return replace(run, title=listing((draft.content.id for draft in drafts), 4), items=len(items), findings=findings)


def check_named(
    histories: Histories, ids: Sequence[str], drafts: Sequence[Draft], notes: Notes, shapes: Shapes | None = None
) -> Validation:
    """Stored items and unsaved ones, with the drafts that they need; with neither, every open draft."""
    complete(histories, (draft.content for draft in drafts))
    named = (
        list(map(histories.find, ids)) if ids or drafts else [(one, None) for one in histories.values() if one.draft]
    )
    if not (drafts := [*(stored_draft(*pair) for pair in named), *drafts]):
        raise InputError("there is no open draft. Use `kg validate` to check the Final items.")
    if needed := needed_drafts(histories, drafts):
        notes.add("Drafts", f"Checked together with the drafts that it needs: {listing(map(str, needed), 12)}.")
    return check(histories, [*drafts, *map(stored_draft, needed)], notes, shapes)


def _entry(histories: Histories, draft: Draft) -> Entry:
    entry = histories.of(draft.content).next_entry(draft.content, DRAFT, today())
    return replace(entry, file=draft.file, place=draft.place, part_places=draft.part_places)
