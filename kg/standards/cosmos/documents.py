"""Concepts and specializations as COSMoS YAML and as the CDISC Library's JSON."""

import re
from collections.abc import Iterable
from typing import Any

from kg.files.documents import Node
from kg.rdf.records import Extra, Record, extras
from kg.standards.cosmos.entries import entry, package_date, value_list
from kg.standards.cosmos.formats import CODING, CONCEPTS, CRF, LISTED_VALUE, SPECIALIZATIONS, VALUE_LIST, Format, Slot
from kg.standards.cosmos.records import Coding, Concept, Item, ListedValue
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry


def format_of(node: Node) -> Format | None:
    for form in (CRF, SPECIALIZATIONS, CONCEPTS):
        if node.content.get("packageType") == form.package_type:
            return form
    if "packageType" in node and not isinstance(node.content["packageType"], str):
        return None
    for form in (CRF, SPECIALIZATIONS):
        if form.slots[0].path in node and ("packageType" not in node or form.children.path in node):
            return form
    return CONCEPTS if "conceptId" in node and "shortName" in node else None


def read_document(node: Node, form: Format, reading: LoadOptions) -> Entry:
    links = node.child("_links")
    stated = node.text("packageDate") or _linked_date(links)
    date = package_date(stated, node, "packageDate", reading)
    if node.content.get("packageType") == form.package_type:
        node.text("packageType")  # any other value stays as an extra field, for validation to see
    children = node.children(form.children.path)
    more: dict[str, Any] = {form.children.attribute: [_child(child, form, reading) for child in children]}
    if form is CONCEPTS:
        more["codings"] = [Coding(**_values(coding, CODING, reading)) for coding in node.children("coding")]
    node.required(form.slots[0].path)
    values = _values(node, form.slots, reading)
    above = "parent_id" if form is CONCEPTS else "concept_id"
    if not values[above] and (href := links.child("parentBiomedicalConcept").text("href")):
        values[above] = href.rstrip("/").rpartition("/")[2]
    return entry(form.item(package_date=date, **values, **more), node, children, reading)


def _linked_date(links: Node) -> str | None:
    for name in ("parentPackage", "self"):
        if match := re.search(r"/packages/(\d{4}-\d\d-\d\d)", links.child(name).text("href") or ""):
            return match[1]
    return None


def _child(node: Node, form: Format, reading: LoadOptions) -> Record:
    node.required(form.child_slots[0].path)
    listed: dict[str, Any] = {}
    if form is CRF:
        members = [ListedValue(**_values(member, LISTED_VALUE, reading)) for member in node.children("valueList")]
        listed["value_list"] = value_list(members)
    elif form is SPECIALIZATIONS:
        listed["value_list"] = value_list([ListedValue(value=value) for value in node.texts("valueList")])
    values = _values(node, (slot for slot in form.child_slots if slot is not VALUE_LIST), reading)
    return form.child(**values | listed)


def _values(node: Node, slots: Iterable[Slot], reading: LoadOptions) -> dict[str, Any]:
    groups = {"": node}
    values: dict[str, Any] = {}
    for slot in slots:
        group, _, key = slot.path.rpartition(".")
        if group not in groups:
            groups[group] = node.child(group)
        if slot.former and slot.former in node and key not in node:
            key = slot.former
        values[slot.attribute] = slot.read(groups[group], key)
    unknown = {
        f"{group}.{key}".lstrip("."): value for group, inner in groups.items() for key, value in inner.unread().items()
    }
    for name in unknown:
        reading.notes.add("Extra fields", f"{node.file}: {name} is not a COSMoS field; it is kept as an extra field.")
    return values | {"extras": extras(unknown)}


def to_document(item: Item, form: Format) -> dict[str, Any]:
    document = {"packageDate": item.package_date, "packageType": form.package_type} | _document(item, form.slots)
    if isinstance(item, Concept) and item.codings:
        document["coding"] = [_document(coding, CODING) for coding in item.codings]
    if children := getattr(item, form.children.attribute):
        document[form.children.path] = [_document(child, form.child_slots, form is CRF) for child in children]
    return document


def _document(record: Any, slots: Iterable[Slot], with_displays: bool = False) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for slot in slots:
        value = getattr(record, slot.attribute)
        if slot is VALUE_LIST and value:
            value = [_document(m, LISTED_VALUE) for m in value.members] if with_displays else record.listed_values
        if slot.attribute == "end_version":
            value = value or ""  # how COSMoS writes an open end
        if value is not None and value != []:
            group, _, key = slot.path.rpartition(".")
            (document.setdefault(group, {}) if group else document)[key] = value
    kept: list[Extra] = record.extras
    for extra in kept:
        group, _, key = extra.name.rpartition(".")
        if isinstance(document.get(group), dict):
            document[group].setdefault(key, extra.value)
        else:
            document.setdefault(extra.name, extra.value)
    return document
