"""A view is one graph that queries run over: the current view, one release, or the standards as of a date."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import pyoxigraph as ox

from kg.files.limits import MAX_FILE_BYTES
from kg.rdf.names import PREFIXES
from kg.rdf.records import Descriptions, R, describe, describe_values, from_descriptions
from kg.store.answers import Answers, question
from kg.store.queries import named_query
from kg.store.releases import DISCARDED, DRAFT, FINAL, STARTER, Registration, Release

Solutions = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples
# From 1,000 values on, Oxigraph no longer starts from them, and reads them again for every row.
_ITEMS_PER_QUERY = 100
csv.field_size_limit(MAX_FILE_BYTES)  # a stored text may be longer than the default of 128 kB


@dataclass(frozen=True)
class View:
    """`more` are the graphs of restricted studies, which the default graph does not hold."""

    database: ox.Store
    graph: ox.NamedNode | ox.DefaultGraph = field(default_factory=ox.DefaultGraph)
    more: tuple[ox.NamedNode, ...] = ()
    answers: Answers = field(default_factory=Answers, repr=False, compare=False)
    _kept: dict[tuple[str, ...], list[list[Any]]] = field(default_factory=dict, init=False, repr=False, compare=False)
    _described: dict[str, Descriptions] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of_text(cls, n_triples: str) -> "View":
        memory = ox.Store()
        memory.bulk_load(n_triples, ox.RdfFormat.N_TRIPLES, lenient=True)
        return cls(memory)

    def run(self, sparql: str) -> Solutions:
        if self.more:
            return self.database.query(sparql, prefixes=PREFIXES, default_graph=[self.graph, *self.more])
        if isinstance(self.graph, ox.DefaultGraph):  # left unnamed, so that a query's own FROM holds
            return self.database.query(sparql, prefixes=PREFIXES)
        return self.database.query(sparql, prefixes=PREFIXES, default_graph=self.graph)

    def solutions(self, name: str, **arguments: str | Iterable[str]) -> ox.QuerySolutions:
        found = self.run(named_query(name).bind(arguments))
        assert isinstance(found, ox.QuerySolutions)
        return found

    def rows(self, name: str, **arguments: str | Iterable[str]) -> Iterator[list[Any]]:
        """The answers to a named query as text, in the order of its SELECT; None where unbound."""
        ((parameter, value), *others) = arguments.items() or [("", "")]
        if isinstance(value, str) and not others and (prepared := self.prepared(name, parameter, value)) is not None:
            return iter(prepared)
        # Through CSV, as that makes no Python object for each term.
        table = self.solutions(name, **arguments).serialize(format=ox.QueryResultsFormat.CSV) or b""
        rows = csv.reader(io.StringIO(table.decode(), newline=""))
        next(rows)
        return (row if all(row) else [cell or None for cell in row] for row in rows)

    def prepared(self, name: str, parameter: str, value: str) -> list[list[Any]] | None:
        """`rows` for one value, if that was asked when the store was changed."""
        return self.answers.get(getattr(self.graph, "value", ""), name, question(parameter, value))

    def kept_rows(self, name: str, parameter: str, value: str) -> list[list[Any]]:
        """`rows`, asked only once, for what several steps of one job need."""
        if (key := (name, parameter, value)) not in self._kept:
            self._kept[key] = list(self.rows(name, **{parameter: value}))
        return self._kept[key]

    def records(self, record: type[R], items: Sequence[str]) -> list[R]:
        """Those of `items` that the view holds."""
        descriptions = describe(self.solutions("item-statements", item=items)) if items else {}
        return [from_descriptions(record, item, descriptions) for item in items if item in descriptions]

    def kept_record(self, record: type[R], item: str) -> R | None:
        """Asked for only once, and built anew for each caller, who may change it."""
        if item not in self._described:
            rows = self.rows("item-statements", item=item)
            self._described[item] = describe_values((subject, name, value or "") for subject, name, value in rows)
        return from_descriptions(record, item, said) if item in (said := self._described[item]) else None

    def all_records(self, record: type[R]) -> list[R]:
        return self.records(record, [item for (item,) in self.rows("items-of-class", kind=record.CLASSES[0])])

    def quads(self) -> Iterator[ox.Quad]:
        for graph in (self.graph, *self.more):
            yield from self.database.quads_for_pattern(None, None, None, graph)


@dataclass(frozen=True)
class MultiGraphView:
    """Items that lie in several graphs: each view, with the items to take from it (None for all)."""

    patches: Sequence[tuple[View, Sequence[str] | None]]

    def rows(self, name: str, items: Sequence[str] | None = None, parameter: str = "item") -> Iterator[list[Any]]:
        """The answers to a named query about single items, which it takes as `parameter`. Items come in any order."""
        for view, held in self.patches:
            asked = held if items is None else items if held is None else sorted(set(items).intersection(held))
            if asked is None:
                yield from view.rows(name)
                continue
            rest = []
            for item in dict.fromkeys(asked):
                if (prepared := view.prepared(name, parameter, item)) is None:
                    rest.append(item)
                else:
                    yield from prepared
            batches = [rest[start : start + _ITEMS_PER_QUERY] for start in range(0, len(rest), _ITEMS_PER_QUERY)]
            with ThreadPoolExecutor(2) as pool:  # Oxigraph lets go of the GIL while it answers
                for answer in [pool.submit(view.rows, name, **{parameter: batch}) for batch in batches]:
                    yield from answer.result()


def plan_sponsor(
    registrations: Iterable[Registration], as_of: str | None = None, drafts: bool = False
) -> list[Registration]:
    """The sponsor's items that are in force: the Final version of each that is not retired, or its open draft."""
    final: dict[str, Registration] = {}
    drafted: dict[str, Registration] = {}
    own = (found for found in registrations if found.status and not (as_of and found.date > as_of))
    for found in sorted(own, key=lambda found: found.release.order):
        drafted.pop(found.item, None)
        if found.status in (DRAFT, FINAL):
            (drafted if found.status == DRAFT else final)[found.item] = found
        elif found.status != DISCARDED:
            final.pop(found.item, None)
    return sorted((final | drafted if drafts else final).values(), key=lambda found: found.item)


def plan_view(
    registrations: Iterable[Registration],
    as_of: str | None = None,
    pinned: Iterable[Release] = (),
    sponsor: Iterable[Registration] | None = None,
) -> dict[str, Registration]:
    """The version of each item that a view shows.

    COSMoS packages are not cumulative, so each item has its own newest version. Any other release is whole and
    takes the place of the one before. Real content always goes before the starter's. A sponsor's item keeps
    its id even if CDISC publishes the same one later; `sponsor` stands in for those that are in force.
    """
    registrations = list(registrations)
    pins = {(release.kind, release.name): release for release in pinned}
    candidates = []
    newest: dict[tuple[str, str], Registration] = {}
    for found in (found for found in registrations if not found.status):
        release = found.release
        series = release.kind, release.name
        if series in pins:
            if release != pins[series]:
                continue
        elif as_of and release.kind in ("library", "terminology") and release.version > as_of:
            continue
        candidates.append(found)
        if series not in newest or _precedence(found) > _precedence(newest[series]):
            newest[series] = found
    shown = (r for r in candidates if r.release.kind == "library" or r.release == newest[_series(r)].release)
    own = plan_sponsor(registrations, as_of) if sponsor is None else sponsor
    return {found.item: found for found in (*sorted(shown, key=_precedence), *own)}


def _series(found: Registration) -> tuple[str, str]:
    return found.release.kind, found.release.name


def _precedence(found: Registration) -> tuple[Any, ...]:
    # CT sets share codelists. Specializations are written against SDTM's, so that one is shown.
    return found.form != STARTER, found.release.name == "SDTM", found.release.order, found.release.name
