"""The files that make up a define: the document in one of its forms, its stylesheet and its gap report."""

from pathlib import Path

from kg.errors import InputError
from kg.files.folders import add_to_folder
from kg.files.markup import Element
from kg.files.output import Sheet, output_format, table_bytes, write_output
from kg.formats.definexml.envelope import to_bytes
from kg.formats.definexml.records import DefineDocument
from kg.formats.definexml.schema import STYLESHEET, render_html, stylesheet
from kg.generate.define.gaps import GAP_FORMATS, GapReport
from kg.generate.define.model import Define
from kg.generate.define.overrides import has_answers_beyond
from kg.notes import Notes, count

DEFINE_FORMATS = ("xml", "html", "xlsx")
TOOLKIT = "cst"


def define_bytes(root: Element, form: str, notes: Notes, spec: DefineDocument) -> bytes:
    """Workbooks are made of `spec`, the document that `root` was written from."""
    if form in ("xlsx", TOOLKIT):
        return table_bytes(_sheets(form, notes, spec), "xlsx")
    return render_html(root) if form == "html" else to_bytes(root)


def _sheets(form: str, notes: Notes, spec: DefineDocument) -> list[Sheet]:
    from kg.formats.definexml.toolkit import toolkit_sheets
    from kg.formats.definexml.workbook_writer import spec_sheets

    return (toolkit_sheets if form == TOOLKIT else spec_sheets)(spec, notes)


def define_format(path: Path | None, chosen: str | None) -> str:
    if chosen != TOOLKIT:
        return output_format(path, DEFINE_FORMATS, chosen)
    if not path or not (path.is_dir() or path.suffix.lower() in ("", ".xlsx")):
        raise InputError("--format cst writes several tables. Give -o a folder, or a file ending in .xlsx.")
    return TOOLKIT


def write_define(root: Element, path: Path | None, form: str, notes: Notes, spec: DefineDocument) -> None:
    if path and form == TOOLKIT and path.suffix.lower() != ".xlsx":
        sheets = _sheets(form, notes, spec)
        add_to_folder(path, {f"{sheet.name}.csv": table_bytes([sheet], "csv", read_by="programs") for sheet in sheets})
        return
    write_output(path, define_bytes(root, form, notes, spec))
    asks_for_stylesheet = any(f'"{STYLESHEET}"' in (node.text or "") for node in root.itersiblings(preceding=True))
    if path and path.is_file() and form == "xml" and asks_for_stylesheet and not path.with_name(STYLESHEET).exists():
        write_output(path.with_name(STYLESHEET), stylesheet())


def crf_path(define: Path | None, form: str) -> Path | None:
    """Where the links of that define look for the annotated CRF."""
    is_linked = define and form in ("xml", "html") and (define.is_file() or not define.exists())
    return define.with_name("acrf.pdf") if define and is_linked else None


def check_gap_path(path: Path, ledger: GapReport) -> None:
    output_format(path, GAP_FORMATS)
    if has_answers_beyond(path, ledger.overrides):
        cause = "holds answers that a new gap report would overwrite. Give it as --overrides, or name another --gaps."
        raise InputError(cause, str(path))


def write_gaps(path: Path, ledger: GapReport) -> None:
    write_output(path, table_bytes([ledger.report()], output_format(path, GAP_FORMATS)))


def summary(define: Define) -> str:
    codelists = {item.codelist for dataset in define.datasets for _, item in dataset.items() if item.codelist}
    variables = sum(len(dataset.variables) for dataset in define.datasets)
    counts = (
        count(len(define.datasets), "dataset"),
        count(variables, "variable"),
        count(sum(1 for _ in define.value_items()), "value-level item"),
        count(len(codelists), "codelist"),
    )
    versions = {"SDTMIG": define.ig_version, "SDTM CT": define.ct_version}
    standards = ", ".join(f"{name} {version}" for name, version in versions.items() if version)
    return ", ".join(counts) + (f" ({standards})" if standards else "")
