"""The data that a run on a study looks at."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from kg.derive.analysis.records import ReportingEvent
from kg.derive.analysis.stored import stored_event
from kg.derive.mapping.records import Mapping
from kg.errors import InputError
from kg.formats.definexml.records import DefineDocument, define_iri
from kg.formats.usdm import statements
from kg.formats.usdm.binding import bind
from kg.formats.usdm.classes import Wrapper
from kg.formats.usdm.usdm import name_of, objects
from kg.notes import Notes
from kg.rdf.names import expand
from kg.rdf.records import describe_text, from_descriptions, n_triples
from kg.store.releases import Entry, Release
from kg.store.snapshot import Snapshot
from kg.study.versions import design_entry, documents_of, find_study, is_define_stale
from kg.validation.findings import DOCUMENTS
from kg.validation.shacl.design_facts import DesignFacts
from kg.validation.shacl.scope import Scope, ValidationInput
from kg.validation.shacl.study_facts import FindingLocation, StudyFacts
from kg.validation.shacl.vocabulary import class_hierarchy


def gather_study(store: Snapshot, scope: Scope, everything: bool, notes: Notes) -> ValidationInput:
    if scope.as_of or scope.package:
        raise InputError("a study is checked against the releases that it names, or --ig and --ct; not as of a date")
    if len(scope.drafts) + bool(scope.study) > 1:
        raise InputError("a study, or a file of one, is checked alone, with no other file")
    release = find_study(store, scope.study) if scope.study else None
    subject = ValidationInput(f"the study {release}" if release else scope.drafts[0].file, "", [], set(), None, 0)
    content: list[str] = []
    for record, text, source in _documents(store, release) if release else _draft(store, scope.drafts[0], notes):
        if scope.without_define and isinstance(record, DefineDocument):
            continue
        lines, places = _FACTS[type(record)](store, record, scope, subject, notes)
        content += [text, *dict.fromkeys(lines)]
        subject.whereabouts |= {
            node: replace(at, place=", ".join(filter(None, (source, at.place)))) for node, at in places
        }
    if release and "define" in subject.loaded and is_define_stale(store, release):
        content.append(
            f"<{statements.design_iri(release.name)}> <{expand('tkg:isNewerThan')}> <{define_iri(release.name)}>"
        )
    if everything:
        others = (found for found in store.plan().values() if found.release.kind != "study")
        content += [*store.texts(others).values(), class_hierarchy()]
    subject.against = list(dict.fromkeys(subject.against))
    subject.loaded |= {release.kind for release in subject.against}
    return replace(subject, data=n_triples(content), focus=set(subject.whereabouts))


def _documents(store: Snapshot, release: Release) -> Iterator[tuple[Any, str, str]]:
    for name, found in (pair for pair in documents_of(store, release).items() if pair[0] in DOCUMENTS):
        text = store.texts([found])[found]
        said = describe_text([text])
        kind: Any = {"define": DefineDocument, "mapping": Mapping, "analyses": ReportingEvent}.get(name)
        record = from_descriptions(kind, found.item, said) if kind else statements.from_descriptions(found.item, said)
        yield record, text, f"{found.source} ({release})"


def _draft(store: Snapshot, entry: Entry, notes: Notes) -> Iterator[tuple[Any, str, str]]:
    if isinstance(entry.record, Wrapper):
        entry.record.trialkg.study = entry.release.name
        if not entry.record.trialkg.fingerprint:  # a designer's edit is bound already
            bind(entry.record, store, None, entry.file, notes)
        entry = design_entry(entry.record, entry.file)
    elif not isinstance(entry.record, DefineDocument | Mapping | ReportingEvent):
        raise InputError("is only a part of a study. Load it with --study, and check the study.", entry.file)
    yield entry.record, entry.text, entry.file


_Facts = tuple[list[str], Iterable[tuple[str, FindingLocation]]]


def _define_facts(store: Snapshot, spec: Any, scope: Scope, subject: ValidationInput, notes: Notes) -> _Facts:
    facts = StudyFacts(store, spec, notes)
    facts.gather(scope.ig, scope.ct)
    subject.against += facts.against
    subject.items += sum(1 for _ in facts.outline.columns())
    subject.loaded |= {"define"} if any(codelist.code for codelist in spec.codelists) else {"define", "terminology"}
    return facts.lines, facts.whereabouts()


def _design_facts(store: Snapshot, document: Wrapper, scope: Scope, subject: ValidationInput, notes: Notes) -> _Facts:
    if scope.ig or scope.ct:
        notes.add("Standards", "A design is checked against what it pins, whatever --ig and --ct say.")
    facts = DesignFacts(store, document)
    facts.gather()
    subject.against += facts.standards.releases
    subject.items += sum(1 for part in objects(document) if name_of(part))
    subject.loaded.add("design")
    return facts.lines, facts.whereabouts()


def _mapping_facts(store: Snapshot, mapping: Any, scope: Scope, subject: ValidationInput, notes: Notes) -> _Facts:
    """A file is completed from the design of the study that it names, if that is loaded."""
    from kg.derive.mapping.context import mapping_context, mapping_setting
    from kg.validation.shacl import build_facts  # which brings polars with it

    lines, release = list(build_facts.keyword_facts()), next(reversed(store.series("study", mapping.study)), None)
    release = find_study(store, scope.study) if scope.study else release
    if store.series("guide", "SDTMIG"):
        setting = (
            mapping_context(store, release, Notes(), mapping=mapping) if release else mapping_setting(store, mapping)
        )
        lines += build_facts.plan_facts(setting)
        subject.against.append(setting.guide.release)
        if release and scope.study and (event := stored_event(store, release)):
            lines += build_facts.lack_facts(setting, event)
    subject.items += sum(len(one.variables) + 1 for one in mapping.datasets)
    subject.loaded.add("mapping")
    return lines, build_facts.mapping_places(mapping)


def _event_facts(store: Snapshot, event: Any, scope: Scope, subject: ValidationInput, notes: Notes) -> _Facts:
    from kg.validation.shacl import build_facts

    subject.items += len(event.analyses) + len(event.outputs)
    subject.loaded.add("analyses")
    return [], build_facts.event_places(event)


_FACTS = {DefineDocument: _define_facts, Wrapper: _design_facts, Mapping: _mapping_facts, ReportingEvent: _event_facts}
