"""An output with its texts, tables and figures."""

import re
from collections.abc import Iterator, Mapping

from kg.derive.analysis.findings import PLACEHOLDER, Remark
from kg.derive.analysis.records import DisplaySubSection, Output, OutputDisplay, ReportingEvent, in_order
from kg.derive.analysis.results import Analysed
from kg.derive.displays.curves import kaplan_meier
from kg.derive.displays.model import PAGE_NUMBER, Display, Document
from kg.derive.displays.tables import Placed, is_head_count, placed_in, tables_of
from kg.files.output import file_name, timestamp
from kg.formats.definexml.oids import Unique
from kg.notes import listing

_PAGE = re.compile(r"Page [xX] of [yYnN]")
_UNFINISHED = re.compile(r"<[A-Za-z]\w*>|\b[xX]{2,}\.[xX]+\b")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def stems_of(event: ReportingEvent) -> dict[str, str]:
    """By output: the name of its first file without folder and suffix, else its id."""
    unique = Unique(["index", "results", "findings", "define", "statistics", "ard"], "{}-{}")
    places = {
        one.id: next((file.location for file in one.file_specifications if file.location), "") for one in event.outputs
    }
    names = {id: re.sub(r"\.[A-Za-z]{3,4}$", "", re.split(r"[/\\]", place)[-1]) or id for id, place in places.items()}
    return {id: unique(file_name(name)[:120]) for id, name in names.items()}


def documents_of(
    event: ReportingEvent, run: Mapping[str, Analysed], is_shell: bool, remarks: list[Remark]
) -> Iterator[Document]:
    stems = stems_of(event)
    for output in event.outputs:
        style = " ".join(file.style or "" for file in output.file_specifications).casefold()
        size = (11.69, 8.27) if re.search(r"\ba4\b", style) else (11.0, 8.5)
        displays = list(_displays(event, output, run, is_shell, remarks))
        yield Document(
            output.id, output.title, stems[output.id], (size[1], size[0]) if "portrait" in style else size, displays
        )


def _displays(
    event: ReportingEvent, output: Output, run: Mapping[str, Analysed], is_shell: bool, remarks: list[Remark]
) -> Iterator[Display]:
    """ARS does not say which of an output's displays shows which analysis. They take its sections in turn."""
    placed, stated = list(placed_in(event.contents(output), run)), [one.display for one in in_order(output.displays)]
    counts = [own for own in placed if is_head_count(event, own.one)]
    sections = list({id(own.path[0]): own.path[0] for own in placed if own not in counts}.values())
    parts = [placed]
    if len(stated) == len(sections) > 1:
        parts = [
            [*counts, *(own for own in placed if own.path[0] is section and own not in counts)] for section in sections
        ]
    elif len(stated) > 1:
        cause = f"It has {len(stated)} displays but {len(sections)} sections of analyses."
        remarks.append((PLACEHOLDER, output.id, f"{cause} All sections are put in the first display."))
    if not placed:
        remarks.append((PLACEHOLDER, output.id, "No list of contents has analyses under it."))
    for display, own in zip(stated, parts, strict=False):
        yield _display(event, display, own, is_shell, remarks)


def _display(
    event: ReportingEvent, stated: OutputDisplay, placed: list[Placed], is_shell: bool, remarks: list[Remark]
) -> Display:
    texts: dict[str | None, list[str]] = {}
    now = timestamp()
    for section in stated.display_sections:
        for line in in_order(section.ordered_sub_sections):
            own = line.sub_section or event.of(DisplaySubSection)[line.sub_section_id]
            text = _PAGE.sub(PAGE_NUMBER, str(own.text).replace(PAGE_NUMBER, ""))
            if not is_shell:
                text = text.replace("DDMONYYYY", f"{now.day:02}{_MONTHS[now.month - 1]}{now.year}").replace(
                    "HH:MM", f"{now:%H:%M}"
                )
            texts.setdefault(section.section_type, []).append(text)
    every = [text for kind in texts.values() for text in kind]
    if not is_shell and (open_ := [found for text in every for found in _UNFINISHED.findall(text)]):
        remarks.append((PLACEHOLDER, stated.id, f"Its text still contains {listing(open_)}."))
    header = texts.get("Header", []) + [PAGE_NUMBER] * (not any(PAGE_NUMBER in text for text in every))
    notes = [text for kind in texts if kind in ("Legend", "Abbreviation", "Footnote") for text in texts[kind]]
    display = Display(
        stated.title,
        header,
        texts.get("Title") or [stated.display_title or stated.title],
        notes,
        texts.get("Footer", []),
    )
    display.tables = list(tables_of(event, placed, "\n".join(texts.get("Rowlabel Header", ())), is_shell))
    display.figures = [svg for own in placed for svg in kaplan_meier(event, own.one, is_shell)]
    return display
