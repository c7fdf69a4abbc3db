"""The store as the server shows it: the published generation, and what has been worked out from it."""

import copy
import gc
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request

from kg.mdr.search.index import Index
from kg.mdr.search.references import item_of, record_at
from kg.operations.session import visible_to
from kg.operations.validating import Report
from kg.rdf.records import describe_text
from kg.repository import Repository
from kg.store.access import READER, Access
from kg.store.generations import published
from kg.store.integrity import require_whole
from kg.store.location import Location
from kg.store.opening import folder_of, open_store
from kg.store.releases import FINAL, Registration
from kg.store.snapshot import Snapshot
from kg.validation.findings import Finding

from .errors import Refused
from .workers.pool import Workers

T = TypeVar("T")


class Generation:
    """The index and the findings are started at once, in the background; a page that needs them waits."""

    def __init__(self, location: Location, workers: Workers, earlier: "Generation | None" = None) -> None:
        """What a change has left as it was, such as all of it after a saved draft, is taken over from `earlier`."""
        self.closing = ExitStack()
        self.store: Snapshot = self.closing.enter_context(open_store(location))
        self.workers, self.readers = workers, 0
        self._results: dict[object, Any] = {}
        self._seen: dict[str | None, Generation] = {}
        self.plan = {item: found for item, found in self.store.plan().items() if found.release.kind != "study"}
        self.history: dict[str, list[Registration]] = {}
        standards = [
            found for found in self.store.registrations if found.release.kind != "study" and found.status in ("", FINAL)
        ]
        for found in sorted(standards, key=lambda found: (found.release.name, found.release.order)):
            self.history.setdefault(found.item, []).append(found)
        self._standards = self.plan, self.history
        self._studies = [one for one in self.store.releases if one.kind == "study"], self.store.access.restricted
        same = earlier if earlier and earlier._standards == self._standards else None
        pool = ThreadPoolExecutor(2)
        self._index: Future[Index] = (
            same._index if same and same._studies == self._studies else pool.submit(_settled_index, self.store)
        )
        self._validation: Future[Report] = same._validation if same else pool.submit(workers.call, Repository.validate)
        pool.shutdown(wait=False)

    def seen_by(self, digest: str | None) -> "Generation":
        """What is shared knows nothing of restricted studies: the index is of the default graph, which lacks them."""
        if digest not in self._seen:
            own = copy.copy(self)
            own.store = visible_to(self.store, digest, READER)
            own.workers, own._results = self.workers.of_token(digest), {}
            self._seen[digest] = own
        return self._seen[digest]

    @property
    def index(self) -> Index:
        return self._index.result()

    @property
    def validation(self) -> Report:
        return self._validation.result()

    @cached_property
    def findings(self) -> dict[str, list[Finding]] | None:
        """By the node that they concern. None where there is nothing to validate, or the run failed."""
        by_item: dict[str, list[Finding]] = {}
        try:
            for finding in self.validation.findings:
                for node in (finding.iri, *self._concerned(finding)):
                    by_item.setdefault(node, []).append(finding)
        except Refused:
            return None
        return by_item

    def _concerned(self, finding: Finding) -> Iterator[str]:
        """The codelist, term, dataset or variable that a finding on a specialization is about."""
        family = next(rule.family for rule in self.validation.run.rules if rule.id == finding.rule)
        links = {"terminology": "codelist|assignedTerm", "guide": "implements"}.get(family)
        if links and finding.iri in self.plan:
            pattern = rf"^{re.escape(finding.result.focus)} <[^>]*#(?:{links})> <([^>]*)>"
            targets = re.findall(pattern, self.text(finding.iri), re.MULTILINE)
            yield from {node for target in targets for node in (target, item_of(target))}

    def once(self, work: Callable[..., T], *arguments: object) -> T:
        """What `work` gives for this generation, worked out the first time that it is asked for."""
        if (work, arguments) not in self._results:
            self._results[work, arguments] = work(self.store, *arguments)
        result: T = self._results[work, arguments]
        return result

    def text(self, node: str, version: Registration | None = None, with_item: bool = False) -> str:
        """The statements of an item or of one of its parts, in the current view unless a version is named.

        `with_item` adds what the part's item says of itself, which makes that an item with this one part.
        """
        item = item_of(node)
        version = version or self.plan[item]
        text = self.store.texts([version])[version]
        if item == node:
            return text
        return "\n".join([*_lines_of(text, node), *(_itself(text, item, node) if with_item else ())])

    def record(self, node: str, version: Registration | None = None, only_itself: bool = False) -> Any:
        text = self.text(node, version)
        return record_at(node, describe_text(_itself(text, node) if only_itself else [text]))

    def close(self) -> None:
        self._index.add_done_callback(lambda _: self.closing.close())


def _lines_of(text: str, node: str, below: str = "/") -> list[str]:
    return re.findall(rf"^<{re.escape(node)}(?:> |{below}).*", text, re.MULTILINE)


def _itself(text: str, item: str, part: str | None = None) -> list[str]:
    """An item's statements without its terms or variables, but for `part`."""
    member = re.compile(rf"\S+ \S+ <({re.escape(item)}/[^~][^>]*)>")
    return [line for line in _lines_of(text, item, "/~") if not (link := member.fullmatch(line)) or link[1] == part]


def _settled_index(store: Snapshot) -> Index:
    index = Index(store.current)
    gc.freeze()  # else each full collection would walk the index, in the middle of some request
    return index


class State:
    def __init__(self, location: Location, workers: Workers) -> None:
        self.location, self.workers = location, workers
        self._lock = threading.Lock()
        self._current = Generation(location, workers)

    @contextmanager
    def reading(self) -> Iterator[Generation]:
        """The newest generation. An earlier one is closed when its last request ends."""
        with self._lock:
            if path := published(folder_of(self.location)):
                require_whole(path, str(self.location))
            if path != self._current.store.path:
                earlier, self._current = self._current, Generation(self.location, self.workers, self._current)
                self._release(earlier)
            generation = self._current
            generation.readers += 1
        try:
            yield generation
        finally:
            with self._lock:
                generation.readers -= 1
                self._release(generation)

    def access(self) -> Access:
        with self.reading() as generation:
            return generation.store.access

    def close(self) -> None:
        self.workers.close()
        self._current.close()

    def _release(self, generation: Generation) -> None:
        if generation is not self._current and not generation.readers:
            generation.close()


@contextmanager
def reading(request: Request) -> Iterator[Generation]:
    """The newest generation, as the visitor may see it."""
    state: State = request.app.state.kg
    with state.reading() as generation:
        yield generation.seen_by(request.state.visitor.digest)


def _generation(request: Request) -> Iterator[Generation]:
    with reading(request) as generation:
        yield generation


def _workers(request: Request) -> Workers:
    state: State = request.app.state.kg
    return state.workers.of_token(request.state.visitor.digest)


Current = Annotated[Generation, Depends(_generation)]
Pool = Annotated[Workers, Depends(_workers)]
