"""A CT release written back as NCI's text, a table or the Library's JSON."""

from collections.abc import Sequence
from dataclasses import replace

from kg.files.output import json_bytes, table_bytes
from kg.rdf.names import NEW_CODE
from kg.standards.ct.additions import OwnCodelist, SponsorTerms
from kg.standards.ct.documents import to_package
from kg.standards.ct.records import Codelist, Terminology
from kg.standards.ct.tables import to_sheet
from kg.store.views import View

EXPORT_FORMATS = ("txt", "csv", "xlsx", "json")


def release_content(view: View) -> tuple[Terminology, list[Codelist]]:
    """The release that `view` holds, with its codelists in the order of their names."""
    (terminology,) = view.all_records(Terminology)
    return terminology, sorted(view.all_records(Codelist), key=lambda c: ((c.name or "").casefold(), c.code))


def export_terminology(view: View, suffix: str, own: Sequence[SponsorTerms] = ()) -> bytes:
    """What the sponsor has with no NCIt code gets the code CNEW."""
    terminology, codelists = release_content(view)
    for item in own:
        if isinstance(item, OwnCodelist):
            about = {"name": item.name, "definition": item.definition}
            codelists.append(Codelist(code=item.id, submission_value=item.id, extensible=False, **about))  # type: ignore[arg-type]
        for codelist in (codelist for codelist in codelists if codelist.code == item.list_id):
            held = {term.submission_value for term in codelist.terms}
            codelist.terms += [
                replace(term, code=term.code or NEW_CODE)
                for term in item.as_terms()
                if term.submission_value not in held
            ]
    if suffix == "json":
        return json_bytes(to_package(terminology, codelists))
    sheet = to_sheet(terminology, codelists)
    if suffix != "txt":
        return table_bytes([sheet], suffix, read_by="both")
    # NCI's text has no quoting, so it has no room for a tab or a line break in a value.
    flat = str.maketrans("\t\n\r", "   ")
    lines = ("\t".join(str(cell or "").translate(flat) for cell in row) for row in [sheet.header, *sheet.rows])
    return "".join(f"{line}\n" for line in lines).encode()
