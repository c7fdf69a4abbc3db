"""The ids of a design's objects from one version to the next. Analyses and other tools refer to objects by them.

An object keeps its id, and an id that any version has had is never given to another object.
"""

import re
from collections import Counter
from collections.abc import Iterator

from kg.formats.usdm.model import CLASSES, Json
from kg.formats.usdm.outline import Design
from kg.formats.usdm.usdm import Maker, children, kind_of, objects
from kg.notes import Notes
from kg.store.snapshot import Snapshot

REMOVED = "_removed"
_ID = re.compile(r"\b[A-Z][A-Za-z]+_[0-9]+\b")
_REFERRED = re.compile(r"""(<usdm:ref\b[^<>]*?\bid=["'])([^"']*)""")
_KNOWN_BY_TEXT = ("Objective", "Endpoint")
_Key = tuple[object, ...]


def settle_ids(
    document: Json, earlier: Json | None, store: Snapshot, notes: Notes, numbered_anew: bool = False
) -> None:
    """`numbered_anew` is for a study file or workbook, whose objects have been numbered from 1 as they were read."""
    if not earlier:
        return
    if numbered_anew:
        held = dict(_keyed(earlier))
        kept = {one["id"]: held[key]["id"] for key, one in _keyed(document) if key in held}
    else:
        kept = {id: id for id in _ids(earlier)}
    used = _used_ids(store, document["_study"])
    make = Maker({*used, *(() if numbered_anew else _ids(document))})
    new = (one for one in objects(document) if one.get("id") and one["id"] not in kept)
    _renumber(document, kept | {one["id"]: make.id(kind_of(one)) for one in new if numbered_anew or one["id"] in used})
    _record_removed(document, earlier, notes)


def check_own_ids(document: Json, earlier: Json | None, notes: Notes) -> None:
    """A USDM file keeps its own ids. Some tools number them anew with each export, which moves the analyses."""
    if not earlier:
        return
    before, removed = _endpoint_names(earlier), earlier.get(REMOVED, ())
    for name, text in _endpoint_names(document).items():
        if before.get(name, text) != text or name in removed:
            was = f"was {before[name]!r}" if name in before else "was an endpoint that has been removed"
            notes.add(
                "Warning", f"{name} {was}, and is now {text!r}. Analyses in a category {name} go with the new one."
            )
    _record_removed(document, earlier, notes)
    # A removed endpoint that comes back has its old text. Under any other, the finding must stay.
    now = _endpoint_names(document)
    document[REMOVED] = sorted({*document[REMOVED], *(name for name in removed if now.get(name, name) not in removed)})


def _ids(document: Json) -> set[str]:
    return {one["id"] for one in objects(document) if one.get("id")}


def _used_ids(store: Snapshot, study: str) -> set[str]:
    return {id for release in store.series("study", study) for (id,) in store.view_of(release).rows("design-ids")}


def _endpoint_names(document: Json) -> dict[str, str]:
    """Each endpoint's text, by all that a category of analyses may call the endpoint."""
    endpoints = [one for one in objects(document) if kind_of(one) == "Endpoint"]
    design = Design(document) if endpoints else None
    texts = [(one, design.text(one)) for one in endpoints if design]
    return {name: text for one, text in texts for name in (one["id"], one["name"], one["label"], text) if name}


def _record_removed(document: Json, earlier: Json, notes: Notes) -> None:
    """A rule then finds the analyses that are still filed under such a name."""
    before, now = _endpoint_names(earlier), _endpoint_names(document)
    reused = before.keys() & set(earlier.get(REMOVED, ()))
    document[REMOVED] = sorted({*earlier.get(REMOVED, ()), *before} - (now.keys() - reused))
    for one in (one for one in objects(earlier) if kind_of(one) == "Endpoint" and one["id"] not in now):
        text = f"{one['name']} ({before[one['id']]}) is no longer in the design, and its id is not used again."
        notes.add("Endpoints", f"{text} `kg validate --study` lists any analyses that still refer to it.")


def _keyed(document: Json) -> Iterator[tuple[_Key, Json]]:
    """Each object with what identifies it apart from its id: its place, and its name, its text or what it links."""
    design, seen = Design(document), Counter[_Key]()
    users = {one["dictionaryId"]: one for one in objects(document) if one.get("dictionaryId")}

    def called(one: Json | None) -> object:
        if not one:
            return None
        if one.get("name") and not _ID.search(one["name"]):
            return one["name"].casefold()
        if one["id"] in users:
            return called(users[one["id"]])
        return design.text(one).casefold() if one.get("text") else one.get("tag") or one.get("url")

    def linked(one: Json) -> tuple[object, ...]:
        links = (name for name, attribute in CLASSES[kind_of(one)].items() if attribute.link and not attribute.many)
        return tuple(called(design.get(one[name])) for name in links if name not in ("previousId", "nextId"))

    def below(owner: Json, place: _Key) -> Iterator[tuple[_Key, Json]]:
        for one in children(owner):
            kind = kind_of(one)
            is_whole = kind in ("Study", "StudyVersion") or kind.endswith("StudyDesign")
            name = None if is_whole else called(one) or linked(one)
            seen[key := (() if kind in _KNOWN_BY_TEXT else place, kind, name)] += 1
            yield from [((*key, seen[key]), one)] if one.get("id") else ()
            yield from below(one, (*key, seen[key]))

    return below(document, ())


def _renumber(document: Json, ids: dict[str, str]) -> None:
    def renumbered(text: str) -> str:
        return _REFERRED.sub(lambda match: match[1] + ids.get(match[2], match[2]), text)

    for one in objects(document):
        for name, attribute in CLASSES[kind_of(one)].items():
            value = one[name]
            if not value or not attribute.is_scalar:
                continue
            if name == "id" or attribute.link:
                one[name] = [ids.get(id, id) for id in value] if attribute.many else ids.get(value, value)
            elif name == "name":  # an object with no name of its own is called after an id
                one[name] = _ID.sub(lambda match: ids.get(match[0], match[0]), value)
            elif isinstance(value, str) and "<usdm:ref" in value:
                one[name] = renumbered(value)
