"""The OWL vocabulary of reporting events, which follows from the records. `ontologies/ars.ttl` is its output."""

from kg.derive.analysis.records import LINKS, Part, ReportingEvent
from kg.rdf.names import PREFIXES
from kg.rdf.records import camel_case, declared_fields

_RANGES = {"text": "string", "texts": "string", "integer": "integer", "flag": "boolean"}


def vocabulary_text() -> str:
    classes: list[type[Part]] = [ReportingEvent]
    properties = {name: {"a owl:ObjectProperty"} for name in (*LINKS, "parentDisplay")}
    for record in classes:
        for name, (kind, part) in declared_fields(record).items():
            classes += [part] if part and part not in classes else []
            stated = "a owl:ObjectProperty" if part else f"a owl:DatatypeProperty ; rdfs:range xsd:{_RANGES[kind]}"
            if name != "study":
                properties.setdefault(camel_case(name), set()).add(stated)
    lines = ["# The classes and attributes of ARS 1.0 in OWL. Generated: python -m kg.manual"]
    lines += [f"@prefix {prefix}: <{PREFIXES[prefix]}> ." for prefix in ("ars", "owl", "rdfs", "xsd")]
    lines += [
        "",
        *(f'ars:{name} a owl:Class ; rdfs:label "{name}" .' for name in sorted(c.__name__ for c in classes)),
        "",
    ]
    lines += (f'ars:{name} {stated} ; rdfs:label "{name}" .' for name, (stated,) in sorted(properties.items()))
    return "\n".join(lines) + "\n"
