"""The SPARQL 1.1 Protocol and the Graph Store Protocol. An answer is whole, or it is an error."""

import ipaddress
import re
import ssl
from collections.abc import Collection, Generator
from contextlib import suppress
from functools import cache, cached_property
from typing import Any
from urllib.parse import urlsplit

import httpx
import pyoxigraph as ox
import truststore

from kg.errors import InputError
from kg.rdf.records import n_triples, statement
from kg.store.location import Server

_PAGE = 100_000
_RESULTS = "application/sparql-results+json"
_PROBE = "SELECT ?one WHERE { BIND (1 AS ?one) }"


class _Credentials(httpx.DigestAuth):
    """Digest or Basic, as the server asks. A password is never sent to one that has not asked."""

    def __init__(self, user: str, password: str) -> None:
        super().__init__(user, password)
        self._basic, self._is_basic = httpx.BasicAuth(user, password), False

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        if not self._is_basic:
            digest = super().auth_flow(request)
            answer = yield next(digest)
            asked = answer.headers.get("www-authenticate", "").lower() if answer.status_code == 401 else ""
            if "digest" in asked:
                with suppress(StopIteration):
                    yield digest.send(answer)
            self._is_basic = "basic" in asked and "digest" not in asked
        if self._is_basic:
            yield from self._basic.auth_flow(request)


class Connection:
    def __init__(self, server: Server) -> None:
        self.server, host = server, str(urlsplit(server.url).hostname)
        is_local = host == "localhost"
        with suppress(ValueError):
            is_local = ipaddress.ip_address(host).is_loopback
        self._client = httpx.Client(
            auth=_Credentials(server.user, server.password) if server.user else None,
            headers={"Authorization": f"Bearer {server.bearer}"} if server.bearer else None,
            timeout=server.timeout,
            verify=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
            trust_env=not is_local,  # no proxy can reach this machine's loopback
        )

    def fault(self, cause: str) -> InputError:
        return InputError(cause, self.server.url)

    @cached_property
    def _addresses(self) -> tuple[str, str, str]:
        """Of queries, updates and graphs."""
        url = self.server.url
        for query in (url, f"{url}/query", f"{url}/sparql"):
            answer = self._send("POST", query, data={"query": _PROBE}, headers={"Accept": _RESULTS})
            if answer.status_code in (401, 403) or (
                "json" in answer.headers.get("content-type", "") and answer.is_success
            ):
                self._checked(answer)
                break
        else:
            raise self.fault("is not a SPARQL endpoint. Give the address that takes queries.")
        base, _, last = query.rpartition("/")
        product, secured = answer.headers.get("server", "").lower(), "-auth" * bool(self.server.user)
        update = graphs = query
        if "virtuoso" in product:
            query = update = f"{base}/sparql{secured}"
            graphs = f"{base}/sparql-graph-crud{secured}"
        elif "oxigraph" in product or last == "query":
            update, graphs = f"{base}/update", f"{base}/store"
        return query, self.server.update or update, self.server.graphs or graphs

    def _send(self, method: str, url: str, **content: Any) -> httpx.Response:
        try:
            return self._client.request(method, url, **content)
        except httpx.TimeoutException as fault:
            raise self.fault(
                f"gave no answer in {self.server.timeout:g} s. KG_STORE_TIMEOUT sets that limit."
            ) from fault
        except (httpx.HTTPError, httpx.InvalidURL) as fault:
            raise self.fault(f"cannot be reached, or broke off its answer: {fault}") from fault

    def _checked(self, answer: httpx.Response) -> httpx.Response:
        if answer.status_code in (401, 403):
            raise self.fault(f"refuses access ({answer.status_code}). Check KG_STORE_USER and KG_STORE_PASSWORD.")
        if not answer.is_success:
            words = " ".join(re.sub(r"<[^<>]*>", " ", answer.text[:2000]).split())[:200]
            raise self.fault(f"answers {answer.status_code} at {answer.request.url.path}: {words}")
        if "x-sql-state" in answer.headers:  # Virtuoso's sign of an answer that its time limit has cut
            raise self.fault(f"gave only a part of an answer: {answer.headers.get('x-sql-message', '')}")
        return answer

    def select(self, query: str) -> list[ox.QuerySolution]:
        answer = self._checked(
            self._send("POST", self._addresses[0], data={"query": query}, headers={"Accept": _RESULTS})
        )
        try:
            answer.json()  # the reader below stops at the last row, and would miss a cut just after one
            found = ox.parse_query_results(answer.content, ox.QueryResultsFormat.JSON)
            return list(found)  # type: ignore[arg-type]
        except (SyntaxError, ValueError, TypeError) as fault:
            raise self.fault(f"gave an answer that is cut short or malformed: {fault}") from fault

    def update(self, text: str) -> None:
        self._checked(self._send("POST", self._addresses[1], data={"update": text}))

    def put(self, graph: str, lines: Collection[str]) -> None:
        content, url = n_triples(lines).encode(), httpx.URL(self._addresses[2]).copy_add_param("graph", graph)
        self._checked(self._send("PUT", str(url), content=content, headers={"Content-Type": "text/turtle"}))

    def statements(self, graph: str, most: int | None = None) -> set[str]:
        """In pages, as long as the server likes. Their order is not promised, so the caller checks what it gets."""
        lines: list[str] = []
        while most is None or len(lines) < most:
            page = self.select(
                f"SELECT ?s ?p ?o WHERE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} LIMIT {_PAGE} OFFSET {len(lines)}"
            )
            if not page:
                break
            lines += (statement((row["s"], row["p"], row["o"])) for row in page)
        return normalised(lines)


def normalised(lines: Collection[str]) -> set[str]:
    """Servers spell one value in different ways, as true and 1. This is the embedded store's way."""
    typed = [line for line in lines if line.endswith(">") and '"^^<' in line]
    store = ox.Store()
    store.load(n_triples(typed), ox.RdfFormat.N_TRIPLES, lenient=True)
    return set(lines).difference(typed) | {statement(quad.triple) for quad in store}


@cache
def connection(server: Server) -> Connection:
    return Connection(server)
