"""The CDISC Library's routes for terminology and guides."""

from typing import Any, Literal

from fastapi import APIRouter, Response

from kg.files.values import dotted
from kg.rdf.names import guide_iri, iri
from kg.repository import Repository
from kg.standards.ct.documents import package_href, to_codelist
from kg.standards.ig.documents import product_href, to_dataset
from kg.store.releases import Registration, Release, item_id

from ..errors import Refused
from ..state import Current, Generation
from .media import file_response

router = APIRouter(prefix="/api/mdr", tags=["CDISC Library: terminology and guides"])
Document = dict[str, Any]


def _package_link(release: Release) -> Document:
    return {"href": package_href(release.name, release.version), "title": str(release), "type": "Terminology"}


def _package(current: Generation, package: str) -> Release:
    for release in current.store.releases:
        if release.kind == "terminology" and _package_link(release)["href"].endswith(f"/{package}"):
            return release
    raise Refused(404, f"There is no CT package {package}.")


def _guide(current: Generation, standard: str, version: str) -> Release:
    release = Release("guide", standard.upper(), dotted(version))
    if release not in current.store.releases:
        raise Refused(404, f"There is no {release}.")
    return release


def _version(current: Generation, node: str, release: Release) -> Registration:
    for found in current.history.get(node, ()):
        if found.release == release:
            return found
    raise Refused(404, f"{release} has no {item_id(node)}.")


def _whole(current: Generation, what: Literal["ct", "ig"], release: Release) -> Response:
    content = current.workers.file("json", Repository.export, what, standard=release.name, version=release.version)
    return file_response(content, "json")


def _one(members: list[Document], key: str, wanted: str) -> Document:
    for member in members:
        if member[key] == wanted:
            return member
    raise Refused(404, f"There is no {wanted} there.")


@router.get("/ct/packages")
def ct_packages(current: Current) -> Document:
    packages = [_package_link(release) for release in current.store.releases if release.kind == "terminology"]
    own = {"href": "/mdr/ct/packages", "title": "Product Group Terminology", "type": "CDISC Library Product Group"}
    return {"_links": {"packages": packages, "self": own}}


@router.get("/ct/packages/{package}")
def ct_package(current: Current, package: str) -> Response:
    return _whole(current, "ct", _package(current, package))


@router.get("/ct/packages/{package}/codelists")
def codelists(current: Current, package: str) -> Document:
    release = _package(current, package)
    href = f"{_package_link(release)['href']}/codelists"
    rows = current.store.view_of(release).rows("codelists")
    links = [{"href": f"{href}/{code}", "title": name, "type": "Code List"} for code, _, name, _ in rows]
    return {"_links": {"codelists": links, "parentPackage": _package_link(release), "self": {"href": href}}}


@router.get("/ct/packages/{package}/codelists/{codelist}")
def codelist(current: Current, package: str, codelist: str) -> Document:
    release, node = _package(current, package), iri("codelist", codelist)
    record = current.record(node, _version(current, node, release))
    own = {"href": f"{_package_link(release)['href']}/codelists/{codelist}", "title": record.name, "type": "Code List"}
    return {"_links": {"parentPackage": _package_link(release), "self": own}} | to_codelist(record)


@router.get("/ct/packages/{package}/codelists/{codelist_code}/terms/{term}")
def term(current: Current, package: str, codelist_code: str, term: str) -> Document:
    whole = codelist(current, package, codelist_code)
    found, above = _one(whole.get("terms", []), "conceptId", term), whole["_links"]
    own = {
        "href": f"{above['self']['href']}/terms/{term}",
        "title": found.get("preferredTerm"),
        "type": "Code List Value",
    }
    return {"_links": above | {"parentCodelist": above["self"], "self": own}} | found


@router.get("/{standard}/{version}", summary="A whole guide, such as sdtmig/3-4")
def guide(current: Current, standard: str, version: str) -> Response:
    return _whole(current, "ig", _guide(current, standard, version))


@router.get("/{standard}/{version}/datasets")
def datasets(current: Current, standard: str, version: str) -> Document:
    release = _guide(current, standard, version)
    view, href = current.store.view_of(release), f"{product_href(release)}/datasets"
    nodes = [node for (node,) in view.rows("items-of-class", kind="tkg:GuideDataset")]
    links = [
        {"href": f"{href}/{item_id(node)}", "title": label, "type": "SDTM Dataset"}
        for node, label, *_ in sorted(view.rows("names", node=nodes))
    ]
    return {"_links": {"datasets": links, "self": {"href": href}}, "name": str(release), "version": release.version}


@router.get("/{standard}/{version}/datasets/{name}")
def dataset(current: Current, standard: str, version: str, name: str) -> Document:
    release = _guide(current, standard, version)
    node = guide_iri(release.name, name)
    return to_dataset(current.record(node, _version(current, node, release)), release)


@router.get("/{standard}/{version}/datasets/{name}/variables/{variable}")
def variable(current: Current, standard: str, version: str, name: str, variable: str) -> Document:
    return _one(dataset(current, standard, version, name).get("datasetVariables", []), "name", variable)
