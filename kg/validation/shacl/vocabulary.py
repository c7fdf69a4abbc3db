"""What users' shapes need of the vocabulary."""

from collections.abc import Sequence

import pyoxigraph as ox

from kg.errors import InputError, suggestion
from kg.rdf.names import PREFIXES, expand
from kg.rdf.ontology import ontology


def class_hierarchy() -> str:
    """The subclass statements, a line each."""
    stated = (triple for triple in ontology() if triple.predicate.value == expand("rdfs:subClassOf"))
    return "\n".join(
        f"{triple.subject} {triple.predicate} {triple.object}"
        for triple in stated
        if isinstance(triple.subject, ox.NamedNode) and isinstance(triple.object, ox.NamedNode)
    )


def check_terms(triples: Sequence[ox.Triple], file: str) -> None:
    """A shape with a misspelt term checks nothing, and would pass."""
    from rdflib.namespace import SH

    known = {str(term) for term in dir(SH)} | {str(triple.subject).strip("<>") for triple in ontology()}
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
