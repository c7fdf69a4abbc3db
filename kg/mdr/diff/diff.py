"""Two releases or dates set against each other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from kg.derive.analysis.stored import stored_event
from kg.derive.mapping.stored import stored_mapping
from kg.errors import InputError
from kg.files.values import dotted
from kg.formats.definexml.outline import Outline
from kg.mdr.diff.comparison import KINDS, Change, compare
from kg.mdr.diff.designs import compare_designs
from kg.mdr.diff.records import compare_records
from kg.mdr.diff.studies import compare_specs
from kg.rdf.names import BASE, expand, iri
from kg.rdf.records import ORDINAL, RELEASE, TYPE, Record, describe_text, from_descriptions
from kg.standards.dates import to_date
from kg.standards.ig.records import ObservationClass
from kg.store.releases import Registration, Release, item_id
from kg.store.snapshot import Snapshot
from kg.store.views import MultiGraphView, plan_view
from kg.study.matching import match
from kg.study.versions import documents_of, find_study, read_document, read_spec, studies, study_of

_RECORDS = {expand(record.CLASSES[0]): record for record in KINDS}
_USERS = {f"{BASE}sdtm": "specializations", f"{BASE}crf": "crf_specializations"}
_MEMBER = f"<{expand('tkg:permissibleValue')}>"

_Versions = dict[str, Registration]


@dataclass
class Diff:
    old: str
    new: str
    changes: list[Change]


def diff_of(store: Snapshot, what: str, old: str, new: str, standard: str | None = None) -> Diff:
    """`what` is ct, ig, library or study."""
    if what == "study":
        return _diff_studies(store, find_study(store, old), find_study(store, new))
    if what == "ct":
        return _diff_releases(store, *(store.release("terminology", standard or "SDTM", _date(v)) for v in (old, new)))
    if what == "ig":
        return _diff_releases(store, *(store.release("guide", standard or "SDTMIG", dotted(v)) for v in (old, new)))
    library = [found for found in store.registrations if found.in_library]
    if not library:
        raise InputError("holds no concept or specialization", store.label)
    changes = _changes(store, plan_view(library, _date(old)), plan_view(library, _date(new)))
    return Diff(f"the library as of {_date(old)}", f"as of {_date(new)}", changes)


def between(old: str | None, new: str | None, item: str) -> list[Change]:
    """The changes from one text of an item's statements to another."""
    is_codelist = item.startswith(f"{BASE}codelist/")
    lines = [set(text.split("\n")) if text else set() for text in (old, new)]
    if is_codelist:
        lines = _differing_terms(lines[0], lines[1], item)
    before, after = (_record(one, item) if one else None for one in lines)
    return list(compare(before, after, item, ordered=not is_codelist)) if before or after else []


def _diff_studies(store: Snapshot, old: Release, new: Release) -> Diff:
    before, after = documents_of(store, old), documents_of(store, new)
    changes = [
        Change("added" if name in after else "removed", name, new.name) for name in sorted(before.keys() ^ after.keys())
    ]
    if "design" in before.keys() & after.keys():
        changes += compare_designs(read_document(store, old), read_document(store, new))
    if "define" in before.keys() & after.keys():
        changes += compare_specs(read_spec(store, old), read_spec(store, new))
    for name, read in {"mapping": stored_mapping, "analyses": stored_event}.items():
        if (was := read(store, old)) and (now := read(store, new)):
            changes += compare_records(name, was, now)
    return Diff(str(old), str(new), changes)


def _date(text: str) -> str:
    try:
        return to_date(text)
    except ValueError as fault:
        raise InputError(f"{fault} Both releases must be loaded; `kg status` lists them.") from fault


def _diff_releases(store: Snapshot, old: Release, new: Release) -> Diff:
    before, after = ({r.item: r for r in store.registrations if r.release == release} for release in (old, new))
    if old.kind == "guide":  # one that came as a file for each dataset has no classes, which is no change
        kind = ObservationClass.CLASSES[0]
        classes = [{item for (item,) in store.view_of(one).rows("items-of-class", kind=kind)} for one in (old, new)]
        if not all(classes):
            unmatched = classes[0] | classes[1]
            before, after = ({i: r for i, r in side.items() if i not in unmatched} for side in (before, after))
    return Diff(str(old), str(new), _changes(store, before, after))


def _changes(store: Snapshot, before: _Versions, after: _Versions) -> list[Change]:
    items = sorted(item for item in before | after if before.get(item) != after.get(item))
    texts = store.texts(versions[item] for versions in (before, after) for item in items if item in versions)
    old, new = ({item: texts[versions[item]] for item in items if item in versions} for versions in (before, after))
    changes = [change for item in items for change in between(old.get(item), new.get(item), item)]
    _add_users(store, changes)
    return changes


def _differing_terms(old: set[str], new: set[str], item: str) -> list[set[str]]:
    """Most terms of a release are as they were, and making records of them all would take most of the time."""
    subjects = {
        line.partition(" ")[0] for line in old ^ new if f" <{ORDINAL}> " not in line and f" <{RELEASE}> " not in line
    }
    if not subjects:
        return [set(), set()]
    own = f"<{item}>"
    terms = {subject.partition("/~")[0].removesuffix(">") for subject in subjects}

    def kept(line: str) -> bool:
        subject, predicate, value = line.split(" ", 2)
        node = value if predicate == _MEMBER else subject
        return node.partition("/~")[0].removesuffix(">") in terms

    terms.add(own[:-1])
    return [set(filter(kept, lines)) for lines in (old, new)]


def _record(lines: Iterable[str], item: str) -> Record | None:
    said = describe_text(lines)
    record = next((_RECORDS[kind] for kind in said[item][TYPE] if kind in _RECORDS), None)
    return from_descriptions(record, item, said) if record else None


def _add_users(store: Snapshot, changes: list[Change]) -> None:
    """Who is touched is asked of the current view: the specializations and studies as they are today."""
    users: dict[str, set[str]] = {}
    targets = sorted({node for change in changes for node in _targets(change)})
    for target, user in MultiGraphView([(store.whole, None)]).rows("used-by", targets, parameter="target"):
        users.setdefault(target, set()).add(user)
    for id, domain, *_ in store.current.rows("specializations"):
        users.setdefault(iri("guide", "SDTMIG", domain), set()).add(iri("sdtm", id))
    if any(node.startswith((f"{BASE}sdtm/", f"{BASE}bc/")) for node in targets):
        for target, study in _matched_by_studies(store):
            users.setdefault(target, set()).add(study)
    designs: dict[str, set[str]] = {}  # a design uses all that its specializations do
    for design, specialization in store.whole.rows("design-specializations"):
        designs.setdefault(specialization, set()).add(design)
    for change in changes:
        touched = {user for node in _targets(change) for user in (node, *users.get(node, ()))}
        touched |= {design for user in touched for design in designs.get(user, ())}
        for user in sorted(touched):
            if kind := _USERS.get(user.rpartition("/")[0]):
                change.affects.setdefault(kind, []).append(item_id(user))
        if names := set(filter(None, map(study_of, touched))):
            change.affects["studies"] = sorted(names)


def _matched_by_studies(store: Snapshot) -> Iterator[tuple[str, str]]:
    """Most defines do not name their specializations, so those that they may stand for count, with their concepts."""
    for versions in (versions for versions in studies(store).values() if "define" in documents_of(store, versions[-1])):
        spec = read_spec(store, versions[-1])
        for found in (found for one in match(Outline(spec), store.library())[0] for found in one.candidates):
            yield found.iri, spec.iri
            yield from [(iri("bc", found.concept_id), spec.iri)] if found.concept_id else ()


def _targets(change: Change) -> Iterator[str]:
    """A change to a part of a library item is a change to the item."""
    for node in change.nodes:
        yield (
            node.rpartition("/")[0]
            if change.parent and not node.startswith((f"{BASE}codelist/", f"{BASE}guide/"))
            else node
        )
