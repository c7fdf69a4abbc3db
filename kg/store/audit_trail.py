"""The audit trail, in PROV-O. Events are only ever added, in the same generation as the change that they tell of.

Each study has a trail of its own, and so have users and groups, so that one can be hidden whole.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import pyoxigraph as ox

from kg.rdf.names import AUDIT, expand, iri, segment
from kg.rdf.records import (
    TYPE,
    Links,
    Record,
    describe,
    from_descriptions,
    integer,
    iris,
    key,
    moment,
    parts,
    text,
    texts,
    to_statements,
)
from kg.store.views import View

ACCESS_TRAIL = f"{AUDIT}/access"


def study_trail(study: str) -> str:
    return f"{AUDIT}/study/{segment(study.casefold())}"


@dataclass(kw_only=True)
class Difference(Record):
    CLASSES = ("tkg:Difference",)
    name: str = key("tkg:name")
    old: str | None = text("tkg:oldValue")
    new: str | None = text("tkg:newValue")

    def __str__(self) -> str:
        return f"{self.name}: {self.old or '(none)'} -> {self.new or '(none)'}"


@dataclass(kw_only=True)
class Event(Record):
    """`before` and `after` are the graphs of whole versions; `differences` says the same for a reader."""

    CLASSES = ("tkg:Event", "prov:Activity")
    action: str = key("tkg:action")
    subject: str = key("skos:prefLabel")
    number: int | None = integer("tkg:ordinal")
    time: str | None = moment("prov:endedAtTime")
    user: str | None = text("tkg:userName")
    reason: str | None = text("tkg:changeReason")
    items: list[str] = iris("tkg:concerns")
    before: list[str] = iris("prov:used")
    after: list[str] = iris("prov:generated")
    differences: list[Difference] = parts("tkg:difference", Difference)
    remarks: list[str] = texts("tkg:remark")
    working_copy: str | None = text("tkg:workingCopy")
    trail: str = AUDIT

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "prov:wasAssociatedWith", iri("user", str(self.user))


def now() -> str:
    """The clock itself: SOURCE_DATE_EPOCH has no say in an audit trail."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def today() -> str:
    return now()[:10]


def appended(database: ox.Store, events: Iterable[Event], user: str, reason: str | None) -> Iterator[tuple[str, str]]:
    """The graph and the statements of each event, numbered on from its trail's last."""
    last: dict[str, int] = {}
    time = now()
    for event in events:
        if event.trail not in last:
            ((number,),) = View(database).rows("audit-count", trail=event.trail)
            last[event.trail] = int(number)
        last[event.trail] += 1
        node = f"{event.trail}/{last[event.trail]}"
        whole = replace(event, number=last[event.trail], time=time, user=user, reason=event.reason or reason)
        lines = [*to_statements(whole, node), f"<{iri('user', user)}> <{TYPE}> <{expand('prov:Agent')}>"]
        for version in event.after:
            lines.append(f"<{version}> <{expand('prov:wasGeneratedBy')}> <{node}>")
            lines += (f"<{version}> <{expand('prov:wasRevisionOf')}> <{earlier}>" for earlier in event.before)
        yield event.trail, "\n".join(lines)


def read_events(database: ox.Store, trails: Iterable[str], item: str | None = None) -> list[Event]:
    """Oldest first."""
    found = []
    for trail in trails:
        view = View(database, ox.NamedNode(trail))
        if item:
            nodes = [node for (node,) in View(database).rows("audit-events", trail=trail, item=item)]
            events = view.records(Event, nodes)
        else:
            said = describe(quad.triple for quad in view.quads())
            nodes = [node for node, about in said.items() if expand("tkg:Event") in about.get(TYPE, ())]
            events = [from_descriptions(Event, node, said) for node in nodes]
        found += [replace(event, trail=trail) for event in events]
    return sorted(found, key=lambda event: (event.time or "", event.trail, event.number or 0))
