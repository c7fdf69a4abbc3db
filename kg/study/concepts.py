"""The concepts of a study that came as a define: its matches, its departures, and drafts for the rest."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields

from kg.errors import InputError
from kg.files.output import Cell, Sheet, json_bytes, table_bytes
from kg.formats.definexml.outline import Outline
from kg.notes import Notes, count, listing
from kg.standards.cosmos.documents import to_document
from kg.standards.cosmos.formats import CONCEPTS, SPECIALIZATIONS
from kg.standards.cosmos.records import Concept, Specialization
from kg.standards.cosmos.tables import to_sheet
from kg.standards.ct.lookup import Lookup, choose_release
from kg.store.snapshot import Snapshot
from kg.study.departures import Departure, departures
from kg.study.drafts import Drafter
from kg.study.matching import Observation, match
from kg.study.versions import find_study, read_spec

CONCEPT_FORMATS = ("text", "txt", "xlsx", "json", "csv")
_MATCHES = ("dataset", "where", "name", "variables", "status", "specialization", "concept", "why")
_SHOWN = 15


@dataclass
class StudyConcepts:
    title: str
    matches: Sheet
    departures: list[Departure]
    concepts: list[Concept]
    specializations: list[Specialization]

    @property
    def headline(self) -> str:
        tally = Counter(str(row["status"]) for row in self.matches.records())
        statuses = ", ".join(f"{tally[name]:,} {name}" for name in ("matched", "ambiguous", "new", "no concept"))
        drafts = f"{count(len(self.concepts), 'concept')} and {count(len(self.specializations), 'specialization')}"
        return f"{self.title}: {statuses}. {count(len(self.departures), 'departure')}. Drafts of {drafts}."


def study_concepts(store: Snapshot, study: str, notes: Notes) -> StudyConcepts:
    release = find_study(store, study)
    outline = Outline(read_spec(store, release))
    if outline.spec.family == "ADaM":
        raise InputError(f"the study {release} describes ADaM datasets, and specializations are for SDTM")
    if not store.series("library", "specializations"):
        notes.add("Library", "No specialization is loaded, so nothing can match. See `kg fetch cosmos`.")
    observations, selected = match(outline, store.library())
    terminology = choose_release(store, None, None, notes)
    drafter = Drafter(
        store, outline, selected, Lookup(store.view_of(terminology), terminology) if terminology else None
    )
    rows = [_row(one, [drafter.draft(one)] if one.status == "new" else one.candidates) for one in observations]
    found = list(departures(outline, observations))
    matches = Sheet("Matches", _MATCHES, rows)
    return StudyConcepts(str(release), matches, found, list(drafter.concepts.values()), drafter.specializations)


def _row(one: Observation, specializations: list[Specialization]) -> list[Cell]:
    ids = ";".join(found.id for found in specializations)
    concepts = ";".join(dict.fromkeys(found.concept_id or "" for found in specializations))
    return [one.dataset.name, str(one.clause), one.name, ";".join(one.items), one.status, ids, concepts, one.reason]


def concepts_bytes(found: StudyConcepts, form: str, notes: Notes, whole: bool = False) -> bytes:
    departed = Sheet("Departures", [f.name for f in fields(Departure)], list(map(astuple, found.departures)))
    if form == "json":
        return json_bytes(
            {
                "study": found.title,
                "matches": found.matches.records(),
                "departures": departed.records(),
                "concepts": [to_document(concept, CONCEPTS) for concept in found.concepts],
                "specializations": [to_document(one, SPECIALIZATIONS) for one in found.specializations],
            }
        )
    if form in ("xlsx", "csv"):
        drafts = to_sheet(found.concepts, CONCEPTS, notes), to_sheet(found.specializations, SPECIALIZATIONS, notes)
        return table_bytes([found.matches, departed, *drafts], form)
    return "".join(f"{line}\n" for line in _lines(found, whole)).encode()


def _lines(found: StudyConcepts, whole: bool) -> Iterator[str]:
    groups: dict[tuple[Cell, Cell], list[str]] = {}
    for row in found.matches.records():
        name = row["specialization"] if row["status"] in ("matched", "new") else row["where"]
        groups.setdefault((row["dataset"], row["status"]), []).append(str(name))
    for (dataset, status), names in groups.items():
        most = len(names) if whole else 8 if status in ("matched", "new") else 2
        yield f"{dataset}, {status} ({len(names):,}): {listing(names, most)}"
    if found.departures:
        yield "\nDepartures:"
    for one in found.departures if whole else found.departures[:_SHOWN]:
        place = f"{one.dataset}.{one.variable} of {one.specialization}"
        yield f"  {place}, {one.property}: {one.study} (library: {one.library})"
    if not whole and len(found.departures) > _SHOWN:
        yield f"  ... and {len(found.departures) - _SHOWN:,} more (--verbose lists them)"
    yield f"\n{found.headline}"
