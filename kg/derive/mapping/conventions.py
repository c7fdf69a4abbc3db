"""The conventions and ADaM templates of seeds/conventions.yaml, and what follows from a specialization."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib import resources

from kg.derive.mapping.reader import read_variable, spelled
from kg.derive.mapping.records import Derivation, Pair, VariableMap, derivation
from kg.files.documents import Node, parse_yaml
from kg.standards.cosmos.records import Specialization

OPTIONAL = "?"


@cache
def _seed() -> Node:
    return parse_yaml((resources.files("kg.seeds") / "conventions.yaml").read_text("utf-8"), "conventions.yaml")[0]


@cache
def ways(section: str, domain: str) -> dict[str, list[VariableMap]]:
    """For each variable, its ways in the order in which they are tried."""
    node = _seed().child(section)
    found = ([read_variable(name, [way]) for way in node.children(name, short="copy")] for name in node.content)
    return {
        name.replace("--", domain): [in_domain(way, domain) for way in own]
        for name, own in zip(node.content, found, strict=True)
    }


def in_domain(variable: VariableMap, domain: str) -> VariableMap:
    def derived(one: Derivation) -> Derivation:
        parameters = [replace(p, values=[spelled(value, domain) for value in p.values]) for p in one.parameters]
        return replace(one, when=one.when and spelled(one.when, domain), parameters=parameters)

    return replace(variable, name=spelled(variable.name, domain), derivations=list(map(derived, variable.derivations)))


def analysis_label(name: str) -> str | None:
    labels, number = _seed().child("labels").content, re.search("[0-9]+", name)
    numbered = labels.get(name.replace(number[0], "#", 1), "").replace("#", number[0]) if number else None
    return labels.get(name) or numbered or None


def assigned_by(one: Specialization, domain: str) -> Iterator[tuple[str, Derivation]]:
    """A standard result is never fixed, as it follows from the collected one."""
    for variable in one.variables:
        name, values = variable.name, variable.values
        only_unit = values[0] if len(values) == 1 and name.endswith("U") else None
        if (value := variable.assigned_value or only_unit) and not name.endswith(("ORRES", "STRESC", "STRESN")):
            if name.endswith("RESU"):
                yield from ((name, way) for way in unit_ways(value, domain))
            else:
                yield name, derivation("assign", value, 'AGE NE ""' if name == "AGEU" else None)


def unit_ways(unit: str, domain: str) -> Iterator[Derivation]:
    """A unit goes with a result or a limit of its range. Of these ways, the first whose variables exist is taken."""
    for way in ways("SDTM", domain)[f"{domain}STRESU"]:
        yield derivation("assign", unit, way.derivations[0].when)


def pairs_text(pairs: list[Pair]) -> str:
    return "; ".join(f"{pair.given or 'empty'} gives {pair.taken or 'empty'}" for pair in pairs)
