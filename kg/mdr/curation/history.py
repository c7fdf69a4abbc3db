"""A sponsor's item through its versions. Drafts are 0.1, 0.2 and on; approval makes 1.0, and its next draft is 1.1."""

from dataclasses import dataclass, replace

from kg.errors import InputError, Missing, suggestion
from kg.mdr.curation.kinds import KINDS, Content, Kind, kind_of, own
from kg.rdf.names import AUDIT, expand
from kg.rdf.records import describe_text, from_descriptions, literal
from kg.standards.cosmos.records import Item
from kg.store.audit_trail import Event, read_events
from kg.store.registration_status import SUCCESSOR
from kg.store.releases import DISCARDED, DRAFT, FINAL, RETIRED, Entry, Registration, Release, item_id
from kg.store.snapshot import Snapshot


@dataclass(frozen=True)
class History:
    """`versions` is oldest first, and empty for an item that is new."""

    store: Snapshot
    kind: Kind
    id: str
    versions: tuple[Registration, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind.name} {self.id}"

    @property
    def item(self) -> str:
        return self.kind.iri(self.id)

    @property
    def last(self) -> Registration:
        return self.versions[-1]

    @property
    def draft(self) -> Registration | None:
        return self.last if self.versions and self.last.status == DRAFT else None

    @property
    def settled(self) -> Registration | None:
        return next((found for found in reversed(self.versions) if found.status in (FINAL, RETIRED)), None)

    @property
    def final(self) -> Registration | None:
        """The version that is in force."""
        return self.settled if self.settled and self.settled.status == FINAL else None

    @property
    def working(self) -> Registration | None:
        """What the next change starts from."""
        return self.draft or self.settled

    @property
    def status(self) -> str:
        return self.working.status if self.working else DISCARDED

    def version(self, number: str) -> Registration:
        for found in self.versions:
            if found.release.version == number:
                return found
        raise Missing(f"the {self} has no version {number}. The newest is {self.last.release.version}.")

    def content(self, version: Registration | None = None) -> Content:
        version = version or self.working or self.last
        record = from_descriptions(self.kind.record, self.item, describe_text(self.store.texts([version]).values()))
        return own(record) if isinstance(record, Item) else record

    def events(self) -> list[Event]:
        return sorted(read_events(self.store.database, [AUDIT], self.item), key=lambda event: event.number or 0)

    def next_entry(self, content: Content, status: str, date: str, successor: str | None = None) -> Entry:
        major, minor = self.last.release.order[0] if self.versions else (0, 0)
        number = f"{major + 1}.0" if status in (FINAL, RETIRED) else f"{major}.{minor + 1}"
        release = Release("sponsor", f"{self.kind.name}.{self.id}", number)
        dated = replace(content, package_date=date) if isinstance(content, Item) else content
        said = {expand("tkg:version"): literal(number), expand("tkg:registrationStatus"): literal(status)}
        said |= {SUCCESSOR: f"<{successor}>"} if successor else {}
        lines = Entry.of(release, self.item, dated, "").text.split("\n")
        lines += (f"<{self.item}> <{predicate}> {value}" for predicate, value in said.items())
        return Entry.of_statements(release, self.item, lines, f"{self} {number}")


class Histories(dict[str, History]):
    """Every item of the sponsor's, by its IRI."""

    def __init__(self, store: Snapshot) -> None:
        self.store = store
        versions: dict[str, list[Registration]] = {}
        for found in sorted((one for one in store.registrations if one.status), key=lambda one: one.release.order):
            versions.setdefault(found.item, []).append(found)
        made = (
            History(store, KINDS[v[0].release.name.partition(".")[0]], item_id(item), tuple(v))
            for item, v in versions.items()
        )
        ordered = sorted(made, key=lambda one: (list(KINDS).index(one.kind.name), one.id.casefold()))
        super().__init__((one.item, one) for one in ordered)

    def of(self, content: Content) -> History:
        return self.get(content.iri) or History(self.store, kind_of(content), content.id)

    def find(self, reference: str) -> tuple[History, str | None]:
        """The item and the version of `ID`, `KIND:ID` or either with `@0.2`."""
        name, _, version = reference.strip().partition("@")
        kind, _, id = name.rpartition(":")
        found = [one for one in self.values() if one.id.casefold() == id.casefold() and kind in ("", one.kind.name)]
        if len(found) > 1:
            raise InputError(f"{id} may be {' or '.join(f'{one.kind.name}:{one.id}' for one in found)}. Say which.")
        if not found:
            hint = suggestion(id, (one.id for one in self.values())) or " `kg sponsor list` shows what it has."
            raise Missing(f"the sponsor's library has no {kind or 'item'} {id!r}.{hint}")
        return found[0], version or None
