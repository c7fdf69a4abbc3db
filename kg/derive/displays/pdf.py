"""A document as PDF, and a figure as a picture for RTF."""

from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from kg.derive.displays.model import Document, Table
from kg.files.typesetting import typeset
from kg.notes import Notes

TEMPLATES = Path(str(resources.files("kg.derive.displays"))) / "templates"


def pdf_bytes(document: Document, notes: Notes) -> bytes:
    displays = [
        vars(one) | {"tables": [run for table in one.tables for run in _runs(table)]} for one in document.displays
    ]
    return typeset(TEMPLATES / "document.typ", vars(document) | {"displays": displays}, notes)[0]


def _runs(table: Table) -> Iterator[dict[str, object]]:
    whole = {"heads": table.heads, "widths": table.widths, "listing": table.is_listing}
    for number, (heading, own) in enumerate(table.runs()):
        lines = [
            {"texts": table.texts(one), "depth": one.depth, "starts": one.starts, "leads": below.depth > one.depth}
            for one, below in zip(own, [*own[1:], own[-1]], strict=True)
        ]
        yield whole | {"lines": lines, "heading": heading, "breaks": bool(number)}


def figure_png(svg: str) -> bytes:
    import typst

    compiler = typst.Compiler(TEMPLATES / "figure.typ", ignore_system_fonts=svg.isascii(), sys_inputs={"svg": svg})
    made = compiler.compile(format="png", ppi=200)
    assert isinstance(made, bytes)
    return made
