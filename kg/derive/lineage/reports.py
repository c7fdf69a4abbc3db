"""A lineage as a table, as text, and as a page that draws it."""

import textwrap
from collections.abc import Sequence
from importlib import resources

import jinja2

from kg.derive.lineage.records import KINDS, Lineage, Node
from kg.files.output import Sheet, table_bytes
from kg.notes import count, listing

TRACE_FORMATS = ("text", "html", "json", "csv", "xlsx")
_ENDS = ("display", "endpoint")


def template(name: str) -> str:
    return (resources.files("kg.derive.lineage") / "templates" / name).read_text("utf-8")


def lineage_page(lineage: Lineage, start: str = "", home: str | None = None, script: str | None = None) -> bytes:
    """It opens on the node `start`, and links back to `home`. Its script is inside it, unless `script` says where."""
    position = {one.id: number for number, one in enumerate(lineage.nodes)}
    nodes = [
        [one.kind, one.name, one.label, one.detail, one.lack, [position[id] for id in one.sources]]
        for one in lineage.nodes
    ]
    page = jinja2.Environment(autoescape=True).from_string(template("lineage.html"))
    content = {"kinds": list(KINDS.items()), "nodes": nodes, "start": start}
    return page.render(
        study=lineage.study, content=content, code=template("lineage.js"), script=script, home=home
    ).encode()


def lacking(lineage: Lineage, start: Sequence[Node]) -> list[Node]:
    """Of what they need; with no `start`, of what any display or endpoint does."""
    start = start or [one for one in lineage.nodes if one.kind in _ENDS]
    return [one for one in (*start, *lineage.reached(start, False)) if one.lack]


def trace_bytes(lineage: Lineage, start: Sequence[Node], form: str) -> bytes:
    if form == "html":
        return lineage_page(lineage, start[0].id if start else "")
    if form == "text":
        lines = _text(_sides(lineage, start)) if start else _overview(lineage)
        return "".join(f"{line}\n" for line in lines).encode()
    return table_bytes([trace_sheet(lineage, start)], form)


def _sides(lineage: Lineage, start: Sequence[Node]) -> dict[str, list[Node]]:
    return {"chosen": list(start), "needs": lineage.reached(start, False), "feeds": lineage.reached(start, True)}


def trace_sheet(lineage: Lineage, start: Sequence[Node]) -> Sheet:
    header = ("relation", "kind", "name", "label", "made_from", "detail", "lack")
    rows = [
        (relation, one.kind, one.name, one.label, "; ".join(one.sources) or None, one.detail, one.lack)
        for relation, own in (_sides(lineage, start) if start else {None: lineage.nodes}).items()
        for one in own
    ]
    return Sheet("Lineage", header, rows)


def _named(one: Node) -> str:
    return f"{one.name} ({one.label})" if one.label and one.label != one.name else one.name


def _text(sides: dict[str, list[Node]]) -> list[str]:
    lines = [f"{_named(one)}. {one.detail or ''}".strip() for one in sides["chosen"]]
    for heading, own, kinds in (("It needs", sides["needs"], reversed(KINDS)), ("It goes into", sides["feeds"], KINDS)):
        lines += ["", heading] * bool(own)
        for kind in kinds:
            names = [one.name for one in own if one.kind == kind]
            lines += textwrap.wrap(
                ", ".join(names), 110, initial_indent=f"  {KINDS[kind]:<16}", subsequent_indent=" " * 18
            )
    absent = [one for one in (*sides["chosen"], *sides["needs"]) if one.lack]
    lines += ["", "The study lacks"] * bool(absent)
    return lines + [f"  {_named(one)}: {one.lack}" for one in absent]


def _overview(lineage: Lineage) -> list[str]:
    lines: list[str] = []
    for one in (one for one in lineage.nodes if one.kind in _ENDS):
        needs = [own.kind for own in lineage.reached([one], False)]
        counts = (("adam", "ADaM variable"), ("sdtm", "SDTM variable"), ("field", "form field"), ("concept", "concept"))
        lines += (
            f"{one.kind} {_named(one)}",
            f"  needs {', '.join(count(needs.count(kind), noun) for kind, noun in counts)}",
        )
        if absent := lacking(lineage, [one]):
            lines.append(f"  lacks {listing((own.name for own in absent), 6)}")
    return lines or ["The study has no display and no endpoint. Name a variable, a field or a concept."]
