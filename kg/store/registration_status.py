"""Why a sponsor's item is not in force, for messages and rules."""

from kg.rdf.names import expand
from kg.rdf.records import describe_text
from kg.store.releases import DRAFT, FINAL, RETIRED, Registration, item_id
from kg.store.snapshot import Snapshot

SUCCESSOR = expand("tkg:successor")


def retirements(store: Snapshot) -> dict[str, Registration]:
    """By item, for those that have not been approved again since."""
    settled = (found for found in store.registrations if found.status in (FINAL, RETIRED))
    last = {found.item: found for found in sorted(settled, key=lambda found: found.release.order)}
    return {item: found for item, found in last.items() if found.status == RETIRED}


def successor_of(store: Snapshot, retired: Registration) -> str | None:
    said = describe_text(store.texts([retired]).values())
    return next(iter(said[retired.item].get(SUCCESSOR, ())), None)


def retirement_text(store: Snapshot, retired: Registration) -> str:
    successor = successor_of(store, retired)
    follows = f"its successor is {item_id(successor)}" if successor else "it has no successor"
    return f"{item_id(retired.item)} was retired on {retired.date}; {follows}."


def why_absent(store: Snapshot, item: str) -> str:
    """A sentence, or nothing for what is in force or was never the sponsor's."""
    if not any(release.kind == "sponsor" for release in store.releases):
        return ""
    versions = [found for found in store.registrations if found.item.casefold() == item.casefold()]
    if not versions or not all(found.status for found in versions) or set(versions) & set(store.sponsor()):
        return ""
    last = max(versions, key=lambda found: found.release.order)
    if retired := retirements(store).get(last.item):
        return f" {retirement_text(store, retired)}"
    return f" {item_id(last.item)} is a draft, and has not been approved." if last.status == DRAFT else ""
