"""CmapTools concept maps (CXL) in the form of CDISC 360: a concept has elements, and each a conceptual domain."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from kg.errors import InputError
from kg.files.markup import Element, fault_at, parse_xml
from kg.files.sources import Source
from kg.mdr.curation.files import Draft, working_copy_of
from kg.mdr.curation.patterns import TARGET, Drafter, SpecializationRequest, new_concept_id
from kg.notes import listing
from kg.standards.cosmos.records import DataElementConcept, Specialization, Variable
from kg.store.sponsor_items import Attribute

NAMESPACE = "http://cmap.ihmc.us/xml/cmap/"
_CODE = re.compile(r"\s*\((C[0-9X]+)\)")
_TYPES = {"text": "text", "float": "float", "integer": "integer", "datetime": "datetime", "iso 8601": "datetime"}
_ELEMENT_TYPES = {"float": "decimal", "integer": "integer", "datetime": "datetime"}
_TOPIC = "Concept maps"


@dataclass(eq=False)
class _Node:
    label: str
    remarks: dict[str, str]
    line: int | None
    links: list[tuple[str, "_Node"]] = field(default_factory=list)
    linked_from: list[tuple[str, "_Node"]] = field(default_factory=list)

    @property
    def name(self) -> str:
        return _CODE.sub("", self.label).strip()

    @property
    def code(self) -> str | None:
        """CXXXXX stands for a code that was not known."""
        return next((code for code in _CODE.findall(self.label) if "X" not in code), None)

    def to(self, *phrases: str) -> list["_Node"]:
        return [node for phrase, node in self.links if phrase in phrases]


def read_concept_map(source: Source, drafter: Drafter, prefix: str) -> list[Draft]:
    nodes = _nodes(parse_xml(source.read(), source.label).getroot(), source.label)
    concepts = [node for node in nodes if node.to("hasdec")]
    if not concepts:
        raise InputError("has no concept with a hasDEC link, so it is not a map of biomedical concepts", source.label)
    read = {"hasdec", "hascd", "hasbc", "belongsto", "enumeratedin", "issubsetof", "hasderivation", "haspredecessor"}
    if others := sorted({phrase for node in nodes for phrase, _ in node.links} - read):
        drafter.notes.add(
            _TOPIC, f"{source.label}: the links {listing(others)} have no place in COSMoS, and are not kept."
        )
    return [draft for node in concepts for draft in _drafts(node, source, drafter, prefix)]


def _nodes(root: Element, file: str) -> list[_Node]:
    def words(element: Element, name: str) -> str:
        return " ".join((element.get(name) or "").split())

    nodes = {}
    for child in root.iter(f"{{{NAMESPACE}}}concept"):
        pairs = (line.partition(":") for line in re.split(r"[\n;]", child.get("short-comment") or ""))
        remarks = {key.strip().casefold(): value.strip() for key, _, value in pairs}
        nodes[child.get("id")] = _Node(words(child, "label"), remarks, child.sourceline)
    phrases = {child.get("id"): words(child, "label") for child in root.iter(f"{{{NAMESPACE}}}linking-phrase")}
    leads: dict[str | None, list[str | None]] = {}
    for child in root.iter(f"{{{NAMESPACE}}}connection"):
        for end in (
            end for end in (child.get("from-id"), child.get("to-id")) if end not in nodes and end not in phrases
        ):
            raise fault_at(child, file, f"a connection leads to {end!r}, which is not in the map")
        leads.setdefault(child.get("from-id"), []).append(child.get("to-id"))
    for id, node in nodes.items():
        for phrase in (step for step in leads.get(id, ()) if step in phrases):
            for target in (nodes[end] for end in leads.get(phrase, ()) if end in nodes):
                word = phrases[phrase].replace(" ", "").casefold()
                node.links.append((word, target))
                target.linked_from.append((word, node))
    return list(nodes.values())


def _drafts(node: _Node, source: Source, drafter: Drafter, prefix: str) -> Iterator[Draft]:
    file, place = source.label, f"line {node.line}"
    owners = [other.name for phrase, other in (*node.links, *node.linked_from) if phrase in ("hasbc", "belongsto")]
    faults: list[str] = []
    elements = _elements_by_variable(node, faults)
    if not (domain := next((name for name in owners if re.fullmatch("[A-Z]{2}", name)), None)):
        domain = max((name[:2] for name in elements), key=[name[:2] for name in elements].count, default="XX")
        faults.append(f"It is linked to no domain by hasBC or belongsTo. {domain} is taken from its variables' names.")
    order = list(drafter.expected(domain))
    names = sorted(elements, key=lambda name: (order.index(name) if name in order else len(order), name))
    variables = [_variable(name, elements[name], domain, drafter) for name in names]
    tested = _apply_condition(node, variables, domain, drafter, faults)
    id = prefix + re.sub(r"[^A-Z0-9]+", "_", (tested or f"{domain} {node.name}").upper()).strip("_")
    specialization = drafter.blank(id, domain, node.name, variables)
    specialization.attributes = list(_attributes(elements))
    drafter.keep_faults(specialization, faults, f"{file}, {place}")
    term = drafter.topic_term(specialization)
    concept = drafter.concept(node.code) or drafter.concept(term.code if term else None)
    if concept and not concept.steward:
        drafter.notes.add("Matched by code", f"{node.name} is {concept.id} ({concept.name}).")
    else:
        concept = drafter.new_concept(
            term, node.code or new_concept_id(node.name), SpecializationRequest("", id, domain, node.name)
        )
        concept.ncit_code = concept.ncit_code or node.code
        concept.data_element_concepts = list(_elements(specialization, elements))
        yield Draft(concept, file, place, working_copy=working_copy_of(source))
    drafter.link(specialization, concept)
    yield Draft(specialization, file, place, working_copy=working_copy_of(source))


def _elements_by_variable(node: _Node, faults: list[str]) -> dict[str, _Node]:
    elements: dict[str, _Node] = {}
    for element in dict.fromkeys(node.to("hasdec")):
        name = element.remarks.get("varname", "").upper()
        name = match[1] if (match := re.fullmatch(r"SUPP\w+\.QNAM\.(\w+)\.QVAL", name)) else name
        if not name:
            faults.append(f"The element {element.label} has no varName in its comment, and is left out.")
        elif elements.setdefault(name, element) is not element:
            faults.append(
                f"The elements {elements[name].label} and {element.label} are both {name}. The first is kept."
            )
    return elements


def _variable(name: str, element: _Node, domain: str, drafter: Drafter) -> Variable:
    """A conceptual domain is a type, a dictionary, a codelist, or values and the codelist that they are from."""
    conceptual_domain = next(iter(element.to("hascd")), _Node("", {}, None))
    superset = next(iter(conceptual_domain.to("enumeratedin", "issubsetof")), None)
    data_type = _TYPES.get(conceptual_domain.name.casefold())
    is_external = re.match(r"ISO\b", conceptual_domain.name) or (superset and "dictionary" in superset.name.lower())
    if data_type or is_external or not conceptual_domain.name:
        variable = Variable(name=name, non_standard=False, data_type=data_type)
    else:
        variable = _coded_variable(name, conceptual_domain, superset, domain, drafter)
    variable.non_standard = name != element.remarks["varname"].upper()
    variable.role = _role(name, domain)
    variable.origin_type = _origin_type(conceptual_domain)
    variable.data_element_concept_id = element.code
    return variable


def _coded_variable(
    name: str, conceptual_domain: _Node, superset: _Node | None, domain: str, drafter: Drafter
) -> Variable:
    is_codelist = not superset and conceptual_domain.code and len(_CODE.findall(conceptual_domain.label)) == 1
    codelist = conceptual_domain if is_codelist else superset
    values = [] if is_codelist else _values(conceptual_domain.label)
    if not codelist:
        return drafter.coded(domain, name, values, None)
    variable = drafter.coded(domain, name, values, codelist.code or codelist.name)
    if not variable.codelist_code:  # the CT lacks it, and a rule will say so
        variable.codelist_code, variable.codelist_name = codelist.code, codelist.name
    elif drafter.terminology and codelist.name.isupper() and codelist.name != variable.codelist_name:
        drafter.notes.add(
            _TOPIC, f"{name}: {codelist.label} is matched by its NCIt code to the codelist {variable.codelist_name}."
        )
    return variable


def _role(name: str, domain: str) -> str:
    if name in ("STUDYID", "USUBJID"):
        return "Identifier"
    if name in (f"{domain}TESTCD", f"{domain}TERM", f"{domain}TRT"):
        return "Topic"
    return "Timing" if re.search("(DTC?|DY)$", name) else "Qualifier"


def _origin_type(conceptual_domain: _Node) -> str | None:
    if conceptual_domain.to("hasderivation"):
        return "Derived"
    return "Predecessor" if conceptual_domain.to("haspredecessor") else None


def _values(label: str) -> list[str]:
    """Commas part values, and so does each value's code, as in Y (C49488) N (C49487). A slash is part of kg/m2."""
    pieces = re.split(r",|(?<=[0-9X]\))\s*/?" if len(_CODE.findall(label)) > 1 else ",", label)
    return [value for piece in pieces if (value := _CODE.sub("", piece).strip())]


def _apply_condition(
    node: _Node, variables: list[Variable], domain: str, drafter: Drafter, faults: list[str]
) -> str | None:
    """Gives the values that it tests, as one text."""
    tested = []
    for condition in filter(None, re.split(r"(?i)\s+and\s+", node.remarks.get("cond", ""))):
        match = re.fullmatch(r"(?i)(\w+)\s+(EQ|IN)\s+\(?(.+?)\)?", condition)
        if not match:
            faults.append(f"{condition!r} is not a condition like VSTESTCD EQ SYSBP, and is left out.")
            continue
        name, comparator = match[1].upper(), match[2].upper()
        values = [value.strip(" '\"") for value in (match[3].split(",") if comparator == "IN" else [match[3]])]
        variable = next((other for other in variables if other.name == name), None)
        if not variable:
            variables.insert(0, variable := drafter.coded(domain, name, values))
            variable.role = "Topic" if name.endswith("TESTCD") else "Qualifier"
        if set(variable.values) != set(values):
            listed = listing(variable.values) or "no values"
            faults.append(f"Its condition tests {name} for {listing(values)}, but its element has {listed}.")
            stated = drafter.coded(domain, name, values, variable.codelist_name)
            variable.assigned_value, variable.assigned_code = stated.assigned_value, stated.assigned_code
            variable.value_list = stated.value_list
        variable.comparator = "EQ" if len(values) == 1 else "IN"
        tested += values
    for variable in variables if tested else ():
        variable.vlm_target = bool(TARGET.fullmatch(variable.name)) or None
    return " ".join(tested) or None


def _elements(specialization: Specialization, elements: dict[str, _Node]) -> Iterator[DataElementConcept]:
    seen = set()
    for variable in (member for member in specialization.variables if member.name in elements):
        element = elements[variable.name]
        variable.data_element_concept_id = id = element.code or new_concept_id(variable.name)
        if id not in seen:
            seen.add(id)
            kind = _ELEMENT_TYPES.get(variable.data_type or "", "string")
            yield DataElementConcept(id=id, ncit_code=element.code, short_name=element.name, data_type=kind)


def _attributes(elements: dict[str, _Node]) -> Iterator[Attribute]:
    """What the map says and COSMoS has no field for."""
    for name, element in sorted(elements.items()):
        yield Attribute(name=f"{name} element", value=element.label)
        for within in element.to("hascd"):
            yield Attribute(name=f"{name} conceptual domain", value=within.label)
            for phrase, what in (("hasderivation", "derivation"), ("haspredecessor", "predecessor")):
                yield from (Attribute(name=f"{name} {what}", value=target.label) for target in within.to(phrase))
