"""The library written back in COSMoS's own forms."""

from collections.abc import Sequence
from typing import Any

import yaml

from kg.files.output import json_bytes, table_bytes
from kg.graph.names import segment
from kg.library.documents import to_document
from kg.library.formats import CONCEPTS, Format
from kg.library.records import Item
from kg.library.tables import to_sheet
from kg.notes import Notes
from kg.store.views import View

EXPORT_FORMATS = ("csv", "xlsx", "yaml", "yml", "json")


class _Dumper(yaml.CSafeDumper if yaml.__with_libyaml__ else yaml.SafeDumper):  # type: ignore[misc]
    """Quotes every text that some YAML reader would take for a flag or a number: N, Y, 1E3, 08."""


def _represent_text(dumper: Any, text: str) -> Any:
    doubtful = text in ("Y", "N", "y", "n") or text[:1] in "0123456789+-."
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"' if doubtful else None)


_Dumper.add_representer(str, _represent_text)


def library_items(view: View, form: Format) -> list[Item]:
    """In the order of CDISC's export."""
    items = view.all_records(form.item)
    return sorted(items, key=lambda item: (item.name if form is CONCEPTS else getattr(item, "domain") or "", item.id))  # noqa: B009


def export_items(items: Sequence[Item], form: Format, suffix: str, notes: Notes) -> bytes:
    if suffix in ("csv", "xlsx"):
        return table_bytes([to_sheet(items, form, notes)], suffix)
    documents = [to_document(item, form) for item in items]
    if suffix == "json":
        return json_bytes(documents)
    text: str = yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1 << 20)
    return text.encode()


def file_name(item: Item, form: Format) -> str:
    return f"{form.package_type}_{segment(item.id)}.yaml"
