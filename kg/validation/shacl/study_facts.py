"""What the rules need to know about a define beyond its own statements.

Its codelists and datasets may each name another release, and IRIs leave the release out. So the published codelist,
term, dataset or variable is copied in under its release's graph, and linked with `tkg:checkedAgainst`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from kg.files.values import dotted
from kg.formats.definexml import records
from kg.formats.definexml.outline import Column, Outline
from kg.formats.definexml.records import DefineDocument
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.xml_reader import plain
from kg.formats.definexml.xml_writer import tree_of
from kg.notes import Notes, count, listing
from kg.rdf.names import BASE, expand, segment
from kg.rdf.records import literal, nodes
from kg.standards.cosmos.where import overlaps
from kg.standards.ct.lookup import Lookup
from kg.store.releases import Release
from kg.store.snapshot import Snapshot

_TRUE, _FALSE = (f'"{word}"^^<{expand("xsd:boolean")}>' for word in ("true", "false"))


@dataclass(frozen=True)
class FindingLocation:
    """A node as people name it. `tail` ends a message about it, and `place` is where its file had it."""

    kind: str
    item: str
    variable: str | None = None
    tail: str = ""
    place: str = ""


class StudyFacts:
    def __init__(self, store: Snapshot, spec: DefineDocument, notes: Notes) -> None:
        self.store, self.spec, self.notes = store, spec, notes
        self.outline = Outline(spec)
        self.lines: list[str] = []
        self.against: dict[Release, None] = {}
        self._nodes = list(nodes(spec, spec.iri))
        self._iris = {id(line[-1]): node for node, line in self._nodes}
        self._lookups: dict[Release, Lookup] = {}

    def gather(self, ig: str | None, ct: str | None) -> None:
        """`ig` and `ct` take the place of what the define names."""
        for fault in schema_faults(tree_of(self.spec)):
            self._say(self.spec, "schemaFault", literal(plain(fault)))
        self._terminology(ct)
        self._guides(ig)
        for variable in (variable for _, variables in self.outline.datasets for variable in variables):
            self._overlaps(variable.values)

    def _say(self, subject: object, predicate: str, value: str) -> None:
        node = subject if isinstance(subject, str) else self._iris[id(subject)]
        self.lines.append(f"<{node}> <{expand(f'tkg:{predicate}')}> {value}")

    def _terminology(self, version: str | None) -> None:
        forced = self.store.release("terminology", "SDTM", version) if version else None
        unmatched: dict[tuple[str, Release | None], list[str]] = {}
        for codelist in (codelist for codelist in self.spec.codelists if codelist.code and not codelist.dictionary):
            named = self.spec.standard_of.get(codelist.standard_oid)
            named = named if named and named.type == "CT" else None
            release, exact = self._release_for(codelist, named, forced)
            if not exact:
                unmatched.setdefault((str(named or ""), release), []).append(codelist.oid or "")
            if release:
                self._codelist(codelist, release, exact)
        for (name, release), oids in unmatched.items():
            why = f"name the CT release {name}, which is not loaded" if name else "name no CT release"
            how = f"checked against {release}" if release else "not checked"
            self.notes.add("Terminology", f"{count(len(oids), 'codelist')} {why}, and are {how}: {listing(oids, 3)}.")

    def _release_for(
        self, codelist: records.Codelist, named: records.Standard | None, forced: Release | None
    ) -> tuple[Release | None, bool]:
        """The release to check against, and whether it is the one that the codelist names."""
        publishing_set = (named.publishing_set if named else None) or self.spec.family
        if forced and (publishing_set == "SDTM" or (not named and self._lookup(forced).codelist(codelist.code))):
            return forced, True
        date = named.version if named else None
        for release in self.store.series("terminology", publishing_set):
            if release.version == date:
                return release, True
        return self._nearest_release(codelist, publishing_set, date), False

    def _nearest_release(self, codelist: records.Codelist, publishing_set: str, date: str | None) -> Release | None:
        """The first that is loaded from that date on, else the newest. One that has the codelist is preferred."""
        nearest = []
        for name in dict.fromkeys((publishing_set, "SDTM")):  # the sets share most lists with SDTM's
            loaded = self.store.series("terminology", name)
            later = [release for release in loaded if date and release.version >= date]
            nearest += later[:1] or loaded[-1:]
        for release in nearest:
            if self._lookup(release).codelist(codelist.code):
                return release
        return next((release for release in nearest if release.name.casefold() == publishing_set.casefold()), None)

    def _lookup(self, release: Release) -> Lookup:
        return self._lookups.setdefault(release, Lookup(self.store.view_of(release), release))

    def _codelist(self, codelist: records.Codelist, release: Release, exact: bool) -> None:
        self.against[release] = None
        self._say(codelist, "checkedIn", literal(str(release)))
        if not exact:
            self._say(codelist, "isStandIn", _TRUE)
        lookup = self._lookup(release)
        if not (published := lookup.codelist(codelist.code)):
            return
        node = f"{release.graph}/{segment(published.code)}"
        self._say(codelist, "checkedAgainst", f"<{node}>")
        self._say(node, "submissionValue", literal(published.submission_value))
        self._say(node, "isExtensible", _TRUE if published.extensible else _FALSE)
        by_value = lookup.find(published.code, (term.value for term in codelist.terms if term.value))
        for term in codelist.terms:
            links = {"checkedAgainst": (by_name := by_value.get(term.value or ""))}
            if term.code and not (by_name and by_name.code == term.code):
                links["sameCodeAs"] = lookup.by_code(published.code, term.code)
            for link, match in ((link, match) for link, match in links.items() if match):
                term_node = f"{node}/{segment(match.submission_value)}"
                self._say(term, link, f"<{term_node}>")
                self._say(term_node, "submissionValue", literal(match.submission_value))
                self._say(term_node, "ncitCode", literal(match.code))

    def _guides(self, version: str | None) -> None:
        forced = self.store.release("guide", "SDTMIG", dotted(version)) if version else None
        held = {
            (registration.release, registration.item): registration
            for registration in self.store.registrations
            if registration.release.kind == "guide"
        }
        unchecked: dict[str, list[str]] = {}
        for dataset, variables in self.outline.datasets:
            named, template = self.spec.standard_of.get(dataset.standard_oid), self.spec.template_of(dataset)
            if not named or not template or named.type != "IG":
                continue
            loaded = [r for r in self.store.series("guide", named.meant) if r.version == dotted(named.version or "")]
            release = forced if forced and named.meant == "SDTMIG" else next(iter(loaded), None)
            registration = held.get((release, template)) if release else None
            if not registration:
                why = f"{release}, as loaded, has no such dataset" if release else f"{named} is not loaded"
                unchecked.setdefault(why, []).append(dataset.name or "")
                continue
            self.against[registration.release] = None
            node = f"{registration.release.graph}/{template.removeprefix(BASE).split('/', 2)[2]}"
            self.lines.append(self.store.texts([registration])[registration].replace(f"<{template}", f"<{node}"))
            self._say(dataset, "checkedIn", literal(str(release)))
            self._say(dataset, "checkedAgainst", f"<{node}>")
            for variable in variables:
                self._say(variable.reference, "checkedAgainst", f"<{node}/{segment(variable.name)}>")
        for why, names in unchecked.items():
            self.notes.add(
                "Implementation guide", f"Not checked against an implementation guide, because {why}: {listing(names)}."
            )

    def _overlaps(self, items: list[Column]) -> None:
        """SPARQL has no good way to intersect ranges and lists, so that is done here."""
        owners = [(item, clause) for item in items for clause in item.clauses]
        for first, second in sorted(map(sorted, overlaps({place: clause for place, (_, clause) in enumerate(owners)}))):
            (earlier, one), (later, other) = owners[first], owners[second]
            if earlier is not later:
                link = "sameRowsAs" if one.identity == other.identity else "sharesRowsWith"
                self._say(later.reference, link, f"<{self._iris[id(earlier.reference)]}>")
                self._say(earlier.reference, "whereText", literal(earlier.where))

    def whereabouts(self) -> Iterator[tuple[str, FindingLocation]]:
        users: dict[int, Column] = {}
        for column in self.outline.columns():
            clauses = filter(None, map(self.outline.where_of.get, column.reference.where_oids))
            for part in (column.reference, column.item, *clauses):
                users.setdefault(id(part), column)
        for node, line in self._nodes:
            parts = [part for part in line if isinstance(part, records.Part)]
            place = next((part.place for part in reversed(parts) if part.place), "")
            if user := next((users[id(part)] for part in parts if id(part) in users), None):
                tail = f" (Where {user.where})" if user.clauses else f" ({user.item.oid})" if user.parent else ""
                yield node, FindingLocation("dataset", user.dataset.name or "", user.name, tail, place)
            elif len(parts) == 1:
                yield node, FindingLocation("study", self.spec.study, place=place)
            else:
                top = parts[1]
                name = top.name if isinstance(top, records.Dataset) else getattr(top, "oid", self.spec.study)
                term = next((part.value for part in parts if isinstance(part, records.Term)), None)
                yield node, FindingLocation(top.STEP, name or "", term, place=place)
