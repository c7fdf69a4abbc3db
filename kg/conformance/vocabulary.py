"""What users' shapes need of the vocabulary."""

from collections.abc import Sequence
from functools import cache
from importlib import resources

import pyoxigraph as ox

from kg.errors import InputError, suggestion
from kg.graph.names import PREFIXES, expand


@cache
def _ontology() -> list[ox.Quad]:
    return list(ox.parse((resources.files("kg.ontologies") / "trialkg.ttl").read_bytes(), ox.RdfFormat.TURTLE))


def class_hierarchy() -> str:
    """The subclass statements, a line each."""
    stated = (quad for quad in _ontology() if quad.predicate.value == expand("rdfs:subClassOf"))
    return "\n".join(
        f"{quad.subject} {quad.predicate} {quad.object}"
        for quad in stated
        if isinstance(quad.subject, ox.NamedNode) and isinstance(quad.object, ox.NamedNode)
    )


def check_terms(triples: Sequence[ox.Triple], file: str) -> None:
    """A shape with a misspelt term checks nothing, and would pass."""
    from rdflib.namespace import SH

    known = {str(term) for term in dir(SH)} | {str(quad.subject).strip("<>") for quad in _ontology()}
    known |= {f"{SH}{name}" for name in ("and", "class", "in", "not", "or")}  # Python's keywords are no attributes
    used = {term.value for triple in triples for term in triple if isinstance(term, ox.NamedNode)}
    for prefix, namespace in (("sh", str(SH)), ("tkg", PREFIXES["tkg"])):
        names = [term.removeprefix(namespace) for term in known if term.startswith(namespace)]
        for term in sorted(used - known):
            if term.startswith(namespace) and (name := term.removeprefix(namespace)):
                raise InputError(f"there is no term {prefix}:{name}.{suggestion(name, names)}", file)
    parameters = {triple.object for triple in triples if triple.predicate.value == f"{SH}parameter"}
    for triple in triples:
        path = str(triple.object)
        if triple.subject in parameters and triple.predicate.value == f"{SH}path" and not set("#/") & set(path):
            raise InputError(f"the parameter {path} needs a # or / before its name, or it is never bound", file)
