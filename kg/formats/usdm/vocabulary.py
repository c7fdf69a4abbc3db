"""The OWL vocabulary of designs, which follows from the model. `ontologies/usdm.ttl` is its output."""

from kg.formats.usdm.model import CLASSES, ROOT
from kg.formats.usdm.statements import USDM, predicate
from kg.rdf.names import PREFIXES


def vocabulary_text() -> str:
    lines = ["# The classes and attributes of USDM 4.0 in OWL. Generated: python -m kg.manual"]
    lines += [f"@prefix {prefix}: <{PREFIXES[prefix]}> ." for prefix in ("owl", "rdfs", "tkg", "usdm", "xsd")]
    lines += ["", *(f'usdm:{kind} a owl:Class ; rdfs:label "{kind}" .' for kind in CLASSES if kind != ROOT), ""]
    properties: dict[str, set[str]] = {}
    for kind, attributes in CLASSES.items():
        for attribute in attributes.values():
            range = "xsd:boolean" if attribute.types[0] == "flag" else "xsd:string"
            stated = f"a owl:DatatypeProperty ; rdfs:range {range}" if attribute.is_scalar else "a owl:ObjectProperty"
            properties.setdefault(predicate(kind, attribute).removeprefix(USDM), set()).add(stated)
            if attribute.link:
                properties.setdefault(attribute.link, set()).add("a owl:ObjectProperty")
    for name, (stated,) in sorted(properties.items()):
        lines.append(f'usdm:{name} {stated} ; rdfs:label "{name}" .')
    return "\n".join(lines) + "\n"
