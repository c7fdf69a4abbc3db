"""A design's tables for people: the schedule, the objectives and the standards, as a page, a workbook or CSV."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from importlib import resources
from typing import Any

from kg.files.output import Cell, Sheet, table_bytes
from kg.formats.definexml.oids import Unique
from kg.formats.usdm import codes
from kg.formats.usdm.classes import Activity, BiomedicalConcept, Code, Endpoint
from kg.formats.usdm.collected import used_concepts
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.schedule import Column, Grid, Line, Schedule
from kg.formats.usdm.usdm import kind_of, objects_of
from kg.notes import count
from kg.standards.ig.lookup import MODEL_OF_GUIDE
from kg.store.releases import Release

_HEADINGS = {"Epoch": "epoch", "Visit": "visit", "Day": "day", "Timing": "when", "Window": "window"}


def template(name: str) -> Any:
    import jinja2

    text = (resources.files("kg.formats.usdm") / "templates" / name).read_text("utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(text)


def schedule_html(schedule: Schedule, address: Callable[[str], str | None] = lambda node: None) -> str:
    """The grids and footnotes alone. `address` gives the page of a concept."""
    return str(template("schedule.html").render(schedule=schedule, address=address, headings=_HEADINGS))


def _page(design: Design, heading: str, body: str = "", sheet: Sheet | None = None) -> bytes:
    return str(template("page.html").render(design=design, heading=heading, body=body, sheet=sheet)).encode()


def schedule_bytes(schedule: Schedule, form: str) -> bytes:
    if form == "html":
        return _page(schedule.design, f"Schedule of activities ({schedule.level})", schedule_html(schedule))
    if form != "xlsx":  # one table: the timelines' columns side by side, and each row with its footnotes in full
        return table_bytes([_grid_sheet(schedule, schedule.grids, "Schedule", whole=True)], form)
    unique = Unique(["Footnotes", "History"], "{} {}")
    names = (unique(re.sub(r"[\[\]:*?/\\']", " ", grid.name)[:28].strip() or "Timeline") for grid in schedule.grids)
    sheets = [
        _grid_sheet(schedule, [grid], name, whole=False) for grid, name in zip(schedule.grids, names, strict=True)
    ]
    return table_bytes([*sheets, Sheet("Footnotes", ("Note", "Text"), schedule.footnotes)], form)


def _marked(text: str, notes: Sequence[str]) -> str:
    return f"{text} [{', '.join(notes)}]" if notes else text


def _grid_sheet(schedule: Schedule, grids: list[Grid], name: str, whole: bool) -> Sheet:
    lead = {"Timeline": whole, "Group": schedule.level != "protocol", "Activity": True}
    lead |= dict.fromkeys(("Concept", "Specialization", "Variables"), schedule.level == "operational")
    leading = [key for key, shown in lead.items() if shown]
    unique, texts = Unique([*leading, "Footnotes"], "{} ({})"), dict(schedule.footnotes)
    columns: list[tuple[Grid, int, Column]] = [
        (grid, n, column) for grid in grids for n, column in enumerate(grid.columns)
    ]

    def row(start: dict[str, str], cells: Sequence[str], notes: Sequence[str]) -> list[Cell]:
        footnotes = " ".join(f"[{note}] {texts[note]}" for note in dict.fromkeys(notes))
        return [*(start.get(key) for key in leading), *cells, *([footnotes] if whole else [])]

    rows = [
        row({"Activity": heading}, cells, notes)
        for heading, cells, notes in _headings([column for _, _, column in columns])
    ]
    for grid in grids:
        for line in grid.lines:
            cells = [
                _marked("X", line.marks[n]) if within is grid and n in line.marks else "" for within, n, _ in columns
            ]
            every = [*line.notes, *(note for notes in line.marks.values() for note in notes)]
            rows.append(row(_lead(line, schedule.level) | {"Timeline": grid.name}, cells, every))
    return Sheet(
        name, [*leading, *(unique(column.name) for _, _, column in columns), *(["Footnotes"] if whole else [])], rows
    )


def _headings(columns: list[Column]) -> Iterator[tuple[str, list[str], list[str]]]:
    """The rows above the activities, each with its cells and the footnotes in them."""
    for heading, field in _HEADINGS.items():
        if any(cells := [getattr(column, field) for column in columns]):
            yield heading, cells, []
    if notes := [note for column in columns for note in column.notes]:
        yield "Notes", [_marked("", column.notes).strip() for column in columns], notes


def _lead(line: Line, level: str) -> dict[str, str]:
    cells = {
        "Group": line.group,
        "Activity": line.activity,
        "Specialization": line.specialization,
        "Variables": line.variables,
    }
    key = "Activity" if level == "protocol" else {"group": "Group", "activity": "Activity"}.get(line.kind, "Concept")
    return cells | {key: _marked(line.name, line.notes)}


def objectives_sheet(design: Design) -> Sheet:
    """Primary first, and a row for each endpoint."""
    order = list(codes.terms("objective level"))
    ranked = sorted(
        design.design.objectives, key=lambda objective: [*order, code := codes.code_of(objective.level)].index(code)
    )
    rows: list[list[Cell]] = []
    for objective in ranked:
        start = [codes.decode_of(objective.level), design.text(objective)]
        for endpoint in objective.endpoints:
            assessments = "; ".join(_assessments(design, endpoint))
            rows.append([*start, codes.decode_of(endpoint.level), design.text(endpoint), assessments])
        if not objective.endpoints:
            rows.append([*start, None, None, ""])
    return Sheet("Objectives", ("Level", "Objective", "Endpoint level", "Endpoint", "Assessments"), rows)


def _assessments(design: Design, endpoint: Endpoint) -> Iterator[str]:
    """What its parameters refer to, by the library's id where there is one."""
    for text in design.parameters(endpoint).values():
        for part in design.referred(text):
            if isinstance(part, BiomedicalConcept) and (link := part.trialkg.specialization or part.trialkg.concept):
                yield link.id
            elif "Concept" in kind_of(part) or isinstance(part, Activity):
                yield title(part)


def standards_sheet(design: Design) -> Sheet:
    document, pins = design.document, design.document.trialkg.pins
    versions = {
        "SDTMIG": pins.ig,
        "SDTM": MODEL_OF_GUIDE.get(pins.ig or ""),
        "SDTM CT": pins.ct,
        "CDISC library": pins.library,
    }
    rows: list[list[Cell]] = [["USDM", document.usdmVersion, "The design"], ["Define-XML", "2.1", "The define"]]
    rows += [[name, version, "Pinned"] for name, version in versions.items() if version]
    linked = [concept.trialkg for concept in used_concepts(design)]
    for series, name, links in (
        ("SDTM specializations", "specialization", [data.specialization for data in linked]),
        ("Biomedical concepts", "concept", [data.concept for data in linked]),
    ):
        used = {(link.date, link.id) for link in links if link and not link.version}
        rows += [
            [series, date, count(number, name)] for date, number in sorted(Counter(date for date, _ in used).items())
        ]
    of_sponsor = (pin.partition("@") for pin in document.trialkg.sponsor_pins)
    rows += [[Release("sponsor", name, version).series, version, "Pinned"] for name, _, version in of_sponsor]
    coded = Counter((code.codeSystem, code.codeSystemVersion) for code in objects_of(design.version, Code))
    rows += [
        [system, version, f"{count(n, 'code')} in the design"]
        for (system, version), n in sorted(coded.items(), key=str)
    ]
    return Sheet("Standards", ("Standard", "Version", "Use"), rows)


def sheet_bytes(design: Design, sheet: Sheet, form: str) -> bytes:
    return _page(design, sheet.name, sheet=sheet) if form == "html" else table_bytes([sheet], form)
