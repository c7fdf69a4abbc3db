"""Decides what the store holds after a load, the same whatever the order of loading.

An item of a release has one content. Where two forms of it meet (YAML and the export, JSON and the workbook), the
fuller form is kept. Two files of one form that disagree are an error, as only the user knows which is right.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from kg.errors import InputError
from kg.notes import Notes, listing
from kg.rdf.records import ORDINAL
from kg.store.releases import FORMS, STARTER, Entry, Found, Registration, Release, item_id
from kg.store.snapshot import Snapshot

_Key = tuple[Release, str | None]


@dataclass
class _Claim:
    """What one source says of one item, or of a whole CT release. `entries` is empty for what the store holds."""

    registrations: list[Registration] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)

    @property
    def rank(self) -> int:
        return FORMS.index(self.registrations[0].form)

    @property
    def source(self) -> str:
        return self.registrations[0].source

    @property
    def digests(self) -> set[str]:
        return {found.digest for found in self.registrations}

    def statements(self, store: Snapshot) -> set[str]:
        if self.entries:
            return {line for entry in self.entries for line in entry.text.split("\n")}
        return store.statements(self.registrations)


def _incoming_claims(files: Iterable[list[Found]]) -> dict[_Key, list[_Claim]]:
    incoming: dict[_Key, list[_Claim]] = {}
    for found_in_file in files:
        whole: dict[_Key, _Claim] = {}
        for found in found_in_file:
            key = _key(found.registration)
            if key[1] or key not in whole:
                whole[key] = _Claim()
                incoming.setdefault(key, []).append(whole[key])
            whole[key].registrations.append(found.registration)
            whole[key].entries.append(found.entry)
    return incoming


def settle(store: Snapshot, files: Iterable[list[Found]], replace: bool, notes: Notes) -> set[Registration]:
    incoming = _incoming_claims(files)
    held: dict[_Key, _Claim] = {}
    for registration in store.registrations:
        held.setdefault(_key(registration), _Claim()).registrations.append(registration)

    overruled: dict[tuple[Release, str, str], list[str]] = {}
    for key, claims in incoming.items():
        stored = held.get(key)
        if stored and replace:
            if stored.digests != max(claims, key=lambda claim: claim.rank).digests:
                notes.add("Replaced", f"{_name(key)}, which came from {stored.source}, is replaced.")
        elif stored:
            claims = [stored, *claims]
        best, *others = sorted(claims, key=lambda claim: (-claim.rank, claim.source))
        for other in (other for other in others if other.digests != best.digests):
            if other.rank == best.rank:
                raise _conflict(key, *sorted((best, other), key=lambda claim: not claim.entries))
            if FORMS[other.rank] != STARTER and _contradicts(other, best, store):
                loser = other.entries[0].file if other.entries else other.source
                overruled.setdefault((key[0], loser, FORMS[best.rank]), []).append(item_id(key[1] or "") or "terms")
        held[key] = best
    for (release, loser, form), names in overruled.items():
        notes.add(
            "Differences between sources",
            f"{loser} differs from the {form.upper()} form of {release} in {listing(sorted(names))}. The "
            f"{form.upper()} form is kept; to keep this one, load it with --replace.",
        )
    return {registration for claim in held.values() for registration in claim.registrations}


def _key(registration: Registration) -> _Key:
    return registration.release, None if registration.release.kind == "terminology" else registration.item


def _name(key: _Key) -> str:
    return f"{item_id(key[1])} of {key[0]}" if key[1] and key[0].kind != "rdf" else str(key[0])


def _contradicts(lesser: _Claim, fuller: _Claim, store: Snapshot) -> bool:
    """Whether `lesser` says something that `fuller` does not. The order of terms differs by form and says nothing."""
    unshared = lesser.statements(store) - fuller.statements(store)
    is_terminology = lesser.registrations[0].release.kind == "terminology"
    return any(not (is_terminology and f"<{ORDINAL}>" in line) for line in unshared)


def _conflict(key: _Key, new: _Claim, other: _Claim) -> InputError:
    entry = new.entries[0]
    if other.entries:
        where = ", ".join(filter(None, (other.entries[0].file, other.entries[0].place)))
        cause = f"{_name(key)} is also in {where}, with other content. Load only one of them."
    else:
        remedy = "Give the new content a later date" if key[0].kind == "library" else "Check that it is that release"
        if key[0].kind == "rdf":
            remedy = "Give the file another name"
        cause = f"{_name(key)} was loaded from {other.source} with other content. {remedy}, or use --replace."
    return InputError(cause, entry.file, entry.place)
