"""A CT release written back as NCI's text, a table or the Library's JSON."""

from kg.files.output import json_bytes, table_bytes
from kg.store.views import View
from kg.terminology.documents import to_package
from kg.terminology.records import Codelist, Terminology
from kg.terminology.tables import to_sheet

EXPORT_FORMATS = ("txt", "csv", "xlsx", "json")


def release_content(view: View) -> tuple[Terminology, list[Codelist]]:
    """The release that `view` holds, with its codelists in the order of their names."""
    (terminology,) = view.all_records(Terminology)
    return terminology, sorted(view.all_records(Codelist), key=lambda c: ((c.name or "").casefold(), c.code))


def export_terminology(view: View, suffix: str) -> bytes:
    terminology, codelists = release_content(view)
    if suffix == "json":
        return json_bytes(to_package(terminology, codelists))
    sheet = to_sheet(terminology, codelists)
    if suffix != "txt":
        return table_bytes([sheet], suffix)
    # NCI's text has no quoting, so it has no room for a tab or a line break in a value.
    flat = str.maketrans("\t\n\r", "   ")
    lines = ("\t".join(str(cell or "").translate(flat) for cell in row) for row in [sheet.header, *sheet.rows])
    return "".join(f"{line}\n" for line in lines).encode()
