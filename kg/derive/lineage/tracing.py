"""A study's lineage: its displays and endpoints, joined to the variables that they need."""

from collections.abc import Iterator
from dataclasses import replace

from kg.derive.analysis.records import Analysis, AnalysisOutputCategory, ReportingEvent, in_order
from kg.derive.analysis.selection import parameters_of, variables_read
from kg.derive.lineage.records import KINDS, Lineage
from kg.derive.lineage.variables import Variables
from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.inputs import Inputs
from kg.derive.mapping.plan import Plan, Value
from kg.derive.mapping.planner import make_plan
from kg.derive.mapping.records import DatasetMap
from kg.formats.usdm.classes import Activity, BiomedicalConcept, Endpoint
from kg.formats.usdm.outline import Design, title
from kg.notes import Notes
from kg.rdf.names import iri
from kg.standards.cosmos.records import Specialization


def trace(setting: MappingContext, event: ReportingEvent | None, inputs: Inputs | None = None) -> Lineage:
    """An ADaM dataset that is needed and not mapped yet is planned by its template, so that its needs are seen."""
    mapping, design = setting.mapping, setting.design
    needed = {name for one in event.analyses for name, _ in variables_read(event, one)} if event else set()
    assessed = (one for endpoint in _endpoints(design) for one in _assessed(setting, endpoint))
    needed |= {f"AD{one.domain}" for one in assessed if isinstance(one, Specialization) and one.domain != "DM"}
    files = inputs.collected if inputs else setting.form_files()
    possible = {
        name for name in needed if ("DM" if name == "ADSL" else name.removeprefix("AD")) in files and name[:2] == "AD"
    }
    unmapped = sorted(
        (possible | ({"ADSL"} if possible and "DM" in files else set())) - {one.name for one in mapping.datasets}
    )
    setting = replace(
        setting, mapping=replace(mapping, datasets=[*mapping.datasets, *(DatasetMap(name=name) for name in unmapped)])
    )
    return lineage_of(Variables(setting, make_plan(setting, inputs, Notes()), not inputs, unmapped), event)


def built_lineage(setting: MappingContext, plan: Plan, event: ReportingEvent | None) -> Lineage:
    return lineage_of(Variables(setting, plan, False), event)


def lineage_of(found: Variables, event: ReportingEvent | None) -> Lineage:
    found.add_all()
    if event:
        analyses = {one.id: _analysis(found, event, one) for one in event.analyses}
        for output in event.outputs:
            about = "; ".join(filter(None, (one.display.display_title for one in in_order(output.displays))))
            own = (analyses[one.id] for one in event.analyses_of(output))
            found.add(
                "display", output.id, own, label=output.title, detail=about if about not in ("", output.title) else None
            )
    if design := found.setting.design:
        for objective in design.design.objectives:
            endpoints = [_endpoint(found, design, event, one) for one in objective.endpoints]
            found.add("objective", str(objective.name or objective.id), endpoints, label=design.text(objective))
    order = list(KINDS)
    nodes = sorted(found.nodes.values(), key=lambda one: (order.index(one.kind), one.name))
    return Lineage(study=found.setting.mapping.study, nodes=nodes)


def _analysis(found: Variables, event: ReportingEvent, analysis: Analysis) -> str:
    own, read = str(analysis.dataset).upper(), variables_read(event, analysis)
    dataset = found.plan.datasets.get(own)
    read += [(own, "CNSR")] * bool(dataset and dataset.template == "TTE")

    def sources(value: Value | None) -> Iterator[str]:
        yield from (found.variable(name, variable, value if name == own else None) for name, variable in read)
        yield from (id for name in dict(read) for id in found.rows(name, value if name == own else None))

    def of_parameter(code: str) -> Iterator[str]:
        assert dataset
        values = found.parameter(dataset, code)
        yield from (id for value in values for id in sources(value))
        if not values:
            yield found.add("adam", f"{own}.PARAMCD[{code}]", lack="The mapping makes no such parameter.")

    if not (dataset and dataset.values and "PARAMCD" in dataset.targets):
        return found.add("analysis", analysis.id, sources(None), label=analysis.title)
    codes = parameters_of(event, analysis) or [found.code_of(dataset, one) for one in dataset.values]
    if len(codes) == 1:
        return found.add("analysis", analysis.id, of_parameter(codes[0]), label=analysis.title)
    each = [found.add("analysis", f"{analysis.id}[{code}]", of_parameter(code), label=analysis.title) for code in codes]
    return found.add("analysis", analysis.id, each, label=analysis.title)


def _endpoints(design: Design | None) -> list[Endpoint]:
    return [endpoint for objective in design.design.objectives for endpoint in objective.endpoints] if design else []


def _assessed(setting: MappingContext, endpoint: Endpoint) -> Iterator[Specialization | BiomedicalConcept]:
    """The concepts that its text refers to, each as its specialization where it has one."""
    assert setting.design and setting.wanted and setting.wanted.collected
    design = setting.design
    for part in design.referred(" ".join([endpoint.text or "", *design.parameters(endpoint).values()])):
        concepts = (
            design.concepts(part)
            if isinstance(part, Activity)
            else [part]
            if isinstance(part, BiomedicalConcept)
            else []
        )
        for concept in concepts:
            specialization = setting.wanted.collected.of.get(concept.id)
            if not specialization and (link := concept.trialkg.specialization):
                specialization = next(
                    iter(setting.store.library_records(Specialization, [iri("sdtm", link.id)], setting.as_of)), None
                )
            yield specialization or concept


def _endpoint(variables: Variables, design: Design, event: ReportingEvent | None, endpoint: Endpoint) -> str:
    """Its analyses are those in a category of its name. With none, it needs the values of what it assesses."""
    text = design.text(endpoint)
    names = {name.casefold() for name in (endpoint.id, endpoint.name, endpoint.label, text) if name}
    filed = _analyses_filed_under(event, names) if event else []
    sources = [f"analysis:{analysis.id}" for analysis in filed]
    sources = sources or [
        id for assessed in _assessed(variables.setting, endpoint) for id in _values_of(variables, assessed)
    ]
    lack = None if sources else "It names no assessment, and no analysis is in a category of its name."
    detail = (
        None if filed or lack else "No analysis is in a category of its name, so this follows from what it assesses."
    )
    return variables.add("endpoint", str(endpoint.name or endpoint.id), sources, label=text, detail=detail, lack=lack)


def _analyses_filed_under(event: ReportingEvent, names: set[str]) -> list[Analysis]:
    """Those in a category with one of these names, and those of the outputs in such a category."""
    categories = event.of(AnalysisOutputCategory).values()
    ids = {
        category.id for category in categories if names & {category.id.casefold(), (category.label or "").casefold()}
    }
    filed = [analysis for analysis in event.analyses if ids & set(analysis.category_ids)]
    for output in event.outputs:
        if ids & set(output.category_ids):
            filed += event.analyses_of(output)
    return filed


def _values_of(found: Variables, one: Specialization | BiomedicalConcept) -> Iterator[str]:
    if not isinstance(one, Specialization):
        yield found.add("concept", title(one), lack="No specialization says how it is collected.")
        return
    absent, domain = found.unscheduled(one), str(one.domain)
    yield found.concept(one)
    named = [v.name for v in one.variables if v.role == "Topic" or v.name.endswith(("ORRES", "DECOD"))]
    for dataset in (own for own in found.plan.datasets.values() if own.domain == domain):
        value = next((own for own in dataset.values if own.specialization and own.specialization.id == one.id), absent)
        wanted = ["AVAL"] if dataset.template == "BDS" else named
        yield from (found.variable(dataset.name, name, value) for name in wanted if name in dataset.targets)
    if domain not in found.plan.datasets:
        yield from (found.variable(domain, name) for name in named)
