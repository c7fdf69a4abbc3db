"""Where the boxes and lines of the pages' pictures go. The template draws them as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from kg.formats.usdm.outline import Design, title
from kg.mdr.search.references import Reference
from kg.rdf.names import segment
from kg.standards.cosmos.records import Concept, Specialization, Variable

from .rendering import address

_ROW, _HEIGHT, _MOST = 34, 26, 10
_CHARACTER = 6.9


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: int
    title: str
    href: str | None
    style: str
    height: int = _HEIGHT

    @property
    def text(self) -> str:
        room = int((self.width - 14) / _CHARACTER)
        return self.title if len(self.title) <= room else f"{self.title[: room - 1]}…"


@dataclass
class Picture:
    boxes: list[Box] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    captions: list[tuple[float, float, str, str]] = field(default_factory=list)  # x, y, anchor, text

    @property
    def size(self) -> tuple[float, float]:
        return max(box.x + box.width for box in self.boxes) + 2, max(box.y + box.height for box in self.boxes) + 2

    def join(self, left: Box, right: Box, bend: float | None = None) -> None:
        x1, y1, x2, y2 = left.x + left.width, left.y + _HEIGHT / 2, right.x, right.y + _HEIGHT / 2
        end = x1 + bend if bend else x2
        self.lines.append(f"M{x1} {y1} C{(x1 + end) / 2} {y1} {(x1 + end) / 2} {y2} {end} {y2} H{x2}")


def neighbourhood(concept: Concept, parent: Reference | None, users: Sequence[Reference]) -> Picture:
    """Data element concepts to the left, specializations to the right, the parent above and the children below."""
    picture = Picture()

    def few(entries: list[tuple[str, str | None, str]], anchor: str) -> list[tuple[str, str | None, str]]:
        more = (f"and {len(entries) - _MOST + 1} more", anchor, "more")
        return entries if len(entries) <= _MOST else [*entries[: _MOST - 1], more]

    left = few([(d.short_name or d.id, f"#{segment(d.id)}", "part") for d in concept.data_element_concepts], "#parts")
    ordered = sorted(users, key=lambda user: user.kind != "specialization")
    right = few([(u.id, address(u.iri), u.kind) for u in ordered if u.kind != "concept"], "#used")
    below = few([(u.name, address(u.iri), u.kind) for u in ordered if u.kind == "concept"], "#used")
    middle = max(24 + (max(len(left), len(right), 1) - 1) * _ROW / 2, 84 if parent else 24)
    centre = Box(330, middle, 260, concept.name, None, "centre")
    picture.boxes.append(centre)
    for entries, x, caption in ((left, 2, "Data element concepts"), (right, 688, "Specializations")):
        top = middle - (len(entries) - 1) * _ROW / 2
        picture.captions += [(x, top - 8, "start", caption)] if entries else []
        for row, entry in enumerate(entries):
            picture.boxes.append(box := Box(x, top + row * _ROW, 230, *entry))
            picture.join(*((box, centre) if x < centre.x else (centre, box)))
    if parent:
        picture.boxes.append(Box(330, middle - 60, 260, parent.name, address(parent.iri), "concept"))
        picture.lines.append(f"M460 {middle - 60 + _HEIGHT} V{middle}")
        picture.captions.append((330, middle - 68, "start", "Parent"))
    picture.captions += [(360, middle + 56, "start", "Children")] if below else []
    for row, entry in enumerate(below):
        picture.boxes.append(box := Box(360, middle + 64 + row * _ROW, 230, *entry))
        picture.lines.append(f"M344 {middle + _HEIGHT} V{box.y + _HEIGHT / 2} H360")
    return picture


def relationships(specialization: Specialization) -> Picture | None:
    """Trees that grow from the topic: each variable stands to the right of the one that it says something of."""
    subjects: dict[str, list[Variable]] = {}
    for variable in specialization.variables:
        if variable.object:
            subjects.setdefault(variable.object, []).append(variable)
    picture, placed, rows = Picture(), set[str](), 0

    def place(name: str, depth: int) -> Box:
        nonlocal rows
        placed.add(name)
        children = [(one, place(one.name, depth + 1)) for one in subjects.get(name, ()) if one.name not in placed]
        y = (children[0][1].y + children[-1][1].y) / 2 if children else 6 + rows * _ROW
        rows += not children
        own = specialization.variable(name)
        style = (
            "outside"
            if not own
            else "centre"
            if own.role == "Topic"
            else "specialization"
            if own.vlm_target
            else "part"
        )
        picture.boxes.append(box := Box(2 + depth * 310, y, 100, name, f"#{segment(name)}" if own else None, style))
        for variable, child in children:
            picture.join(box, child, 44)
            caption = (variable.predicate_term or "").replace("_", " ").lower()
            picture.captions.append((child.x - 6, child.y + 9, "end", f"← {caption}"))
        return box

    def rootedness(name: str) -> tuple[bool, bool]:
        own = specialization.variable(name)
        return not (own and own.role == "Topic"), bool(own and own.object)

    for name in sorted(subjects, key=rootedness):
        if name not in placed and any(one.name not in placed for one in subjects[name]):
            place(name, 0)
    return picture if picture.boxes else None


def design_matrix(design: Design) -> Picture | None:
    """Epochs across and arms down. Each arm's line runs through its elements, and an empty cell is dashed."""
    if not design.arms or not design.epochs:
        return None
    picture, top, width = Picture(), 48, max(130, min(200, 960 // len(design.epochs) - 20))
    lefts = [224 + number * (width + 20) for number in range(len(design.epochs))]
    picture.boxes += [Box(x, 2, width, title(one), None, "centre") for x, one in zip(lefts, design.epochs, strict=True)]
    for arm in design.arms:
        cells = [design.elements(arm, epoch) for epoch in design.epochs]
        picture.boxes.append(last := Box(2, top, 200, title(arm), None, "concept"))
        for x, elements in zip(lefts, cells, strict=True):
            for row, one in enumerate(elements or [None]):
                style = "outside" if not one else "specialization" if one.studyInterventionIds else "part"
                picture.boxes.append(box := Box(x, top + row * _ROW, width, title(one) or "no element", None, style))
                if row:
                    picture.lines.append(f"M{x + width / 2} {last.y + _HEIGHT} V{box.y}")
                else:
                    picture.join(last, box)
                last = box
        top += max(1, *map(len, cells)) * _ROW + 10
    return picture
