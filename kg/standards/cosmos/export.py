"""The library written back in COSMoS's own forms."""

from collections.abc import Sequence

from kg.files.output import json_bytes, table_bytes, yaml_bytes
from kg.notes import Notes
from kg.rdf.names import segment
from kg.standards.cosmos.documents import to_document
from kg.standards.cosmos.formats import CONCEPTS, Format
from kg.standards.cosmos.records import Item
from kg.standards.cosmos.tables import to_sheet
from kg.store.views import View

EXPORT_FORMATS = ("csv", "xlsx", "yaml", "yml", "json")


def library_items(view: View, form: Format, steward: str | None = None) -> list[Item]:
    """In the order of CDISC's export. `steward` is cdisc or sponsor, for only theirs."""
    items = [item for item in view.all_records(form.item) if steward in (None, (item.steward or "cdisc").lower())]
    return sorted(items, key=lambda item: (item.name if form is CONCEPTS else getattr(item, "domain") or "", item.id))  # noqa: B009


def export_items(items: Sequence[Item], form: Format, suffix: str, notes: Notes) -> bytes:
    if suffix in ("csv", "xlsx"):
        return table_bytes([to_sheet(items, form, notes)], suffix, read_by="both")
    documents = [to_document(item, form) for item in items]
    if suffix == "json":
        return json_bytes(documents)
    return yaml_bytes(documents)


def file_name(item: Item, form: Format) -> str:
    return f"{form.package_type}_{segment(item.id)}.yaml"
