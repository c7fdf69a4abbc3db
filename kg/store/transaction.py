"""A change by someone who may make it, published with its events in one step."""

from collections.abc import Iterator
from contextlib import contextmanager

from kg.notes import no_progress
from kg.store.access import Access, Actor
from kg.store.audit_trail import Event, appended
from kg.store.location import Location
from kg.store.opening import writing
from kg.store.releases import Registration
from kg.store.snapshot import Snapshot
from kg.store.writing import plan_change


class Transaction:
    """`store` is what the user may see of the store before the change."""

    def __init__(self, whole: Snapshot, actor: Actor, role: str) -> None:
        self.user = whole.access.acting(actor, role)
        self.store = whole.seen_by(self.user)
        self.texts: dict[Registration, str] = {}
        self.events: list[Event] = []
        self.access: Access | None = None


@contextmanager
def changing(location: Location, actor: Actor, role: str) -> Iterator[Transaction]:
    """Nothing is stored unless the block ends well and adds an event."""
    with writing(location) as writer:
        yield (transaction := Transaction(whole := writer.store, actor, role))
        if transaction.events:
            after = {*whole.registrations, *transaction.texts}
            change = plan_change(whole, after, transaction.texts, transaction.access)
            change.added += appended(whole.database, transaction.events, transaction.user.name, actor.reason)
            writer.publish(change, no_progress)
