"""Work that a user can make as heavy as they like runs in processes, as Oxigraph's queries cannot be interrupted."""

import copy
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, Concatenate, ParamSpec, TypeVar

import psutil

from kg.errors import InputError
from kg.operations.results import Document, Result
from kg.repository import Repository
from kg.store.access import READER
from kg.store.location import Location

from ..errors import Refused, status_of
from . import jobs
from .limits import MB, Limits

T = TypeVar("T")
P = ParamSpec("P")
_Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]
_POLL_SECONDS = 0.02
_OPERATION_SECONDS = 300
_OPERATION_MEMORY = 4096
_IDLE_MEMORY = 300  # a worker that has grown past this is not kept


class _Worker:
    def __init__(self, store: Location) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=(theirs, store), daemon=True)
        self.process.start()
        theirs.close()
        self._gauge = psutil.Process(self.process.pid)
        self.pipe.recv()  # it is ready, so starting counts against no query's time

    @property
    def memory(self) -> float:
        try:
            return self._gauge.memory_info().rss / MB
        except psutil.Error:
            return 0

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Workers:
    def __init__(self, store: Location, limits: Limits) -> None:
        self.store, self.limits = store, limits
        self._turns = threading.BoundedSemaphore(limits.workers)
        self._idle: list[_Worker] = []
        self._closed = threading.Event()
        self._digest: str | None = None

    def of_token(self, digest: str | None) -> "Workers":
        """The same processes, shown only what that token's user may see."""
        bound = copy.copy(self)
        bound._digest = digest
        return bound

    def query(self, job: Callable[Concatenate[Repository, P], T], /, *arguments: P.args, **options: P.kwargs) -> T:
        """Calls `job` on the visitor's repository, under the limits for queries."""
        result: T = self._run((job, arguments, options), self.limits.query_timeout, self.limits.query_memory)
        return result

    def call(self, method: Callable[Concatenate[Repository, P], T], /, *arguments: P.args, **options: P.kwargs) -> T:
        """The same for a method of Repository, under the limits for operations, which take longer."""
        result: T = self._run((method, arguments, options), _OPERATION_SECONDS, _OPERATION_MEMORY)
        return result

    def file(
        self,
        form: str,
        method: Callable[Concatenate[Repository, P], Result | Document],
        /,
        *arguments: P.args,
        **options: P.kwargs,
    ) -> bytes:
        """As `call`, but gives the result as a file in that format."""
        return self.call(jobs.file, form, method, arguments, options)

    def stop(self) -> None:
        """Has what is running stopped."""
        self._closed.set()

    def close(self) -> None:
        self.stop()
        while self._idle:
            self._idle.pop().end()

    def _run(self, call: _Call, seconds: float, memory: float) -> Any:
        if not self._turns.acquire(timeout=seconds):
            raise Refused(503, f"All {self.limits.workers} workers have been busy for {seconds:g} seconds. Try again.")
        worker, keep = None, False
        try:
            worker = self._take()
            worker.pipe.send((self._digest, call))
            self._watch(worker, seconds, memory)
            fault, result = worker.pipe.recv()
            keep = worker.memory < min(_IDLE_MEMORY, self.limits.query_memory) and not self._closed.is_set()
        except (EOFError, OSError) as lost:
            raise Refused(500, "The process that ran this ended unexpectedly. There is no result.") from lost
        finally:
            if worker and keep:
                self._idle.append(worker)
            elif worker:
                worker.end()
            self._turns.release()
        if fault:
            raise Refused(*fault)
        return result

    def _take(self) -> _Worker:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).process.is_alive():
                worker.end()
            return worker
        return _Worker(self.store)

    def _watch(self, worker: _Worker, seconds: float, memory: float) -> None:
        deadline = time.monotonic() + seconds
        while not worker.pipe.poll(_POLL_SECONDS):
            if self._closed.is_set():
                raise Refused(503, "The server is stopping.")
            if time.monotonic() > deadline:
                raise Refused(503, f"Stopped at the time limit of {seconds:g} seconds. There is no result.")
            if worker.memory > memory:
                raise Refused(503, f"Stopped at the memory limit of {memory:g} MB. There is no result.")


def _work(pipe: Any, store: Location) -> None:
    import_module("kg.store.query_scope")  # before the first query's clock starts
    import_module("kg.store.opening")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(psutil.Error):  # pages go before queries
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    pipe.send(None)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_outcome(store, *pipe.recv()))


def _outcome(store: Location, digest: str | None, call: _Call) -> tuple[tuple[int, str] | None, Any]:
    job, arguments, options = call
    try:
        return None, job(Repository(store, digest, READER), *arguments, **options)
    except InputError as fault:
        return (status_of(fault), str(fault)), None
    except Refused as fault:
        return (fault.status, fault.message), None
    except Exception:
        traceback.print_exc()
        return (500, "That failed through a fault of TrialKG's own. The server's log has the details."), None


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
