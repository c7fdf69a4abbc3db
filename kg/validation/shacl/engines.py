"""The two SHACL engines behind one call. Both get the same shapes and the same data."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pyoxigraph as ox

from kg.errors import InputError
from kg.rdf.names import PREFIXES
from kg.store.views import View
from kg.validation.findings import SEVERITIES, SH, Result, Rule
from kg.validation.shacl.rules import Shapes

_THREADS = 2


def run_fast(shapes: Shapes, rules: Sequence[Rule], data: str) -> list[Result]:
    """The built-in SPARQL rules run on Oxigraph, which plans them best. The `shacl` package runs the rest."""
    # The long ones first, so that no thread is left working alone at the end.
    queries = sorted((rule for rule in rules if rule.query), key=lambda rule: -len(str(rule.query)))
    with ThreadPoolExecutor(_THREADS) as pool:  # both let go of the GIL
        shares = [pool.submit(_run_shapes, shapes, [rule for rule in rules if not rule.query], data)]
        if queries:
            view = View.of_text(data)
            shares += [pool.submit(_run_query, view, rule) for rule in queries]
        return [result for share in shares for result in share.result()]


def _run_shapes(shapes: Shapes, rules: Sequence[Rule], data: str) -> list[Result]:
    import shacl

    try:
        found = (
            shacl.Shapes.from_text(shapes.text(rules), "ntriples").validate_text(data, "ntriples").results
            if rules
            else []
        )
    except ValueError as fault:
        raise InputError(f"the shapes cannot be run: {fault}. --engine pyshacl may say more.") from fault
    return [
        Result(
            shape=(one.source_shape or "").strip("<>"),
            component=one.component_iri.strip("<>"),
            severity=one.severity_iri.strip("<>"),
            focus=one.focus_node,
            path=one.path[1:-1] if one.path and re.fullmatch("<[^<>]*>", one.path) else None,
            term=one.value,
            value=one.value_plain,
            message=min(one.messages, default=None),
        )
        for one in found
    ]


def _solutions(view: View, rule: Rule) -> Iterator[Any]:
    """A rule whose target is its constraint runs once, not again for each node."""
    query: Any = partial(view.database.query, prefixes=PREFIXES)
    if not rule.target:
        yield from query(rule.query)
        return
    for row in query(rule.target):
        yield from query(rule.query, substitutions={ox.Variable("this"): row["this"]})


def _run_query(view: View, rule: Rule) -> list[Result]:
    severity = next(iri for iri, level in SEVERITIES.items() if level == rule.severity)
    parts = re.split(r"\{\?(\w+)\}", rule.messages[0])  # text and variables, by turns
    results = []
    for row in _solutions(view, rule):
        value = row["this"] if row["value"] is None else row["value"]
        message = "".join(getattr(row[part], "value", "") if index % 2 else part for index, part in enumerate(parts))
        component = f"{SH}SPARQLConstraintComponent"
        results.append(Result(rule.iri, component, severity, str(row["this"]), None, str(value), value.value, message))
    return results


def run_pyshacl(shapes: Shapes, rules: Sequence[Rule], data: str) -> list[Result]:
    """On an Oxigraph store, where pySHACL is many times quicker than on rdflib's own."""
    import pyshacl
    import rdflib

    graph = rdflib.Graph().parse(data=shapes.text(rules), format="nt")
    store: Any = View.of_text(data).database
    try:
        _, report, text = pyshacl.validate(store, shacl_graph=graph, advanced=True, inplace=True)
    except (RuntimeError, SyntaxError) as fault:
        raise InputError(f"the shapes cannot be run: {str(fault).strip()}") from fault
    if not isinstance(report, rdflib.Graph):
        raise InputError(f"the shapes cannot be run: {text}")
    return list(_results(report, rdflib.Namespace(SH), set(graph.objects(None, rdflib.URIRef(f"{SH}message")))))


def _results(report: Any, sh: Any, stated: set[Any]) -> Iterator[Result]:
    import rdflib

    for found in report.objects(None, sh.result):
        shape, component = report.value(found, sh.sourceShape), report.value(found, sh.sourceConstraintComponent)
        path, value = report.value(found, sh.resultPath), report.value(found, sh.value)
        # pySHACL words a message of its own where the shape has none; the other engine does not.
        templated = component == sh.SPARQLConstraintComponent or not component.startswith(SH)
        messages = [str(text) for text in report.objects(found, sh.resultMessage) if templated or text in stated]
        yield Result(
            shape=str(shape),
            component=str(component),
            severity=str(report.value(found, sh.resultSeverity)),
            focus=report.value(found, sh.focusNode).n3(),
            path=str(path) if isinstance(path, rdflib.URIRef) else None,
            term=None if value is None else value.n3(),
            value=None if value is None else str(value),
            message=min(messages, default=None),
        )


ENGINES: dict[str, Callable[[Shapes, Sequence[Rule], str], list[Result]]] = {"fast": run_fast, "pyshacl": run_pyshacl}
