"""The vocabulary's own statements."""

from functools import cache
from importlib import resources

import pyoxigraph as ox


def ontology_text() -> str:
    return (resources.files("kg.ontologies") / "trialkg.ttl").read_text("utf-8")


@cache
def ontology() -> list[ox.Triple]:
    return [quad.triple for quad in ox.parse(ontology_text(), ox.RdfFormat.TURTLE)]
