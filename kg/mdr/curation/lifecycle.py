"""Drafting, approving, retiring and discarding. Each makes a new version; none changes one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from kg.errors import Conflict, InputError
from kg.mdr.curation.checking import check, needed_drafts, stored_draft
from kg.mdr.curation.completion import complete
from kg.mdr.curation.concurrency import DISCARDING, DRAFTED, RETIRING, Standing
from kg.mdr.curation.differences import differences
from kg.mdr.curation.files import Draft
from kg.mdr.curation.history import Histories, History
from kg.mdr.curation.kinds import ID, Content, to_document
from kg.mdr.curation.uses import Use, uses_of
from kg.notes import Notes
from kg.rdf.names import codelist_iri, guide_iri, is_ncit_code
from kg.store.access import APPROVER, AUTHOR, Actor
from kg.store.audit_trail import Difference, Event, today
from kg.store.location import Location
from kg.store.releases import DISCARDED, DRAFT, FINAL, RETIRED, item_id
from kg.store.transaction import Transaction, changing
from kg.validation.findings import Validation
from kg.validation.reports import headline
from kg.validation.shacl.rules import Shapes

APPROVED, REFUSED = "approve", "refuse"


@dataclass(frozen=True)
class Outcome:
    """An item as a change leaves it."""

    kind: str
    id: str
    version: str
    status: str
    changed: bool = True


@dataclass(frozen=True)
class Approval:
    """`outcomes` is empty if it was refused. `needed` are drafts that were left out, and that it stands on."""

    outcomes: list[Outcome]
    validation: Validation
    needed: list[str]


def save(location: Location, drafts: Sequence[Draft], actor: Actor, notes: Notes) -> list[Outcome]:
    """All of them, or none. A draft may have findings."""
    with changing(location, reasoned(actor), AUTHOR) as transaction:
        return save_in(transaction, drafts, notes)


def save_in(transaction: Transaction, drafts: Sequence[Draft], notes: Notes) -> list[Outcome]:
    histories = Histories(transaction.store)
    complete(histories, (draft.content for draft in drafts))
    published = {found.item.casefold() for found in transaction.store.registrations if found.release.kind == "library"}
    spelled = {item.casefold(): item for item in histories}
    distinct: dict[str, Draft] = {}
    for draft in drafts:
        item = draft.content.iri
        _check_id(
            draft, item not in histories and item.casefold() in published, spelled.setdefault(item.casefold(), item)
        )
        if to_document((other := distinct.setdefault(item, draft)).content) != to_document(draft.content):
            cause = f"{draft.content.id} is also in {other.file}, {other.place}, with other content"
            raise InputError(cause, draft.file, draft.place)
    return [_save(transaction, histories.of(draft.content), draft, notes) for draft in distinct.values()]


def _check_id(draft: Draft, is_published: bool, spelling: str) -> None:
    id, cause = draft.content.id, None
    if not ID.fullmatch(id):
        cause = f"{id!r} cannot be an id. Use up to 80 letters, digits, dots, hyphens and underscores."
    elif is_published:
        cause = f"{id} is CDISC's, and that library is read-only. Give a copy an id of its own (`kg sponsor copy`)."
    elif spelling != draft.content.iri:
        cause = f"the sponsor's library spells this id {item_id(spelling)}"
    elif draft.content.iri.endswith(f"/codelist/{id}") and is_ncit_code(id):
        cause = "a codelist's id is its submission value, not an NCIt code"
    if cause:
        raise InputError(cause, draft.file, draft.place)


def _save(transaction: Transaction, history: History, draft: Draft, notes: Notes) -> Outcome:
    content, before = draft.content, history.content() if history.working else None
    if before and not differences(before, content):
        return _outcome(history)
    if history.versions:
        standing = Standing.of(history, draft, transaction.user.name)
        if standing.is_stale:
            notes.add(
                "Left as it is", f"{history}: {draft.file} has not been edited, and the store has a later version."
            )
            return _outcome(history)
        standing.check()
    told = Event(action=DRAFTED, subject="", differences=differences(before, content), working_copy=draft.working_copy)
    return _add(transaction, history, content, DRAFT, told, PureWindowsPath(draft.file).name)


def approve(
    location: Location, references: Sequence[str], actor: Actor, notes: Notes, shapes: Shapes | None = None
) -> Approval:
    """Together, or every open draft where none is named. A refusal is in the trail too."""
    with changing(location, reasoned(actor), APPROVER) as transaction:
        histories = Histories(transaction.store)
        named = (_open_draft(histories, reference) for reference in references)
        chosen = list({one.item: one for one in named}.values()) or [one for one in histories.values() if one.draft]
        if not chosen:
            raise InputError("there is no open draft")
        drafts = list(map(stored_draft, chosen))
        run = check(histories, drafts, notes, shapes)
        needed = [f"{one.kind.name}:{one.id}" for one in needed_drafts(histories, drafts)]
        remarks = [headline(run), *(f"{rule} was not run: {why}" for rule, why in run.not_run.items())]
        if not run.fails("error"):
            outcomes = [
                _add(transaction, one, draft.content, FINAL, Event(action=APPROVED, subject="", remarks=remarks))
                for one, draft in zip(chosen, drafts, strict=True)
            ]
            return Approval(outcomes, run, needed)
        errors = [finding for finding in run.findings if finding.severity == "error"]
        for one in chosen:
            own = [finding for finding in errors if finding.iri == one.item] or errors[:5]
            said = [f"{'.'.join(filter(None, (f.item, f.variable)))}: {f.message} ({f.rule})" for f in own]
            subject, draft = f"{one} {one.last.release.version}", [one.last.release.graph]
            transaction.events.append(
                Event(action=REFUSED, subject=subject, items=[one.item], before=draft, remarks=[*remarks, *said])
            )
        return Approval([], run, needed)


def discard(location: Location, reference: str, actor: Actor) -> Outcome:
    """The draft's versions stay in the history. The last Final one, if any, stays in force."""
    with changing(location, reasoned(actor), AUTHOR) as transaction:
        history = _open_draft(Histories(transaction.store), reference)
        content = history.content(history.settled) if history.settled else None
        undone = differences(history.content(), content) if content else []
        told = Event(action=DISCARDING, subject="", differences=undone)
        return _add(transaction, history, content or history.content(), DISCARDED, told)


def reopen(location: Location, reference: str, actor: Actor) -> Outcome:
    """A new draft with the content of an earlier version, or of a retired item."""
    with changing(location, reasoned(actor), AUTHOR) as transaction:
        history, version = Histories(transaction.store).find(reference)
        if history.draft:
            raise Conflict(f"the {history} has the open draft {history.last.release.version}. Discard that first.")
        content = history.content(history.version(version) if version else None)
        changed = differences(history.content() if history.working else None, content)
        return _add(transaction, history, content, DRAFT, Event(action=DRAFTED, subject="", differences=changed))


def retire(location: Location, reference: str, successor: str | None, actor: Actor) -> tuple[Outcome, list[Use]]:
    """Studies keep the version that they pin. `successor` is an item of the same kind, the sponsor's or CDISC's."""
    with changing(location, reasoned(actor), APPROVER) as transaction:
        histories = Histories(transaction.store)
        history, version = histories.find(reference)
        _check_version(history, version)
        if history.draft or not history.final:
            state = "has an open draft. Approve or discard that first" if history.draft else f"is {history.status}"
            raise Conflict(f"only a Final item can be retired, and the {history} {state}.")
        following = _successor(histories, history, successor) if successor else None
        named = [Difference(name="successor", new=item_id(following))] if following else []
        told = Event(action=RETIRING, subject="", differences=named)
        outcome = _add(transaction, history, history.content(), RETIRED, told, successor=following)
        return outcome, uses_of(histories, history)


def _successor(histories: Histories, history: History, id: str) -> str:
    store, name = histories.store, history.kind.name
    candidates = [history.kind.iri(id)]
    if name in ("codelist", "terms"):
        candidates += [str(codelist_iri(row[0])) for row in store.current.rows("codelists", short_name=id)]
    candidates += [guide_iri("SDTMIG", id)] * (name in ("domain", "variables"))
    in_force = store.plan()
    for item in (item for item in candidates if item in in_force and item != history.item):
        return item
    raise InputError(f"{id} cannot be the successor, which must be another {name} that is Final or published by CDISC")


def _open_draft(histories: Histories, reference: str) -> History:
    history, version = histories.find(reference)
    _check_version(history, version)
    if not history.draft:
        raise Conflict(f"the {history} has no open draft: it is {history.status}.")
    return history


def _check_version(history: History, version: str | None) -> None:
    if version not in (None, newest := history.last.release.version):
        last = [event for event in history.events() if event.after][-1]
        raise Conflict(
            f"the {history} is at {newest}, not {version}: {last.user} made that at {last.time}. Review it first."
        )


def reasoned(actor: Actor) -> Actor:
    if not actor.reason:
        raise InputError("give a reason for the audit trail")
    return actor


def _add(
    transaction: Transaction,
    history: History,
    content: Content,
    status: str,
    told: Event,
    source: str | None = None,
    successor: str | None = None,
) -> Outcome:
    date = max(today(), history.last.date if history.versions else "")
    entry = history.next_entry(content, status, date, successor)
    version = replace(entry.registration(source or history.last.source, "yaml"), status=status, date=date)
    transaction.texts[version] = entry.text
    was = history.status if history.versions else None
    moved = [Difference(name="status", old=was, new=status)] if was != status else []
    transaction.events.append(
        replace(
            told,
            subject=f"{history} {entry.release.version}",
            items=[history.item],
            before=[found.release.graph for found in history.versions[-1:]],
            after=[entry.release.graph],
            differences=[*moved, *told.differences],
        )
    )
    return Outcome(history.kind.name, history.id, entry.release.version, status)


def _outcome(history: History) -> Outcome:
    version = history.working or history.last
    return Outcome(history.kind.name, history.id, version.release.version, history.status, changed=False)
