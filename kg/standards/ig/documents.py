"""Guides as the CDISC Library's JSON: a whole product, or one of its classes, datasets, domains or scenarios."""

import re
from collections.abc import Iterator
from typing import Any

from kg.errors import NotLoadable
from kg.files.documents import Node
from kg.files.values import to_integer
from kg.rdf.records import extras
from kg.standards.dates import to_date
from kg.standards.ig.records import (
    Described,
    Guide,
    GuideContent,
    GuideDataset,
    GuideVariable,
    ObservationClass,
    class_name,
    guide_entry,
    guide_release,
)
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry, Release

_VARIABLE_TEXTS = {
    "data_type": "simpleDatatype",
    "role": "role",
    "role_description": "roleDescription",
    "core": "core",
    "described_value_domain": "describedValueDomain",
    "definition": "definition",
    "notes": "notes",
    "examples": "examples",
    "usage_restrictions": "usageRestrictions",
    "ncit_code": "variableCcode",
    "question": "questionText",
    "prompt": "prompt",
    "instructions": "completionInstructions",
    "mapping": "mappingInstructions",
    "implementation_notes": "implementationNotes",
}
_MODEL_LINKS = ("model", "modelClass", "modelDataset", "modelClassVariable", "modelDatasetVariable", "implements")
_DATASET_LISTS = ("datasets", "domains", "scenarios")
_VARIABLE_LISTS = ("datasetVariables", "classVariables", "fields")


def is_guide(node: Node) -> bool:
    if any(isinstance(node.content.get(key), list) for key in _VARIABLE_LISTS[:2]):
        return True
    links = node.content.get("_links")
    own = links.get("self") if isinstance(links, dict) else None
    href = str(own.get("href")) if isinstance(own, dict) else str(node.content.get("name")).lower()
    lists = ("classes", "fields", *_DATASET_LISTS)
    return bool(re.match(r"(/mdr/)?(sdtm|send|cdash)", href)) and any(key in node for key in lists)


def read_guide(node: Node, reading: LoadOptions) -> Iterator[Entry]:
    release = _release(node, reading)
    if "classes" in node:
        for child in node.children("classes"):
            yield from _read_class(child, release)
        for child in (child for key in _DATASET_LISTS for child in node.children(key)):
            yield _read_dataset(child, release, None)
        guide = Guide(
            version=node.text("version") or release.version,
            steward=node.text("source"),
            status=node.text("registrationStatus"),
            effective_date=node.value("effectiveDate", to_date),
            **_described(node),
        )
        yield guide_entry(release, guide, node.file, node.place())
    elif "classVariables" in node or any(key in node for key in _DATASET_LISTS):
        yield from _read_class(node, release)
    else:
        yield _read_dataset(node, release, None)


def _release(node: Node, reading: LoadOptions) -> Release:
    match = re.match(r"/mdr/([a-z][\w-]*)/([^/]+)", _href(node, "self") or _href(node, "parentProduct") or "")
    if match and match[1] == "integrated":
        raise NotLoadable("is part of an integrated implementation guide, which is not read", node.file)
    if match := match or re.fullmatch(r"(\S+) v(\S+)", node.text("name") or ""):
        return guide_release(match[1], match[2])
    return guide_release(reading.standard or "SDTMIG", reading.given_version("does not say its version", node.file))


def _href(node: Node, link: str) -> str | None:
    return node.child("_links").child(link).text("href")


def _hrefs(node: Node, link: str) -> list[list[str]]:
    return [target.required("href").split("/") for target in node.child("_links").children(link)]


def _class_of(node: Node) -> str | None:
    href = _href(node, "parentClass")
    return class_name(href.rpartition("/")[2]) if href else None


def _described(node: Node, name: str | None = None, label: str = "label") -> dict[str, Any]:
    """Comes last, as what has not been read by then is kept as an extra field."""
    return {
        "name": name or node.required("name"),
        "label": node.text(label),
        "description": node.text("description"),
        "prior_version": _href(node, "priorVersion"),
        "model_link": next(filter(None, (_href(node, link) for link in _MODEL_LINKS)), None),
        "extras": extras(node.unread()),
    }


def _group(node: Node) -> dict[str, Any]:
    variables = [_variable(child) for key in _VARIABLE_LISTS for child in node.children(key)]
    return {"order_number": node.value("ordinal", to_integer), "variables": variables}


def _variable(node: Node) -> GuideVariable:
    texts: dict[str, Any] = {attribute: node.text(key) for attribute, key in _VARIABLE_TEXTS.items()}
    return GuideVariable(
        order_number=node.value("ordinal", to_integer),
        values=node.texts("valueList"),
        codelist_codes=[steps[-1] for steps in _hrefs(node, "codelist")],
        codelist_names=node.texts("codelistSubmissionValues"),
        qualifies=[steps[-1] for steps in _hrefs(node, "qualifiesVariables")],
        targets=[".".join(steps[-3::2]) for steps in _hrefs(node, "sdtmigDatasetMappingTargets")],
        **texts,
        **_described(node),
    )


def _read_class(node: Node, release: Release) -> Iterator[Entry]:
    name = class_name(node.required("name"))
    for child in (child for key in _DATASET_LISTS for child in node.children(key)):
        yield _read_dataset(child, release, name)
    record = ObservationClass(class_name=_class_of(node), **_group(node), **_described(node, name))
    yield guide_entry(release, record, node.file, node.place())


def _read_dataset(node: Node, release: Release, within: str | None) -> Entry:
    scenario, domain, name = node.text("scenario"), None, None
    if scenario:
        domain = node.required("domainName")
        name = (_href(node, "self") or f"{domain}.{scenario}").rpartition("/")[2]
    dataset = GuideDataset(
        class_name=_class_of(node) or within,
        structure=node.text("datasetStructure"),
        scenario=scenario,
        domain=domain,
        **_group(node),
        **_described(node, name, "domain" if scenario else "label"),
    )
    return guide_entry(release, dataset, node.file, node.place())


def product_href(release: Release) -> str:
    return f"/mdr/{release.name.lower()}/{release.version.replace('.', '-')}"


def to_product(content: GuideContent) -> dict[str, Any]:
    release = content.release
    guide = content.guide or Guide(name=f"{release.name} v{release.version}", version=release.version)
    classes = {group.name: group for group in content.classes}
    for name in sorted({dataset.class_name for dataset in content.datasets if dataset.class_name}):
        classes.setdefault(name, ObservationClass(name=name))

    def datasets(name: str | None) -> dict[str, list[dict[str, Any]]]:
        lists: dict[str, list[dict[str, Any]]] = {}
        for dataset in (dataset for dataset in content.datasets if dataset.class_name == name):
            lists.setdefault(_list_name(dataset, release), []).append(to_dataset(dataset, release))
        return lists

    def to_class(group: ObservationClass) -> dict[str, Any]:
        href = _class_href(group.name, release)
        variables = [_to_variable(variable, href, release, "modelClassVariable") for variable in group.variables]
        links = {"parentClass": group.class_name and _class_href(group.class_name, release)}
        lists = {"classVariables": variables, **datasets(group.name)}
        return _to_document(group, href, "modelClass", links, ordinal=group.order_number, **lists)

    about = {"effectiveDate": guide.effective_date, "registrationStatus": guide.status, "source": guide.steward}
    lists = {"classes": [to_class(group) for group in classes.values()], **datasets(None)}
    return _to_document(guide, product_href(release), "model", {}, version=guide.version, **about, **lists)


def to_dataset(dataset: GuideDataset, release: Release) -> dict[str, Any]:
    list_name = _list_name(dataset, release)
    href = f"{product_href(release)}/{list_name}/{dataset.name}"
    tabulated = list_name == "datasets"
    variables = [_to_variable(v, href, release, None if tabulated else "implements") for v in dataset.variables]
    links = {
        "parentClass": dataset.class_name and _class_href(dataset.class_name, release),
        "parentProduct": product_href(release),
    }
    values = {"datasetStructure": dataset.structure, "datasetVariables" if tabulated else "fields": variables}
    document = _to_document(dataset, href, "modelDataset", links, ordinal=dataset.order_number, **values)
    if dataset.scenario:
        del document["name"]
        document |= {"domain": document.pop("label", None), "domainName": dataset.domain, "scenario": dataset.scenario}
    return document


def _list_name(dataset: GuideDataset, release: Release) -> str:
    return "scenarios" if dataset.scenario else "domains" if release.name.startswith("CDASH") else "datasets"


def _class_href(name: str, release: Release) -> str:
    return f"{product_href(release)}/classes/{re.sub(r'[ -]', '', name)}"


def _to_variable(variable: GuideVariable, parent: str, release: Release, model: str | None) -> dict[str, Any]:
    steps = "fields" if model == "implements" else "variables"
    ct_set = "cdashct" if release.name.startswith("CDASH") else "sendct" if "SEND" in release.name else "sdtmct"
    links = {
        "codelist": [f"/mdr/root/ct/{ct_set}/codelists/{code}" for code in variable.codelist_codes],
        "qualifiesVariables": [f"{parent}/variables/{name}" for name in variable.qualifies],
        "sdtmigDatasetMappingTargets": [
            f"/mdr/root/sdtmig/datasets/{target.replace('.', '/variables/')}" for target in variable.targets
        ],
    }
    model = model or ("modelClassVariable" if "/classes/" in (variable.model_link or "") else "modelDatasetVariable")
    values: dict[str, Any] = {key: getattr(variable, attribute) for attribute, key in _VARIABLE_TEXTS.items()}
    values |= {"valueList": variable.values, "codelistSubmissionValues": variable.codelist_names}
    href = f"{parent}/{steps}/{variable.name}"
    return _to_document(variable, href, model, links, ordinal=variable.order_number, **values)


def _to_document(record: Described, href: str, model: str, links: dict[str, Any], **values: Any) -> dict[str, Any]:
    links = links | {"self": href, "priorVersion": record.prior_version, model: record.model_link}
    values |= {"name": record.name, "label": record.label, "description": record.description}
    values["_links"] = {
        name: [{"href": one} for one in target] if isinstance(target, list) else {"href": target}
        for name, target in sorted(links.items())
        if target
    }
    present = {key: str(value) if isinstance(value, int) else value for key, value in values.items() if value}
    return dict(sorted(({extra.name: extra.value for extra in record.extras} | present).items()))
