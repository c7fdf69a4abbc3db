"""The CDISC Library's COSMoS API, version 2. Each `href` is relative to the API's root, as it is there."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter

from kg.rdf.names import iri, segment
from kg.standards.cosmos.documents import to_document
from kg.standards.cosmos.formats import FORMATS
from kg.store.releases import Registration, Release, item_id
from kg.store.views import plan_view

from ..errors import Refused
from ..state import Current, Generation

router = APIRouter(prefix="/api/cosmos/v2/mdr", tags=["CDISC Library: COSMoS"])
Document = dict[str, Any]


@dataclass(frozen=True)
class _Series:
    name: str
    path: str
    root: str
    members: str
    links: str
    type: str

    def href(self, package: str | None, id: str | None = None) -> str:
        steps = (self.root, f"packages/{package}" if package else None, self.members, id and segment(id))
        return "/".join(filter(None, steps))

    def link(self, package: str | None, id: str, title: str) -> Document:
        return _link(self.href(package, id), title, self.type)

    def package_link(self, package: str) -> Document:
        return _link(self.href(package), f"{self.type} Package Effective {package}", f"{self.type} Package")


CONCEPTS = _Series("concepts", "bc", "/mdr/bc", "biomedicalconcepts", "biomedicalConcepts", "Biomedical Concept")
SDTM = _Series(
    "specializations",
    "sdtm",
    "/mdr/specializations/sdtm",
    "datasetspecializations",
    "datasetSpecializations",
    "SDTM Dataset Specialization",
)


def _link(href: str, title: str, type: str) -> Document:
    return {"href": href, "title": title, "type": type}


def _packages(current: Generation, series: _Series) -> Document:
    packages = [series.package_link(release.version) for release in current.store.series("library", series.name)]
    own = _link(f"{series.root}/packages", f"{series.type} Packages", f"{series.type} Package List")
    return {"_links": {"packages": packages, "self": own}}


def _release(current: Generation, series: _Series, package: str) -> Release:
    release = Release("library", series.name, package)
    if release not in current.store.releases:
        raise Refused(404, f"There is no {series.type} package {package}.")
    return release


def _package(current: Generation, series: _Series, package: str) -> Document:
    view = current.store.view_of(_release(current, series, package))
    rows = view.rows(series.name)
    members = [series.link(package, row[0], row[1 if series is CONCEPTS else 2] or row[0]) for row in rows]
    own = series.package_link(package)
    about = {"name": f"{series.type} {package}", "label": own["title"], "effectiveDate": package, "version": package}
    return {"_links": {series.links: members, "self": own}} | about


def _links(current: Generation, series: _Series, nodes: Iterable[str]) -> list[Document]:
    return [series.link(None, found.id, found.name) for found in current.index.references(list(nodes))]


def _item(current: Generation, series: _Series, id: str, package: str | None) -> Document:
    node = iri(series.path, id)
    version: Registration | None = current.plan.get(node)
    if package:
        release = _release(current, series, package)
        version = next((found for found in current.history.get(node, ()) if found.release == release), None)
    if not version:
        raise Refused(404, f"There is no {series.type} {id}{f' in the package {package}' if package else ''}.")
    record = current.record(node, version)
    document = to_document(record, FORMATS[series.name])
    above = document.pop("parentConceptId" if series is CONCEPTS else "biomedicalConceptId", None)
    links = {"parentPackage": series.package_link(record.package_date), "self": series.link(package, id, record.name)}
    if record.steward:  # a sponsor's item is in no package
        del links["parentPackage"]
    if above:
        links = {"parentBiomedicalConcept": _concept_link(current, above, package)} | links
    return {"_links": links} | {key: value for key, value in document.items() if not key.startswith("package")}


def _concept_link(current: Generation, id: str, package: str | None) -> Document:
    """From a package, the link is to the concept as it stood then."""
    node = iri("bc", id)
    version = plan_view(current.history.get(node, ()), package, sponsor=() if package else None).get(node)
    if not version:
        return CONCEPTS.link(None, id, id)
    return CONCEPTS.link(package and version.release.version, id, current.record(node, version).name)


def _having(current: Generation, facet: str, value: str, kind: str) -> list[str]:
    values = current.index.facets[facet]
    wanted = value.casefold()
    return [
        node for node in current.index.nodes[kind] if not value or wanted in map(str.casefold, values.get(node, ()))
    ]


def _listing(series: _Series, members: list[Document], parameter: str, value: str) -> Document:
    title = f"{series.type}s (latest version)" + (f" with the {parameter} {value}" if value else "")
    href = series.href(None) + (f"?{parameter}={quote(value, safe='')}" if value else "")
    links = {series.links: members, "self": _link(href, title, f"{series.type} List")}
    return {"_links": links, "name": title, "label": f"{series.type} List"} | ({parameter: value} if value else {})


@router.get("/bc/packages")
def concept_packages(current: Current) -> Document:
    return _packages(current, CONCEPTS)


@router.get("/bc/packages/{package}/biomedicalconcepts")
def concepts_of_a_package(current: Current, package: str) -> Document:
    return _package(current, CONCEPTS, package)


@router.get("/bc/packages/{package}/biomedicalconcepts/{biomedicalconcept}")
def concept_of_a_package(current: Current, package: str, biomedicalconcept: str) -> Document:
    return _item(current, CONCEPTS, biomedicalconcept, package)


@router.get("/bc/biomedicalconcepts")
def latest_concepts(current: Current, category: str = "") -> Document:
    return _listing(
        CONCEPTS, _links(current, CONCEPTS, _having(current, "category", category, "concept")), "category", category
    )


@router.get("/bc/biomedicalconcepts/{biomedicalconcept}")
def latest_concept(current: Current, biomedicalconcept: str) -> Document:
    return _item(current, CONCEPTS, biomedicalconcept, None)


@router.get("/bc/categories")
def categories(current: Current) -> Document:
    names = sorted({name for names in current.index.facets["category"].values() for name in names})
    members = [
        {"name": name, "_links": {"self": _listing(CONCEPTS, [], "category", name)["_links"]["self"]}} for name in names
    ]
    title = "Biomedical Concept Categories"
    links = {"categories": members, "self": _link("/mdr/bc/categories", title, "Biomedical Concept Category List")}
    return {"_links": links, "name": title, "label": title}


@router.get("/specializations/sdtm/packages")
def specialization_packages(current: Current) -> Document:
    return _packages(current, SDTM)


@router.get("/specializations/sdtm/packages/{package}/datasetspecializations")
def specializations_of_a_package(current: Current, package: str) -> Document:
    return _package(current, SDTM, package)


@router.get("/specializations/sdtm/packages/{package}/datasetspecializations/{datasetspecialization}")
def specialization_of_a_package(current: Current, package: str, datasetspecialization: str) -> Document:
    return _item(current, SDTM, datasetspecialization, package)


@router.get("/specializations/sdtm/datasetspecializations")
def latest_specializations(current: Current, domain: str = "") -> Document:
    return _listing(SDTM, _links(current, SDTM, _having(current, "domain", domain, "specialization")), "domain", domain)


@router.get("/specializations/sdtm/datasetspecializations/{dataset_specialization_id}")
def latest_specialization(current: Current, dataset_specialization_id: str) -> Document:
    return _item(current, SDTM, dataset_specialization_id, None)


@router.get("/specializations/sdtm/domains")
def domains(current: Current) -> Document:
    members = [
        {"_links": {"self": _listing(SDTM, [], "domain", name)["_links"]["self"]}, "name": name}
        for name in sorted(current.index.domains)
    ]
    title = f"{SDTM.type} Domains"
    own = _link(f"{SDTM.root}/domains", title, f"{SDTM.type} Domain List")
    return {"_links": {"self": own}, "name": title, "label": title, "domains": members}


@router.get("/specializations/datasetspecializations")
def specializations_of_a_concept(current: Current, biomedicalconcept: str = "") -> Document:
    nodes, href, title = (
        current.index.nodes["specialization"],
        "/mdr/specializations/datasetspecializations",
        "Dataset Specializations",
    )
    links: Document = {}
    if biomedicalconcept:
        concept = iri("bc", biomedicalconcept)
        nodes = [user for user in current.index.users.get(concept, ()) if user == iri("sdtm", item_id(user))]
        if not nodes and concept not in current.plan:
            raise Refused(404, f"There is no Biomedical Concept {biomedicalconcept}.")
        href, title = f"{href}?biomedicalconcept={segment(biomedicalconcept)}", f"{title} of {biomedicalconcept}"
        links["parentBiomedicalConcept"] = _concept_link(current, biomedicalconcept, None)
    links |= {
        SDTM.links: {"sdtm": _links(current, SDTM, nodes)},
        "self": _link(href, title, "Dataset Specialization List"),
    }
    return {"_links": links, "name": title, "label": title}
