"""The ids of a design's objects from one version to the next. Analyses and other tools refer to objects by them.

An object keeps its id, and an id that any version has had is never given to another object.
"""

import re
from collections import Counter
from collections.abc import Iterator

from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import Endpoint, Study, StudyDesign, StudyVersion, SyntaxTemplate, UsdmObject, Wrapper
from kg.formats.usdm.model import CLASSES
from kg.formats.usdm.outline import Design
from kg.formats.usdm.usdm import Maker, children, kind_of, name_of, objects, objects_of, text_of, value_of
from kg.notes import Notes
from kg.store.snapshot import Snapshot

_ID = re.compile(r"\b[A-Z][A-Za-z]+_[0-9]+\b")
_REFERRED = re.compile(r"""(<usdm:ref\b[^<>]*?\bid=["'])([^"']*)""")
_KNOWN_BY_TEXT = ("Objective", "Endpoint")
_Key = tuple[object, ...]


def settle_ids(
    document: Wrapper, earlier: Wrapper | None, store: Snapshot, notes: Notes, numbered_anew: bool = False
) -> None:
    """`numbered_anew` is for a study file or workbook, whose objects have been numbered from 1 as they were read."""
    if not earlier:
        return
    if numbered_anew:
        held = dict(_keyed(earlier))
        kept = {id: held[key] for key, id in _keyed(document) if key in held}
    else:
        kept = {id: id for id in _ids(earlier)}
    used = _used_ids(store, document.trialkg.study)
    make = Maker({*used, *(() if numbered_anew else _ids(document))})
    new = [(part.id, kind_of(part)) for part in objects(document) if part.id and part.id not in kept]
    _renumber(document, kept | {id: make.id(kind) for id, kind in new if numbered_anew or id in used})
    _record_removed(document, earlier, notes)


def check_own_ids(document: Wrapper, earlier: Wrapper | None, notes: Notes) -> None:
    """A USDM file keeps its own ids. Some tools number them anew with each export, which moves the analyses."""
    if not earlier:
        return
    before, removed = _endpoint_names(earlier), earlier.trialkg.removed_endpoints
    for name, text in _endpoint_names(document).items():
        if before.get(name, text) != text or name in removed:
            was = f"was {before[name]!r}" if name in before else "was an endpoint that has been removed"
            notes.add(
                "Warning", f"{name} {was}, and is now {text!r}. Analyses in a category {name} go with the new one."
            )
    _record_removed(document, earlier, notes)
    # A removed endpoint that comes back has its old text. Under any other, the finding must stay.
    now = _endpoint_names(document)
    document.trialkg.removed_endpoints = sorted(
        {*document.trialkg.removed_endpoints, *(name for name in removed if now.get(name, name) not in removed)}
    )


def _ids(document: Wrapper) -> set[str]:
    return {part.id for part in objects(document) if part.id}


def _used_ids(store: Snapshot, study: str) -> set[str]:
    return {id for release in store.series("study", study) for (id,) in store.view_of(release).rows("design-ids")}


def _endpoint_names(document: Wrapper) -> dict[str, str]:
    """Each endpoint's text, by all that a category of analyses may call the endpoint."""
    endpoints = objects_of(document, Endpoint)
    design = Design(document) if endpoints else None
    texts = [(endpoint, design.text(endpoint)) for endpoint in endpoints if design]
    return {
        name: text for endpoint, text in texts for name in (endpoint.id, endpoint.name, endpoint.label, text) if name
    }


def _record_removed(document: Wrapper, earlier: Wrapper, notes: Notes) -> None:
    """A rule then finds the analyses that are still filed under such a name."""
    before, now = _endpoint_names(earlier), _endpoint_names(document)
    reused = before.keys() & set(earlier.trialkg.removed_endpoints)
    document.trialkg.removed_endpoints = sorted({*earlier.trialkg.removed_endpoints, *before} - (now.keys() - reused))
    for endpoint in objects_of(earlier, Endpoint):
        if not endpoint.id or endpoint.id in now:
            continue
        text = f"{endpoint.name} ({before[endpoint.id]}) is no longer in the design, and its id is not used again."
        notes.add("Endpoints", f"{text} `kg validate --study` lists any analyses that still refer to it.")


def _keyed(document: Wrapper) -> Iterator[tuple[_Key, str]]:
    """Each id with what identifies its object apart from it: the place, and the name, the text or what it links."""
    design, seen = Design(document), Counter[_Key]()
    users: dict[Id, SyntaxTemplate] = {
        user.dictionaryId: user for user in objects_of(document, SyntaxTemplate) if user.dictionaryId
    }

    def called(part: UsdmObject | None) -> object:
        if not part:
            return None
        if (name := name_of(part)) and not _ID.search(name):
            return name.casefold()
        if part.id in users:
            return called(users[part.id])
        return design.text(part).casefold() if text_of(part) else value_of(part, "tag") or value_of(part, "url")

    def linked(part: UsdmObject) -> tuple[object, ...]:
        links = (name for name, attribute in CLASSES[kind_of(part)].items() if attribute.link and not attribute.many)
        return tuple(called(design.get(getattr(part, name))) for name in links if name not in ("previousId", "nextId"))

    def below(owner: UsdmObject, place: _Key) -> Iterator[tuple[_Key, str]]:
        for part in children(owner):
            kind = kind_of(part)
            name = None if isinstance(part, Study | StudyVersion | StudyDesign) else called(part) or linked(part)
            seen[key := (() if kind in _KNOWN_BY_TEXT else place, kind, name)] += 1
            if part.id:
                yield (*key, seen[key]), part.id
            yield from below(part, (*key, seen[key]))

    return below(document, ())


def _renumber(document: Wrapper, ids: dict[str, str]) -> None:
    def renumbered(text: str) -> str:
        return _REFERRED.sub(lambda match: match[1] + ids.get(match[2], match[2]), text)

    for part in objects(document):
        for name, attribute in CLASSES[kind_of(part)].items():
            value = getattr(part, name)
            if not value or not attribute.is_scalar:
                continue
            if name == "id" or attribute.link:
                setattr(part, name, [ids.get(id, id) for id in value] if attribute.many else ids.get(value, value))
            elif name == "name":  # an object with no name of its own is called after an id
                setattr(part, name, _ID.sub(lambda match: ids.get(match[0], match[0]), value))
            elif isinstance(value, str) and "<usdm:ref" in value:
                setattr(part, name, renumbered(value))
