"""The files that make up a define: the document in one of its forms, its stylesheet and its gap report."""

from pathlib import Path

from kg.define.document import to_bytes
from kg.define.gaps import GAP_FORMATS, Ledger
from kg.define.model import Define
from kg.define.overrides import has_answers_beyond
from kg.define.schema import STYLESHEET, render_html, stylesheet
from kg.define.workbook import spec_sheets
from kg.errors import InputError
from kg.files.markup import Element
from kg.files.output import output_format, table_bytes, write_output
from kg.notes import count

DEFINE_FORMATS = ("xml", "html", "xlsx")


def define_bytes(root: Element, form: str) -> bytes:
    if form == "xlsx":
        return table_bytes(spec_sheets(root), form)
    return render_html(root) if form == "html" else to_bytes(root)


def write_define(root: Element, path: Path | None, form: str) -> None:
    write_output(path, define_bytes(root, form))
    asks_for_stylesheet = any(f'"{STYLESHEET}"' in (node.text or "") for node in root.itersiblings(preceding=True))
    if path and path.is_file() and form == "xml" and asks_for_stylesheet and not path.with_name(STYLESHEET).exists():
        write_output(path.with_name(STYLESHEET), stylesheet())


def check_gap_path(path: Path, ledger: Ledger) -> None:
    output_format(path, GAP_FORMATS)
    if has_answers_beyond(path, ledger.overrides):
        cause = "holds answers that a new gap report would overwrite. Give it as --overrides, or name another --gaps."
        raise InputError(cause, str(path))


def write_gaps(path: Path, ledger: Ledger) -> None:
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
